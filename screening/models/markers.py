from __future__ import annotations

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.urls import reverse

from pooling_site.records.models import Record

_bases = RegexValidator(
    r"\A[ACGTURYSWKMBDHVNI]*\Z", "A primer is written in A, C, G, T and the IUPAC codes for mixed bases."
)


class Marker(Record):
    """A stretch of DNA that one PCR detects: an STS."""

    name = models.CharField(
        max_length=200, unique=True, error_messages={"unique": "Another marker has this name."}
    )
    forward_primer = models.CharField(max_length=200, blank=True, validators=[_bases], help_text="5′ to 3′.")
    reverse_primer = models.CharField(max_length=200, blank=True, validators=[_bases], help_text="5′ to 3′.")
    product_size_bp = models.PositiveIntegerField(
        "product size (bp)",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(100_000)],
    )
    notes = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("screening:marker", args=[self.pk])
