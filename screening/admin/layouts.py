from django.contrib import admin

from pooling_site.admin_site import ReadOnlyAdmin
from screening.models import AssayLayout


@admin.register(AssayLayout)
class AssayLayoutAdmin(ReadOnlyAdmin):
    list_display = ["name", "design", "plate_format", "created_by", "created_at", "archived_at"]
    list_select_related = ["design", "created_by"]
    search_fields = ["name"]
