from screening.api import campaigns, confirmations, example, imports, layouts, markers, screens

urlpatterns = [
    url
    for api in (campaigns, confirmations, example, imports, layouts, markers, screens)
    for url in api.urlpatterns
]
