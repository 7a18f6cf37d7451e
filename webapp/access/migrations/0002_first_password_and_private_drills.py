from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

_BUILT_IN_NAME = "Guerrero Mw 8.2"
_BUILT_IN_CODES = (
    "ACAP ACYA ARIG AYUT CAIG COYU CPDP CZIG DOAR PLIG "
    "LAZA MEIG MRQL OMTP PNIG SANM SLAC SVDB TCPN TLIG"
)


def mark_the_laboratorys_drills(apps: Any, _editor: Any) -> None:
    """Nothing recorded who made a drill, so it is any but the built-in one."""
    private = apps.get_model("access", "PrivateDrill").objects
    built_in = _BUILT_IN_NAME, {("XX", code) for code in _BUILT_IN_CODES.split()}
    for run in apps.get_model("events", "Run").objects.filter(kind="drill").iterator():
        if (run.name, {(s.get("network"), s.get("code")) for s in run.stations}) != built_in:
            private.create(run=run)


def _key(name: str, to: str, related_name: str) -> list[tuple[str, Any]]:
    link: Any = models.OneToOneField(
        on_delete=django.db.models.deletion.CASCADE,
        primary_key=True,
        related_name=related_name,
        serialize=False,
        to=to,
    )
    return [(name, link)]


class Migration(migrations.Migration):
    dependencies = [
        ("access", "0001_initial"),
        ("events", "0005_run_job"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            "FirstPassword", _key("user", settings.AUTH_USER_MODEL, "first_password")
        ),
        migrations.CreateModel("PrivateDrill", _key("run", "events.run", "private")),
        migrations.RunPython(mark_the_laboratorys_drills, migrations.RunPython.noop),
    ]
