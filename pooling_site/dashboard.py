from django.contrib.admin.apps import AdminConfig


class DashboardConfig(AdminConfig):
    default_site = "pooling_site.admin_site.Dashboard"
