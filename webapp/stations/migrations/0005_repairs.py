from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("stations", "0004_maintenance_log")]

    operations = [
        migrations.AddField(
            model_name="logentry",
            name="is_repair",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
