from __future__ import annotations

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
