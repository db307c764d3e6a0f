from django.apps import AppConfig
from django.core import checks

from pooling_site.service.checks import check_settings


class PoolingSiteConfig(AppConfig):
    name = "pooling_site"

    def ready(self) -> None:
        checks.register(check_settings, "settings")
