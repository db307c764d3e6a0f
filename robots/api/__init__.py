from robots.api import deviations, profiles, schedules

urlpatterns = [*schedules.urlpatterns, *profiles.urlpatterns, *deviations.urlpatterns]
