"""One Celery worker process, as `manage.py worker` and `manage.py serve` start it.

It uses Celery's solo pool. Forking a process that has threads and open SQLite files is not safe.
"""

from __future__ import annotations

import logging
import os
import sys
import threading
import time

from pooling_site.celery import app

logger = logging.getLogger(__name__)


def main(queue: str) -> None:
    import django

    django.setup()
    threading.Thread(target=_end_with_supervisor, name="supervisor", daemon=True).start()
    threading.Thread(target=_pulse, args=[queue], name="pulse", daemon=True).start()
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.start(["--quiet", "worker", *options, f"--queues={queue}", f"--hostname={queue}-{os.getpid()}@%h"])


def _end_with_supervisor() -> None:
    """The supervisor holds the other end of standard input, so that closes however it dies."""
    while os.read(0, 1024):
        pass
    os._exit(0)


def _pulse(queue: str) -> None:
    """Says that this worker is alive, and sweeps for runs that were dropped."""
    from django.conf import settings
    from django.db import connection
    from django.db.models.functions import Now

    from pooling_site.runs import recovery
    from pooling_site.runs.execution import worker_name
    from pooling_site.runs.models import Worker

    pause = settings.RUN_LOST_SECONDS / 10
    last_contact = trusted_from = time.time()
    while True:
        try:
            Worker.objects.update_or_create(name=worker_name(), defaults={"queue": queue, "seen_at": Now()})
            # Whatever kept this thread from the database (a long import, a sleeping laptop) kept the
            # heartbeats from it too. They get time to arrive before silence counts as death.
            if time.time() - last_contact > 4 * pause:
                trusted_from = time.time() + 2 * pause
            last_contact = time.time()
            if last_contact >= trusted_from:
                recovery.requeue_silent_runs()
            recovery.resend_missing_messages()
        except Exception:
            logger.exception("The sweep for lost runs failed")
            connection.close()
        time.sleep(pause)


if __name__ == "__main__":
    main(sys.argv[1])
