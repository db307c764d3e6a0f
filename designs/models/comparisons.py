from __future__ import annotations

from typing import Any

from django.db import models
from django.urls import reverse

from pooling_site.records.models import Record
from pooling_site.runs.models import Run


class Comparison(Record):
    """Designs side by side. Its run holds what was asked and, once it has succeeded, the answer."""

    name = models.CharField(max_length=200)
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("designs:comparison", args=[self.pk])

    @property
    def results(self) -> list[dict[str, Any]]:
        """One for each design, or none while the run has not succeeded."""
        return self.run.result.get("designs", []) if self.run else []
