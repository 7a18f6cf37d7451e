from typing import Any

from django.db import migrations


def keep_set_corrections_on_every_sensor(apps: Any, _editor: Any) -> None:
    """A correction that an operator set was meant for that network's sensors, of whichever kind."""
    thresholds = apps.get_model("network", "Threshold").objects
    for row in thresholds.filter(name="predictor_correction"):
        thresholds.get_or_create(
            name="predictor_quiet_correction",
            station_id=row.station_id,
            defaults={"value": row.value},
        )


class Migration(migrations.Migration):
    dependencies = [("calibration", "0001_initial"), ("network", "0006_say_what_is_open")]

    operations = [
        migrations.RunPython(keep_set_corrections_on_every_sensor, migrations.RunPython.noop)
    ]
