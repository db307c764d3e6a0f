"""What happens to a schedule at the bench."""

from __future__ import annotations

from django.conf import settings
from django.db import models

from pooling_site.records.models import StoredFile
from pooling_site.runs.models import Run
from robots.models.schedules import Schedule


class Batch(models.Model):
    """What one robot does between two plate changes. The log says who ticked it off."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="batches")
    robot = models.PositiveSmallIntegerField()
    number = models.PositiveIntegerField()
    pass_number = models.PositiveIntegerField()
    plates = models.JSONField(help_text="The name and label of the plate at each place.")
    racks = models.JSONField()
    first_step = models.PositiveIntegerField()
    transfers = models.PositiveIntegerField()
    seconds = models.FloatField()
    done_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["robot", "number"]
        verbose_name_plural = "batches"
        constraints = [
            models.UniqueConstraint(fields=["schedule", "robot", "number"], name="one_batch_a_number")
        ]

    def __str__(self) -> str:
        return f"Batch {self.number} of robot {self.robot}"

    @property
    def last_step(self) -> int:
        return self.first_step + self.transfers - 1


class LogEntry(models.Model):
    """Entries are only ever added."""

    class Action(models.TextChoices):
        BATCH_DONE = "batch_done", "Batch done"
        BATCH_REOPENED = "batch_reopened", "Batch not done after all"
        STOPPED = "stopped", "Stopped"
        MERGED = "merged", "Part-pools merged"
        NOTE = "note", "Note"

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="log")
    action = models.CharField(max_length=20, choices=Action)
    robot = models.PositiveSmallIntegerField(null=True, blank=True)
    batch = models.PositiveIntegerField(null=True, blank=True)
    note = models.CharField(max_length=1000, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "log entries"

    def __str__(self) -> str:
        return self.get_action_display()


class Stop(models.Model):
    """A robot was stopped. Its run works out how far the robot had got, and writes files for the rest."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="stops")
    robot = models.PositiveSmallIntegerField()
    point = models.CharField(max_length=400, help_text="Where it stopped, in words.")
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    progress = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    transfers_left = models.PositiveIntegerField(null=True)
    top_ups = models.JSONField(
        default=list, help_text="Wells that lost too much in the stopped tips to finish."
    )
    refusals = models.JSONField(default=dict)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Robot {self.robot} stopped {self.point}"
