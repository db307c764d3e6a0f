from __future__ import annotations

from django.db import models

from designs.models import Clone
from pooling_site.records.models import Record
from screening.models.screens import Screen


class Confirmation(Record):
    """The result of testing one clone alone. A correction changes it, and archiving withdraws it."""

    class Result(models.TextChoices):
        POSITIVE = "positive"
        NEGATIVE = "negative"

    screen = models.ForeignKey(Screen, models.PROTECT, related_name="confirmations", db_index=False)
    clone = models.ForeignKey(Clone, models.PROTECT, related_name="+")
    result = models.CharField(max_length=10, choices=Result)
    note = models.CharField(max_length=500, blank=True)

    class Meta(Record.Meta):
        constraints = [
            *Record.Meta.constraints,
            models.UniqueConstraint(fields=["screen", "clone"], name="one_confirmation_a_clone"),
        ]

    def __str__(self) -> str:
        return f"{self.clone} tested {self.result}"

    def get_absolute_url(self) -> str:
        return self.screen.get_absolute_url()

    @property
    def is_positive(self) -> bool:
        return self.result == self.Result.POSITIVE
