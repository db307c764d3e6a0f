from designs.api import comparisons, designs, imports, libraries, plans

urlpatterns = [url for api in (libraries, imports, designs, comparisons, plans) for url in api.urlpatterns]
