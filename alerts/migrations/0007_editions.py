import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0006_merged_into"),
    ]

    operations = [
        migrations.CreateModel(
            name="Edition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uid", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("made", models.DateTimeField(default=django.utils.timezone.now)),
                ("language", models.CharField(max_length=8)),
                ("subject", models.TextField()),
                ("text", models.TextField()),
                ("data", models.JSONField()),
                ("file_name", models.CharField(max_length=120)),
                ("content", models.BinaryField()),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AlterField(
            model_name="delivery",
            name="priority",
            field=models.PositiveSmallIntegerField(
                choices=[(0, "Urgent"), (1, "Bulletin"), (2, "Routine"), (3, "Report")]
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="edition",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deliveries",
                to="alerts.edition",
            ),
        ),
    ]
