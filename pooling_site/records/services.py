from __future__ import annotations

from typing import Any, TypeVar

from django.db import transaction
from django.utils import timezone

from pooling_site.errors import InputError
from pooling_site.records.models import Record

R = TypeVar("R", bound=Record)


def locked(record: R) -> R:
    """The record as it is now, held against other writers until the transaction ends."""
    return type(record)._base_manager.select_for_update(no_key=True).get(pk=record.pk)


@transaction.atomic
def update(record: R, **changes: Any) -> R:
    """Changes these fields alone, so that what someone else did to the others is kept."""
    record = locked(record)
    if all(getattr(record, name) == value for name, value in changes.items()):
        return record
    for name, value in changes.items():
        setattr(record, name, value)
    return record.save_checked()


def touch(record: Record) -> None:
    """For a change that is stored beside the record, so that `updated_since` finds it."""
    locked(record).save()


def archive(record: R) -> R:
    if not record.can_be_archived:
        raise InputError(f"A {record._meta.verbose_name} cannot be archived.")
    return update(record, archived_at=record.archived_at or timezone.now())


def unarchive(record: R) -> R:
    return update(record, archived_at=None)
