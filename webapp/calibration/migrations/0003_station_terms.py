from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("calibration", "0002_correction_for_quiet_sensors")]

    operations = [
        migrations.AddField(
            model_name="proposal",
            name="of_terms",
            field=models.BooleanField(default=False, help_text="Its outcome is station terms."),
        ),
    ]
