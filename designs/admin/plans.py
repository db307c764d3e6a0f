from django.contrib import admin

from designs.models import ContourPlot, ErrorPlan
from pooling_site.admin_site import ReadOnlyAdmin


@admin.register(ErrorPlan)
class ErrorPlanAdmin(ReadOnlyAdmin):
    list_display = ["name", "clone_count", "recommended_pools", "recommended_pools_per_clone", "created_at"]
    search_fields = ["name"]


@admin.register(ContourPlot)
class ContourPlotAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "created_at"]
