"""What is written down when a station is given a name, so that its past stays its own."""

from typing import Any

from django.db.models import F
from django.dispatch import receiver
from django.utils import timezone

from webapp.acquisition import archive, history
from webapp.network.models import FormerName, Station, ThresholdChange
from webapp.network.models.stations import station_named


@receiver(station_named)
def _note_name(station: Station, before: Station | None, **_: Any) -> None:
    """`station` has just been saved under a new name. `before` is how it was stored, if it was."""
    if before:
        # Records under other networks' codes are a namesake's, if it has some under its own.
        is_narrowed = not before.network and before.code == station.code
        has_records = not (is_narrowed and archive.days_held(station.network, station.code))
        station.former_names.create(
            network=before.network, code=before.code, has_records=has_records
        )
        ThresholdChange.objects.filter(station=str(before)).update(station=str(station))
    _take_name(station)


def _take_name(station: Station) -> None:
    now = timezone.now()
    former = FormerName.objects.filter(code=station.code).order_by(F("until").desc())
    last = former.filter(network=station.network).first()
    if last and last.station == station:
        last.delete()
    elif last:
        last.until = now
        last.save()
        history.hand_over(str(station), str(last.station), now.date())
    elif archive.days_held(station.network, station.code):
        # Those records were a renamed station's, when it had this code and no network.
        general = former.filter(network="", until=None, has_records=True).exclude(station=station)
        if name := general.first():
            name.station.former_names.create(network=station.network, code=station.code, until=now)
