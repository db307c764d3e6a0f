from screening.views import imports, layouts, screens

app_name = "screening"
urlpatterns = [url for views in (imports, layouts, screens) for url in views.urlpatterns]
