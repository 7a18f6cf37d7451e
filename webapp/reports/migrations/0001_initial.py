import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("alerts", "0007_editions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Subscription",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("day", "Daily report"),
                            ("month", "Monthly report"),
                            ("swarm", "Swarm report"),
                        ],
                        default="day",
                        max_length=8,
                        verbose_name="report",
                    ),
                ),
                (
                    "hour",
                    models.PositiveSmallIntegerField(
                        default=12,
                        help_text="Local time, on the day after the period. Leave time for the morning's review.",
                        validators=[django.core.validators.MaxValueValidator(23)],
                        verbose_name="hour",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=80, verbose_name="name")),
                ("circle", models.CharField(blank=True, max_length=120, verbose_name="circle")),
                ("box", models.CharField(blank=True, max_length=120, verbose_name="box")),
                ("start", models.DateField(blank=True, null=True, verbose_name="first day")),
                (
                    "end",
                    models.DateField(
                        blank=True,
                        help_text="Leave it empty while the swarm lasts.",
                        null=True,
                        verbose_name="last day",
                    ),
                ),
                ("next_day", models.DateField(editable=False)),
                (
                    "recipients",
                    models.ManyToManyField(
                        related_name="+", to="alerts.recipient", verbose_name="recipients"
                    ),
                ),
            ],
            options={
                "verbose_name": "subscription",
                "verbose_name_plural": "subscriptions",
                "ordering": ["kind", "id"],
            },
        ),
    ]
