import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("stations", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            "importedseries",
            "owner",
            models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        # With no default at first, so that the rows that exist are measured.
        migrations.AddField(
            "importedseries", "stored_bytes", models.BigIntegerField(editable=False, null=True)
        ),
        migrations.AlterField(
            "importedseries",
            "stored_bytes",
            models.BigIntegerField(default=0, editable=False, null=True),
        ),
    ]
