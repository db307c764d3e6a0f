from django.contrib import admin

from designs.models import Comparison, Design
from pooling_site.admin_site import ReadOnlyAdmin


@admin.register(Design)
class DesignAdmin(ReadOnlyAdmin):
    list_display = ["name", "library", "method", "pool_count", "pools_per_clone", "created_by", "created_at"]
    list_filter = ["method"]
    list_select_related = ["library", "created_by"]
    search_fields = ["name", "external_id", "checksum"]


@admin.register(Comparison)
class ComparisonAdmin(ReadOnlyAdmin):
    list_display = ["name", "created_by", "created_at"]
    list_select_related = ["created_by"]
    search_fields = ["name", "external_id"]
