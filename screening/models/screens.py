from __future__ import annotations

from django.db import models
from django.urls import reverse

from analysis.priors import Prior
from designs.models import Design
from pooling_site.records.models import Record
from pooling_site.runs.models import Run
from screening.models.markers import Marker


class Screen(Record):
    """One marker, assayed on one design's pools."""

    design = models.ForeignKey(Design, models.PROTECT, related_name="screens")
    marker = models.ForeignKey(Marker, models.PROTECT, related_name="screens")
    false_positive_rate = models.FloatField(
        help_text="The chance that a pool with no positive clone reads positive."
    )
    false_negative_rate = models.FloatField(
        help_text="The chance that a pool with a positive clone reads negative."
    )
    prior = models.JSONField(
        default=dict, blank=True, help_text="How many positives to expect. Empty for the library's coverage."
    )
    likelihoods = models.JSONField(
        default=dict, blank=True, help_text="The chance of each graded result. Empty to follow the two rates."
    )
    stop_below = models.FloatField(
        default=0.05, help_text="Stop testing clones once the chance that a positive remains is below this."
    )
    worth_testing = models.FloatField(default=0.04, help_text="Propose no clone whose chance is below this.")
    clones_per_round = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Empty for four, or as many as there are positives left to find."
    )
    notes = models.TextField(blank=True)

    results = models.ForeignKey(
        "screening.ResultsVersion", models.PROTECT, null=True, blank=True, related_name="+"
    )
    ranking = models.ForeignKey("screening.Ranking", models.PROTECT, null=True, blank=True, related_name="+")
    run = models.ForeignKey(
        Run, models.PROTECT, null=True, blank=True, related_name="+", help_text="The newest ranking run."
    )

    def __str__(self) -> str:
        return f"{self.marker} on {self.design}"

    def get_absolute_url(self) -> str:
        return reverse("screening:screen", args=[self.pk])

    @property
    def results_version(self) -> int:
        """The number of the current results, or 0 before there are any."""
        return self.results.number if self.results else 0

    @property
    def prior_in_use(self) -> Prior:
        return Prior.from_dict(self.prior) if self.prior else Prior.binomial(self.design.library.coverage)
