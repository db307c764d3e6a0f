from robots.views import bench, deviations, profiles, schedules

app_name = "robots"
urlpatterns = [*schedules.urlpatterns, *bench.urlpatterns, *profiles.urlpatterns, *deviations.urlpatterns]
