import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pooling_site.settings")
app = Celery("poolscreen")
app.config_from_object("django.conf:settings", namespace="CELERY")
