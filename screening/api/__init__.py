from screening.api import imports, layouts, screens

urlpatterns = [url for api in (imports, layouts, screens) for url in api.urlpatterns]
