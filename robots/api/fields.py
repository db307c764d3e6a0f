from __future__ import annotations

import math
from typing import Any

import django_filters
from django import forms
from django.db.models import Model
from rest_framework import serializers

from pooling_site.errors import InputError

MAX_ID = 2**63 - 1


class FiniteField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


class IdFilter(django_filters.Filter):
    field_class = forms.IntegerField


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID, **options)


def fetch(model: type[Model], values: dict[str, Any], field: str) -> Any:
    """Take an id out of a request's values, and give its record."""
    pk = values.pop(field)
    record = model._default_manager.filter(pk=pk).first()
    if record is None:
        raise InputError(f"There is no {model._meta.verbose_name} {pk}.", field=field)
    return record
