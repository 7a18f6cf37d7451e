from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0005_run_job"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="regions",
            field=models.JSONField(
                blank=True, default=list, help_text="A replay's zones and models."
            ),
        ),
    ]
