from __future__ import annotations

from django.db import models
from django.urls import reverse

from pooling_site.records.models import Record
from robots.engine.profiles import Profile


class RobotProfile(Record):
    """A lab's own robot. The profiles that come with the product are in `robots.engine.catalogue`."""

    name = models.CharField(max_length=200)
    settings = models.JSONField()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("robots:profile", args=[self.pk])

    @property
    def profile(self) -> Profile:
        return Profile.from_dict(self.settings)
