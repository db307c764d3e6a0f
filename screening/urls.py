from screening.views import campaigns, example, imports, layouts, markers, rankings, results, rounds, screens

app_name = "screening"
urlpatterns = [
    url
    for views in (campaigns, example, imports, layouts, markers, rankings, results, rounds, screens)
    for url in views.urlpatterns
]
