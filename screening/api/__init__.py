from screening.api import campaigns, confirmations, imports, layouts, markers, screens

urlpatterns = [
    url for api in (campaigns, confirmations, imports, layouts, markers, screens) for url in api.urlpatterns
]
