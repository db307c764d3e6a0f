"""A later release might also squash them."""

from importlib import import_module

from django.db import migrations

_NAMES = ["0001_initial", "0002_later_release"]
_REPLACED = [import_module(f"{__package__}.{name}").Migration for name in _NAMES]


class Migration(migrations.Migration):
    replaces = [("trial", name) for name in _NAMES]
    dependencies = _REPLACED[0].dependencies
    operations = [operation for migration in _REPLACED for operation in migration.operations]
