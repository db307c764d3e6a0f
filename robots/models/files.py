from __future__ import annotations

from django.db import models

from pooling_site.records.models import StoredFile
from robots.formats.titles import note_of, title_of
from robots.models.bench import Stop
from robots.models.schedules import Schedule


class ScheduleFile(models.Model):
    """A row is stored only once the file's replay has passed. With a stop, it holds the rest of that run."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="files")
    stop = models.ForeignKey(Stop, models.PROTECT, null=True, related_name="files")
    format = models.CharField(max_length=30)
    robot = models.PositiveSmallIntegerField(null=True, help_text="Empty for a file that covers all robots.")
    lines = models.PositiveIntegerField(default=0)
    stored = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.stored.name

    @property
    def title(self) -> str:
        return title_of(self.format)

    @property
    def note(self) -> str:
        return note_of(self.format, self.schedule.batch_count > self.schedule.robots)
