from django.contrib import admin

from designs.models import Library
from pooling_site.admin_site import ReadOnlyAdmin


@admin.register(Library)
class LibraryAdmin(ReadOnlyAdmin):
    list_display = [
        "name",
        "clone_count",
        "plate_count",
        "coverage",
        "created_by",
        "created_at",
        "archived_at",
    ]
    list_select_related = ["created_by"]
    search_fields = ["name", "external_id"]
