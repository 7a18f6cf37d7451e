"""Writing the engine's findings. Storing the same thing twice changes nothing."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from alerts.bulletins.text import Mode
from alerts.issuing import locked_incident
from alerts.models import Incident
from alerts.policy.assessment import Review
from alerts.policy.reviewed import ReviewedSolution
from processing import observations, solutions
from processing.serial import to_plain
from processing.settings import Settings
from processing.stations import Station
from processing.times import to_datetime
from webapp.events.bulletins import incident_key
from webapp.events.models import FIRST_BY_HAND, Activation, Adopted, Event, Revision, Run


def create_run(
    kind: str,
    name: str,
    stations: Iterable[Station],
    settings: Settings,
    origin: observations.Origin | None = None,
    station_settings: Mapping[str, Settings] | None = None,
    **columns: Any,
) -> Run:
    return Run.objects.create(
        kind=kind,
        name=name[:200],
        origin=to_plain(origin) if origin else None,
        **run_columns(stations, settings, station_settings or {}),
        **columns,
    )


def run_columns(
    stations: Iterable[Station], settings: Settings, station_settings: Mapping[str, Settings]
) -> dict[str, Any]:
    usual = to_plain(settings)
    own = {n: dict(to_plain(s).items() - usual.items()) for n, s in station_settings.items()}
    return {
        "stations": [to_plain(station) for station in stations],
        "settings": usual | {"stations": own} if own else usual,
    }


@transaction.atomic
def add_warnings(run: Run, warnings: Iterable[str]) -> None:
    """Add the sentences that the run does not have yet."""
    row = Run.objects.filter(pk=run.pk)
    stored = row.select_for_update(no_key=True).values_list("warnings", flat=True).get()
    run.warnings = list(dict.fromkeys([*stored, *warnings]))
    row.update(warnings=run.warnings)


def store_activations(run: Run, activations: Iterable[observations.Activation]) -> None:
    """Those that are stored already stay as they are."""
    rows = (
        Activation(
            run=run,
            station=activation.station,
            sensor=activation.sensor,
            onset=to_datetime(activation.onset),
            latitude=activation.latitude,
            longitude=activation.longitude,
            time=to_datetime(activation.time),
        )
        for activation in activations
    )
    Activation.objects.bulk_create(rows, ignore_conflicts=True)


@transaction.atomic
def store_revision(run: Run, revision: solutions.Revision) -> Revision | None:
    """Append a revision, or return `None` if it is there already.

    The event is made with its first revision, and follows the one with the highest number.
    """
    snapshot = revision.snapshot
    event, _ = Event.objects.select_for_update().get_or_create(
        run=run, number=snapshot.event, defaults=_headline(revision)
    )
    if event.revisions.filter(number=snapshot.number).exists():
        return None
    find_incident(event)
    if snapshot.number > event.revision_number:
        Event.objects.filter(pk=event.pk).update(**_headline(event.as_reviewed(revision)))
        event.refresh_from_db()
    event.run = run
    return Revision.objects.create(
        event=event,
        number=snapshot.number,
        data_time=to_datetime(snapshot.time),
        method=revision.rupture_method or "",
        magnitudes=[to_plain(magnitude) for magnitude in revision.magnitudes],
        final=snapshot.final,
        settings=run.settings,
        content=to_plain(revision),
        **_size(revision),
    )


def find_incident(event: Event) -> None:
    """Join an event to its standing, which may have come before its row, or after."""
    if event.incident_id is None:
        key = incident_key(event.run_id, event.number)
        if incident := Incident.objects.filter(key=key).first():
            event.incident = incident
            event.save(update_fields=["incident"])


def store_review(event: Event, newest: solutions.Revision, review: Review) -> None:
    """Put an operator's word in force. The event's row must be locked."""
    incident = locked_incident(incident_key(event.run_id, event.number), Mode(event.run.kind))
    incident.take_review(review)
    _store_reviewed(event, newest, incident=incident)


def store_solution(event: Event, newest: solutions.Revision, solution: ReviewedSolution) -> None:
    """Put an analyst's solution in force. The event's row must be locked."""
    _store_reviewed(event, newest, solution=to_plain(solution))


def store_mechanism(event: Event, newest: solutions.Revision, adopted: Adopted | None) -> None:
    """Put a mechanism in force, or none. The event's row must be locked."""
    _store_reviewed(event, newest, mechanism=to_plain(adopted) if adopted else None)


def _store_reviewed(event: Event, newest: solutions.Revision, **columns: Any) -> None:
    for name, value in columns.items():
        setattr(event, name, value)
    Event.objects.filter(pk=event.pk).update(**columns, **_headline(event.as_reviewed(newest)))
    event.refresh_from_db()


def _headline(revision: solutions.Revision) -> dict[str, Any]:
    snapshot, origin = revision.snapshot, revision.snapshot.origin
    return {
        "revision_number": snapshot.number,
        "origin_time": to_datetime(origin.time),
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "depth_km": origin.depth_km,
        "depth_type": origin.depth_type,
        "final": snapshot.final,
        "gnss_only": snapshot.gnss_only and snapshot.event < FIRST_BY_HAND,
        "declared": revision.declared,
        "updated": timezone.now(),
        **_size(revision),
    }


def _size(revision: solutions.Revision) -> dict[str, Any]:
    preferred = revision.magnitude
    return {
        "magnitude": preferred.value if preferred else None,
        "magnitude_type": preferred.type.value if preferred else "",
        "magnitude_uncertainty": preferred.uncertainty if preferred else None,
    }
