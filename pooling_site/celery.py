import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pooling_site.settings")
# Celery's Django fixup puts the current folder first on sys.path, where a lab may have its own analysis.py.
app = Celery("poolscreen", fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
