"""Putting back the runs that a dead worker or a forgetful broker dropped."""

from __future__ import annotations

from datetime import timedelta
from typing import cast

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from pooling_site.runs import broker
from pooling_site.runs.models import Queue, Run, Status, Worker
from pooling_site.runs.services import move, requeue

MOST_WORKERS_LOST = 3


@transaction.atomic
def lose(runs: QuerySet[Run], cause: str) -> None:
    """Queue these running runs again, but give up on one that seems to kill whichever worker takes it."""
    error = (
        f"{cause}. That has now happened {MOST_WORKERS_LOST} times, so it was not started again. "
        "The usual cause is too little memory for a job of this size."
    )
    move(
        runs.filter(workers_lost__gte=MOST_WORKERS_LOST - 1),
        Status.FAILED,
        error,
        error=error,
        failure=Run.Failure.WORKER,
        finished_at=timezone.now(),
        workers_lost=F("workers_lost") + 1,
    )
    requeue(runs, f"{cause}. Queued again.", workers_lost=F("workers_lost") + 1)


def release(worker: str, *, died: bool) -> None:
    """Take back the run of a worker that is known to be gone, without waiting for its heartbeat to age."""
    runs = Run.objects.filter(status=Status.RUNNING, worker=worker)
    if died:
        lose(runs, "The worker died during this run")
    else:
        requeue(runs, "The worker was shut down. Queued again.")
    Worker.objects.filter(name=worker).delete()


def requeue_silent_runs() -> None:
    long_ago = Now() - timedelta(seconds=settings.RUN_LOST_SECONDS)
    silent = Run.objects.filter(status=Status.RUNNING, heartbeat_at__lt=long_ago)
    if silent.exists():
        lose(silent, "The worker stopped answering during this run")
    Worker.objects.filter(seen_at__lt=long_ago).delete()


def resend_missing_messages() -> None:
    """A spare message does no harm, since only one worker can claim a run."""
    a_while_ago = Now() - timedelta(seconds=settings.RUN_LOST_SECONDS / 6)
    for queue in Queue.values:
        waiting = Run.objects.filter(status=Status.QUEUED, queue=queue).order_by("pk")
        count = waiting.count()
        if not count:
            continue
        try:
            with broker.client() as client:
                messages = cast(int, client.llen(queue))
        except broker.BROKER_ERRORS:
            return
        due = Q(sent_at=None) | Q(sent_at__lt=a_while_ago) if messages < count else Q(sent_at=None)
        for run_id in list(waiting.filter(due).values_list("pk", flat=True)):
            broker.send(run_id, queue)
