from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class RunsConfig(AppConfig):
    name = "pooling_site.runs"

    def ready(self) -> None:
        autodiscover_modules("tasks")
