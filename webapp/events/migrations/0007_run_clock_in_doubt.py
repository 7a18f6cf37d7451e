from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0006_run_regions"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="clock_in_doubt",
            field=models.BooleanField(default=False, help_text="The computer's has jumped."),
        ),
    ]
