from __future__ import annotations

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone


class Queue(models.TextChoices):
    """Each has workers of its own, so that long work never keeps a ranking waiting."""

    QUICK = "quick", "Rankings"
    SLOW = "slow", "Long work"


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Run(models.Model):
    """One piece of background work. This row is the truth about it; the broker carries only its id."""

    class Failure(models.TextChoices):
        INPUT = "input", "The request cannot be met"
        CRASH = "crash", "A fault in Poolscreen"
        WORKER = "worker", "Its worker kept dying"

    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=300)
    page = models.CharField(
        max_length=200, blank=True, help_text="The path of the page that shows the result."
    )
    queue = models.CharField(max_length=10, choices=Queue)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    inputs = models.JSONField(default=dict)
    seed = models.BigIntegerField(null=True, blank=True)
    software_version = models.CharField(max_length=30)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    step = models.CharField(max_length=200, blank=True, help_text="What it is doing now.")
    result = models.JSONField(default=dict)
    log = models.TextField(blank=True)
    error = models.TextField(blank=True)
    failure = models.CharField(max_length=10, choices=Failure, blank=True)

    # Each claim raises it, and a worker may write only under the number that it claimed.
    attempt = models.PositiveIntegerField(default=0)
    workers_lost = models.PositiveIntegerField(default=0)
    worker = models.CharField(max_length=200, blank=True)

    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True, db_index=True)
    sent_at = models.DateTimeField(null=True, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["status", "queue"])]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def succeeded(self) -> bool:
        return self.status == Status.SUCCEEDED

    @property
    def duration(self) -> timedelta | None:
        return (self.finished_at or timezone.now()) - self.started_at if self.started_at else None


class Worker(models.Model):
    """A worker process that has lately said it is alive."""

    name = models.CharField(max_length=200, unique=True)
    queue = models.CharField(max_length=10, choices=Queue)
    started_at = models.DateTimeField(auto_now_add=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
