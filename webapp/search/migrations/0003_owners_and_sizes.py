import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0005_run_job"),
        ("search", "0002_work_as_jobs"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="search",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        # With no default at first, so that the rows that exist are measured.
        migrations.AddField(
            "search", "stored_bytes", models.BigIntegerField(editable=False, null=True)
        ),
        migrations.AlterField(
            "search", "stored_bytes", models.BigIntegerField(default=0, editable=False, null=True)
        ),
        migrations.AlterField(
            model_name="detection",
            name="outcome",
            field=models.CharField(
                blank=True,
                choices=[
                    ("located", "Located from its own picks"),
                    ("template", "Placed at its template's origin"),
                    ("family", "Placed at its family's origin"),
                    ("known", "Already an event"),
                    ("unplaced", "Not promoted: neither it nor its family can be located"),
                    ("withdrawn", "Withdrawn"),
                ],
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="Promotion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stored_bytes", models.BigIntegerField(default=0, editable=False, null=True)),
                (
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="promotions",
                        to="events.event",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("event", "owner"), name="one_promotion")
                ],
            },
        ),
    ]
