from django.db import close_old_connections

from pooling_site.celery import app
from pooling_site.runs.broker import TASK
from pooling_site.runs.execution import execute


@app.task(name=TASK)
def run(run_id: int) -> None:
    close_old_connections()
    execute(run_id)
