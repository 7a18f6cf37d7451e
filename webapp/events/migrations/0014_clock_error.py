from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0013_mechanism"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="run",
            name="clock_in_doubt",
        ),
        migrations.AddField(
            model_name="run",
            name="clock_error_s",
            field=models.FloatField(default=0.0, help_text="The computer's has jumped by this."),
        ),
    ]
