"""Telling workers about runs. A broker that is down loses nothing: the sweep sends them again."""

from __future__ import annotations

import logging
from typing import cast

import redis
from django.conf import settings
from django.db.models.functions import Now
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from pooling_site.celery import app
from pooling_site.runs.models import Run

TASK = "poolscreen.run"
BROKER_ERRORS = (KombuError, redis.RedisError, OSError)
_PATIENCE_SECONDS = 2

logger = logging.getLogger(__name__)


def client() -> redis.Redis:
    return redis.Redis.from_url(
        settings.BROKER_URL,
        socket_timeout=_PATIENCE_SECONDS,
        socket_connect_timeout=_PATIENCE_SECONDS,
        retry=Retry(NoBackoff(), 0),
    )


def messages_in(queue: str) -> int | None:
    """None if the broker does not answer."""
    try:
        with client() as connection:
            return cast(int, connection.llen(queue))
    except BROKER_ERRORS:
        return None


def send(run_id: int, queue: str) -> bool:
    # Workers wait for the broker for ever; a request must not.
    options = {
        "max_retries": 0,
        "socket_timeout": _PATIENCE_SECONDS,
        "socket_connect_timeout": _PATIENCE_SECONDS,
    }
    try:
        with app.connection_for_write(transport_options=options) as connection:
            app.send_task(TASK, [run_id], queue=queue, connection=connection, retry=False, ignore_result=True)
    except BROKER_ERRORS as error:
        # The embedded broker is rightly absent for a command that is run without a server.
        level = logging.INFO if settings.EMBEDDED_BROKER_SOCKET else logging.WARNING
        logger.log(level, "Run %s waits for the broker: %s", run_id, error)
        return False
    Run.objects.filter(pk=run_id).update(sent_at=Now())
    return True
