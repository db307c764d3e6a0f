from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0001_initial")]
    operations = [
        migrations.CreateModel(
            "Outcome",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("run", models.ForeignKey("runs.Run", models.PROTECT, related_name="+")),
            ],
        ),
        migrations.CreateModel(
            "Specimen",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("name", models.CharField(max_length=20)),
                ("key", models.UUIDField(null=True)),
                ("price", models.DecimalField(max_digits=8, decimal_places=3, null=True)),
                ("ratio", models.FloatField(null=True)),
                ("frozen", models.BooleanField(null=True)),
                ("day", models.DateField(null=True)),
                ("time", models.TimeField(null=True)),
                ("moment", models.DateTimeField(null=True)),
                ("wait", models.DurationField(null=True)),
                ("data", models.BinaryField(null=True)),
                ("facts", models.JSONField(null=True)),
                ("parent", models.ForeignKey("trial.Specimen", models.PROTECT, null=True)),
            ],
        ),
    ]
