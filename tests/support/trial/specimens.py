"""Run in `manage.py shell`: stores awkward values as an earlier release would have, and checks them later."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import JSONField, Value

from tests.support.trial.models import Specimen

FULL = {
    "key": UUID(int=2**100 + 7),
    "price": Decimal("12345.670"),
    "ratio": 0.1 + 0.2,
    "frozen": False,
    "day": date(1995, 3, 1),
    "time": time(23, 59, 59, 999_999),
    "moment": datetime(2026, 10, 25, 1, 30, 0, 123_456, tzinfo=UTC),
    "wait": timedelta(days=-2, microseconds=1),
    "data": bytes(range(256)),
    "facts": {"µ": [1, 2.5, None, "\\u0000 \n 🧬"], "big": 2**62},
    "parent_id": 3,  # A row that comes later.
}
ROWS = {
    '5′ "é" %s\n\u2028': FULL,
    "": dict.fromkeys(FULL),
    "edge": {"ratio": float("inf"), "data": b"", "facts": "null"},
}


def store_as_an_earlier_release():
    executor = MigrationExecutor(connection)
    executor.loader = MigrationLoader(connection, replace_migrations=False)
    earlier = executor.migrate([("trial", "0001_initial")]).apps.get_model("trial", "Specimen")
    earlier.objects.bulk_create(earlier(name=name, **values) for name, values in ROWS.items())
    earlier.objects.create(name="JSON's null", facts=Value(None, JSONField()))


def check():
    for label, values in ROWS.items():
        assert Specimen.objects.values(*values, "length").get(label=label) == {**values, "length": len(label)}
    assert list(Specimen.objects.filter(facts__isnull=True).values_list("label", flat=True)) == [""]
    assert Specimen.objects.create(label="next").pk == 5
    print("All there.")
