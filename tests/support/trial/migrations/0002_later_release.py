"""What a later release might do: rename a column, add one, and fill it from the old data."""

from django.db import migrations, models
from django.db.models.functions import Length


def measure(apps, schema_editor):
    apps.get_model("trial", "Specimen").objects.update(length=Length("label"))


class Migration(migrations.Migration):
    dependencies = [("trial", "0001_initial")]
    operations = [
        migrations.RenameField("Specimen", "name", "label"),
        migrations.AddField("Specimen", "length", models.IntegerField(default=0)),
        migrations.RunPython(measure, migrations.RunPython.noop),
    ]
