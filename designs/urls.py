from designs.views import comparisons, designs, imports, libraries, plans

app_name = "designs"
urlpatterns = [
    url for views in (libraries, imports, designs, comparisons, plans) for url in views.urlpatterns
]
