from __future__ import annotations

from typing import Any

from django.db import models
from django.urls import reverse

from analysis.error_planning import Costs, Scenario
from analysis.priors import Prior
from designs.models.libraries import Library
from pooling_site.records.models import Record
from pooling_site.runs.models import Run


class ErrorPlan(Record):
    """A search, by simulation, for the cheapest design when assays make mistakes."""

    name = models.CharField(max_length=200)
    library = models.ForeignKey(Library, models.PROTECT, null=True, blank=True, related_name="error_plans")
    clone_count = models.PositiveIntegerField()
    prior = models.JSONField(help_text="The distribution of the number of positives for a marker.")
    false_positive_rate = models.FloatField()
    false_negative_rate = models.FloatField()
    pool_assay_cost = models.FloatField()
    confirmation_cost = models.FloatField()
    missed_positive_cost = models.FloatField()
    recommended_pools = models.PositiveIntegerField(null=True, blank=True)
    recommended_pools_per_clone = models.PositiveIntegerField(null=True, blank=True)
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("designs:error-plan", args=[self.pk])

    @property
    def scenario(self) -> Scenario:
        costs = Costs(self.pool_assay_cost, self.confirmation_cost, self.missed_positive_cost)
        prior = Prior.from_dict(self.prior)
        return Scenario(self.clone_count, prior, self.false_positive_rate, self.false_negative_rate, costs)

    @property
    def coverage(self) -> float:
        return Prior.from_dict(self.prior).mean(self.clone_count)

    @property
    def search(self) -> dict[str, Any]:
        """The limits and the effort that were asked for."""
        return {**self.run.inputs["search"], "seed": self.run.seed} if self.run else {}

    @property
    def candidates(self) -> list[dict[str, Any]]:
        """The designs tried, the recommended one first. Empty until the run has succeeded."""
        return self.run.result.get("candidates", []) if self.run else []

    @property
    def out_of_time(self) -> bool:
        return bool(self.run and self.run.result.get("out_of_time"))


class ContourPlot(Record):
    """The fewest pools and the best k over the paper's range of libraries, computed once for each target."""

    can_be_archived = False

    resolved_share = models.FloatField(unique=True, help_text="The share of positives to resolve.")
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"Contour plots for {self.percent}% of positives resolved"

    def get_absolute_url(self) -> str:
        return f"{reverse('designs:contours')}?resolved_percent={self.percent}"

    @property
    def percent(self) -> str:
        return f"{100 * self.resolved_share:g}"

    @property
    def grid(self) -> dict[str, Any] | None:
        return self.run.result if self.run and self.run.succeeded else None
