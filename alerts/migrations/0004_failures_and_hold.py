import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0003_sealed_secrets"),
    ]

    operations = [
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        # What failed before the upgrade is history, and not a call to action.
        migrations.AddField(
            model_name="delivery",
            name="acknowledged",
            field=models.BooleanField(default=True),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="acknowledged",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="recipient",
            name="failing_since",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="recipient",
            name="problem",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AlterField(
            model_name="recipient",
            name="operator",
            field=models.BooleanField(
                default=False,
                help_text="Those that only GNSS has seen. For the duty desk, who must confirm them.",
                verbose_name="receives unconfirmed events",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(
                    ("acknowledged", False), ("pdf", False), ("state__in", ("expired", "failed"))
                ),
                fields=["id"],
                name="outbox_unsent",
            ),
        ),
    ]
