"""Stored events as entries for a file. The FDSN service and every download take them from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import F

from processing.catalogue.entries import Entry
from processing.catalogue.quality import Quality
from processing.formats.catalogues.telling import Superseded
from processing.hypocentres import Hypocentre
from processing.magnitude.early_amplitudes import with_amplitudes
from processing.observations import FirstWaves
from processing.origins import Origin
from processing.picks import Pick
from processing.serial import from_plain
from processing.solutions import Magnitude, MagnitudeType
from webapp.access.roles import Visitor
from webapp.catalogue.qualities import is_at, stored_qualities
from webapp.catalogue.sources import among, event_entry
from webapp.events.models import Adopted, Event, Revision, Run
from webapp.events.withholding import withheld_from
from webapp.site.wording import place_names

_BATCH = 1000
# In one file, by its suffix.
MOST_EVENTS = {"xml": 20_000, "isf": 20_000, "nordic": 2000, "csv": 1_000_000}


@dataclass(frozen=True)
class Detail:
    """What to give beside the preferred origin and magnitude. Amplitudes come with the `picks`."""

    picks: bool = False
    magnitudes: bool = False
    withheld: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Automatic:
    """What a file needs of a revision, whose slip models and spectra are far larger."""

    origin: Origin
    hypocentre: Hypocentre | None = None
    picks: tuple[Pick, ...] = ()
    first_waves: tuple[FirstWaves, ...] = ()
    magnitudes: tuple[Magnitude, ...] = ()


def with_kinds(keys: list[int]) -> list[Event]:
    """In that order, each with its run's `kind`. One that was deleted meanwhile is left out."""
    listed = Event.objects.with_verdicts().annotate(kind=F("run__kind"))
    rows = listed.filter(among(keys)).order_by().in_bulk()
    return [rows[key] for key in keys if key in rows]


def stored_entries(keys: list[int], suffix: str, user: Visitor) -> Iterator[Entry]:
    """With all that a file of that suffix can hold, and that the user may be told."""
    detail = Detail() if suffix == "csv" else Detail(True, True, withheld_from(user))
    for first in range(0, len(keys), _BATCH):
        yield from describe(with_kinds(keys[first : first + _BATCH]), detail)


def describe(events: Sequence[Event], detail: Detail) -> list[Entry]:
    """Those of `with_kinds`, as people have reviewed them, and with their places' names."""
    measured = _measured(events, detail.picks) if detail.picks or detail.magnitudes else {}
    qualities = stored_qualities([event for event in events if event.pk not in measured])
    places = place_names([e.latitude for e in events], [e.longitude for e in events])
    found = []
    for event, place in zip(events, places, strict=True):
        own = measured.get(event.pk)
        entry = event_entry(event, vars(event)["kind"], own.hypocentre if own else None, place)
        quality = Quality.of(entry.hypocentre) if entry.hypocentre else qualities.get(event.pk)
        if quality is None:
            given = Origin(entry.time, event.latitude, event.longitude, event.depth_km)
            quality = Quality(own.origin if own and is_at(own.origin, event) else given)
        if own:
            entry = _in_detail(entry, event, own, detail)
        if adopted := event.load_mechanism():
            entry = _with_mechanism(entry, adopted, detail)
        shown = entry.hypocentre if own and detail.picks else None
        found.append(replace(entry, hypocentre=shown, quality=quality))
    return found


def _with_mechanism(entry: Entry, adopted: Adopted, detail: Detail) -> Entry:
    """A tensor refers to its Mw, which is therefore given even if it is not the preferred one."""
    size, others = adopted.found.magnitude, entry.other_magnitudes
    if size and (detail.magnitudes or size.value != entry.magnitude):
        others = (size, *others)
    found, reviewed = adopted.found, adopted.reviewed
    return replace(entry, other_magnitudes=others, mechanism=found, mechanism_reviewed=reviewed)


def _measured(events: Sequence[Event], with_readings: bool) -> dict[int, _Automatic]:
    paths = {"origin": "content__snapshot__origin", "hypocentre": "content__hypocentre"}
    paths["magnitudes"] = "magnitudes"
    if with_readings:
        paths |= {name: f"content__snapshot__{name}" for name in ("picks", "first_waves")}
    # By the number that was read with the event, as a growing one may have a newer by now.
    wanted = {(event.pk, event.revision_number) for event in events}
    rows = Revision.objects.filter(event__in=[event.pk for event in events])
    keys = [pk for pk, *which in rows.values_list("pk", "event", "number") if (*which,) in wanted]
    found = {}
    chosen = Revision.objects.filter(among(keys)).order_by()
    for key, settings, *values in chosen.values_list("event", "settings", *paths.values()):
        plain = {name: value for name, value in zip(paths, values, strict=True) if value}
        found[key] = _with_early_amplitudes(from_plain(_Automatic, plain), settings)
    return found


def _with_early_amplitudes(own: _Automatic, settings: dict[str, Any]) -> _Automatic:
    if not own.first_waves:
        return own
    given = own.first_waves, own.origin, *Run(settings=settings).in_force()
    return replace(own, magnitudes=tuple(with_amplitudes(size, *given) for size in own.magnitudes))


def _in_detail(entry: Entry, event: Event, own: _Automatic, detail: Detail) -> Entry:
    solution = event.load_solution()
    sizes = [_from(own.origin, size, event) for size in own.magnitudes]
    if solution and solution.magnitude:
        sizes.append(_from(solution.hypocentre.origin, solution.magnitude, event))
    hidden = detail.withheld
    sizes = [
        replace(size, amplitudes=tuple(a for a in size.amplitudes if a.station not in hidden))
        if detail.picks
        else replace(size, amplitudes=())
        for size in sizes
        if detail.magnitudes or size.amplitudes
    ]
    entry = replace(entry, other_magnitudes=tuple(sizes))
    if not detail.picks:
        return entry
    if found := entry.hypocentre:
        shown = tuple(arrival for arrival in found.arrivals if arrival.station not in hidden)
        return replace(entry, hypocentre=replace(found, arrivals=shown))
    # An operator has moved it, or its picks gave no location. They are still worth sending.
    picks = own.picks
    if found := solution.hypocentre if solution else own.hypocentre:
        picks = tuple(replace(arrival.pick, station=arrival.station) for arrival in found.arrivals)
    return replace(entry, picks=tuple(pick for pick in picks if pick.station not in hidden))


def _from(origin: Origin, size: Magnitude, event: Event) -> Magnitude:
    if is_at(origin, event) or size.type is MagnitudeType.OPERATOR:
        return size
    return Superseded(**vars(size), origin=origin)
