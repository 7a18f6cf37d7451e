"""Stored events as evidence, and the catalogue magnitudes that are kept for them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from django.db import transaction
from django.db.models import QuerySet

from processing.catalogue.matching import Earthquake, match, mismatch
from processing.formats.tables.evidence import verbatim
from processing.magnitude.calibration import Form
from processing.magnitude.fitting import Evidence, fit
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.times import format_time
from processing.workflows.calibrate import (
    Calibrated,
    calibration_result,
    check_plot,
    labelled,
    look_at,
)
from webapp.calibration.models import CatalogueMagnitude
from webapp.events.models import Event, Run


def real_events() -> QuerySet[Event]:
    """Nothing can be learnt from a drill's made-up waves, a false alarm's or a blast's."""
    recorded = Event.objects.filter(run__kind__in=(Run.Kind.LIVE, Run.Kind.REPLAY))
    return recorded.earthquakes()


def known_magnitudes() -> dict[int, float]:
    """By the event's id."""
    rows = CatalogueMagnitude.objects.filter(event__in=real_events())
    return dict(rows.values_list("event_id", "magnitude"))


def look_up(catalogue: Iterable[Earthquake]) -> tuple[dict[int, float], tuple[Remark, ...]]:
    """The catalogue's magnitude for each event that it lists, and what did not match."""
    events = list(real_events())
    matches = match([e.listed_origin() for e in events], catalogue, runs=[e.run_id for e in events])
    return {events[n].pk: quake.magnitude for n, quake in matches.found.items()}, matches.warnings


def typed_otherwise(magnitudes: Mapping[int, float]) -> list[CatalogueMagnitude]:
    """Those that somebody has typed, and that these would replace."""
    rows = CatalogueMagnitude.objects.filter(event__in=magnitudes, catalogue="")
    return [r for r in rows.select_related("event") if r.magnitude != magnitudes[r.event_id]]


@transaction.atomic
def keep(magnitudes: Mapping[int, float | None], author: str, catalogue: str = "") -> None:
    """`None` forgets an event's magnitude."""
    for event_id, magnitude in magnitudes.items():
        if magnitude is None:
            CatalogueMagnitude.objects.filter(event_id=event_id).delete()
        else:
            values = {"magnitude": magnitude, "author": author, "catalogue": catalogue}
            CatalogueMagnitude.objects.update_or_create(event_id=event_id, defaults=values)


def counted_once(events: QuerySet[Event]) -> tuple[list[Event], list[Remark]]:
    """In order of time. An earthquake that is in several runs would never be truly left out, so
    the live event is kept if there is one, and else the latest replay's."""
    kept: list[Event] = []
    warnings = []
    for event in sorted(
        events.select_related("run"), key=lambda e: (e.run.kind != Run.Kind.LIVE, -e.pk)
    ):
        if any(_is_repeat(event, other) for other in kept):
            time = format_time(round(event.origin_time.timestamp()))
            warnings.append(
                remark("The earthquake at {time} is stored again, and counts once.", time=time)
            )
        else:
            kept.append(event)
    kept.sort(key=lambda event: event.origin_time)
    return kept, warnings


def from_stored(
    magnitudes: Mapping[int, float], settings: Settings, newest: int | None = None
) -> Evidence:
    """The events that have one of `magnitudes`, or the `newest` so many of them."""
    kept, warnings = counted_once(real_events().filter(pk__in=magnitudes))
    if newest and len(kept) > newest:
        kept = kept[-newest:]
        warnings.append(remark("Only the newest {count} earthquakes are used.", count=newest))
    known = [(event.answer().snapshot, magnitudes[event.pk]) for event in kept]
    examples, unmeasured = labelled(known, settings)
    return Evidence(remark("stored events"), examples, (*warnings, *unmeasured))


def calibrate_stored(
    inputs: list[str], settings: Settings, catalogue: str, form: str, per_station: bool, plot: Path
) -> Calibrated:
    """`calibrate`, on the stored events. The `inputs` may be catalogues of their magnitudes."""
    check_plot(plot)
    files = look_at(inputs, catalogue)
    if files.records or files.has_waveforms or (files.faults and not files.catalogues):
        raise files.refusal("--stored takes no input but a catalogue.")
    found, unmatched = look_up(files.earthquakes) if files.catalogues else ({}, ())
    evidence = from_stored(known_magnitudes() | found, settings)
    skipped = (verbatim(f"{name} is skipped: {fault}.") for name, fault in files.faults.items())
    warnings = (*unmatched, *evidence.warnings, *files.catalogue_warnings, *skipped)
    outcome = fit(replace(evidence, warnings=warnings), settings, Form(form), per_station)
    return calibration_result(outcome, settings, plot)


def _is_repeat(event: Event, other: Event) -> bool:
    if event.run_id == other.run_id:
        return False
    listed = Earthquake(other.origin_time.timestamp(), 0.0, (other.latitude, other.longitude))
    return mismatch(event.listed_origin(), listed) is not None
