from __future__ import annotations

from typing import Any

from django.db import models

from designs.models import Design
from pooling_site.runs.models import Run


class RateEstimate(models.Model):
    """Error rates learned from a design's screens. The figures are empty until its run has succeeded."""

    design = models.ForeignKey(Design, models.PROTECT, related_name="rate_estimates")
    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    false_positive_rate = models.FloatField(null=True)
    false_negative_rate = models.FloatField(null=True)
    findings = models.JSONField(
        default=dict, help_text="The intervals, the flagged pools, and what was read."
    )

    def __str__(self) -> str:
        return f"Error rates of design {self.design_id}"

    @classmethod
    def latest_for(cls, design: Design) -> RateEstimate | None:
        """The newest one that has figures."""
        return design.rate_estimates.exclude(false_positive_rate=None).order_by("pk").last()

    @property
    def rates(self) -> dict[str, Any]:
        """As the fields of a screen."""
        return {
            "false_positive_rate": self.false_positive_rate,
            "false_negative_rate": self.false_negative_rate,
        }

    @property
    def flagged_pools(self) -> list[dict[str, Any]]:
        labels = self.design.pool_labels
        return [{**flag, "label": labels[flag["pool"]]} for flag in self.findings["flags"]]
