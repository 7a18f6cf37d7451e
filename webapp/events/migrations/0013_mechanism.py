from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0012_event_types"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="mechanism",
            field=models.JSONField(blank=True, null=True),
        ),
    ]
