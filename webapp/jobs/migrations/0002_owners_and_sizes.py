from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0001_initial"),
    ]

    operations = [
        # With no default at first, so that the rows that exist are measured.
        migrations.AddField(
            "job", "stored_bytes", models.BigIntegerField(editable=False, null=True)
        ),
        migrations.AlterField(
            "job", "stored_bytes", models.BigIntegerField(default=0, editable=False, null=True)
        ),
    ]
