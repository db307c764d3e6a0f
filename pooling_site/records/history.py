"""A record's history, as changes that a person can read."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from types import SimpleNamespace
from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone
from simple_history.models import HistoricalRecords

_SHOWN_ON_A_PAGE = 10
_SAID_BY_THE_CHANGE_ITSELF = {"id", "created_at", "created_by"}


@dataclass(frozen=True)
class FieldChange:
    field: str
    before: str
    after: str


@dataclass(frozen=True)
class Change:
    when: datetime
    who: str
    action: str
    changed: list[FieldChange]


def changes_of(record: Any, most: int | None = None) -> list[Change]:
    """Newest first."""
    versions = record.history.select_related("history_user").order_by("-history_id")
    kept = list(versions if most is None else versions[: most + 1])
    return [_change(new, old) for new, old in zip_longest(kept, kept[1:])][:most]


def recent_changes(record: Any) -> list[Change]:
    return changes_of(record, _SHOWN_ON_A_PAGE)


@contextmanager
def acting_as(user: User | None) -> Iterator[None]:
    """Credits changes made outside a request, such as a worker's, to the person who asked for them."""
    before = getattr(HistoricalRecords.context, "request", None)
    HistoricalRecords.context.request = SimpleNamespace(user=user)
    try:
        yield
    finally:
        HistoricalRecords.context.request = before


def _change(new: Any, old: Any) -> Change:
    changed = []
    for field in new.tracked_fields:
        before, after = _text(old, field) if old else "", _text(new, field)
        if before != after and field.name not in _SAID_BY_THE_CHANGE_ITSELF:
            changed.append(FieldChange(str(field.verbose_name), before, after))
    action = new.history_change_reason or new.get_history_type_display()
    return Change(new.history_date, new.history_user.username if new.history_user else "", action, changed)


def _text(version: Any, field: models.Field) -> str:
    value = getattr(version, field.attname)
    if value is None or value in ("", [], {}):
        return ""
    if field.is_relation:
        return f"#{value}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True)
    return str(dict(field.flatchoices).get(value, value))
