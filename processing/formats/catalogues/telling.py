"""What every format tells of an entry, so that no two of them disagree."""

import math
from dataclasses import dataclass, replace

from processing.amplitudes import Amplitude
from processing.catalogue.entries import Entry
from processing.catalogue.event_types import TYPE_NOTE
from processing.catalogue.quality import Quality
from processing.hypocentres import Arrival
from processing.origins import Origin
from processing.picks import Pick
from processing.solutions import Magnitude, MagnitudeType, magnitude_scale

KIND_MARKS = {
    "drill": "DRILL: this earthquake did not happen.",
    "replay": "REPLAY: found in recorded data, not as it happened.",
    "upload": "UPLOAD: found in uploaded data, not as it happened.",
}
CANCELLED_MARK = "CANCELLED: this event has been withdrawn."
ORIGIN_NOTES = {
    "borrowed": "The origin is borrowed from a similar event, and not solved.",
    "given": "The origin was given by a person, and not solved.",
    "rough": "The origin is a rough one, and not solved from picks.",
}
_LENDERS = ("template", "family")
_SECOND_SCALES = MagnitudeType.REVIEWED, MagnitudeType.LOCAL, MagnitudeType.SPECTRAL


@dataclass(frozen=True, kw_only=True)
class Superseded(Magnitude):
    """One that was measured from an `origin` that a person has since replaced."""

    origin: Origin


@dataclass(frozen=True)
class Size:
    """A magnitude under the name of its scale alone."""

    scale: str
    value: float
    uncertainty: float | None
    stations: int | None = None
    lower_bound: bool = False


def marks(kind: str, cancelled: bool) -> list[str]:
    """Why it must not be taken for an earthquake that was seen as it happened."""
    return [CANCELLED_MARK] * cancelled + ([KIND_MARKS[kind]] if kind in KIND_MARKS else [])


def quality_of(entry: Entry) -> Quality | None:
    return entry.quality or (Quality.of(entry.hypocentre) if entry.hypocentre else None)


def origin_source(quality: Quality | None) -> str:
    """`solved`, or one of `ORIGIN_NOTES`. Blank for another agency's."""
    if quality is None:
        return ""
    origin = quality.origin
    if origin.method in _LENDERS:
        return "borrowed"
    if quality.fit or replace(origin, depth_from=None).depth_type == "solved":
        return "solved"
    return "given" if origin.method == "given" else "rough"


def phases(entry: Entry) -> list[tuple[Pick, Arrival | None]]:
    """Each pick under its station's id, with its arrival if the origin was located from it."""
    if entry.hypocentre:
        return [(replace(a.pick, station=a.station), a) for a in entry.hypocentre.arrivals]
    return [(pick, None) for pick in entry.picks]


def is_preferred(size: Magnitude, entry: Entry) -> bool:
    names = size.type.value, magnitude_scale(size.type, declared=False)
    return size.value == entry.magnitude and entry.magnitude_type in names


def sizes(entry: Entry) -> list[Size]:
    """For formats that name no method: the preferred one, then an ML and an Mw if it is not one."""
    found: dict[str, Size] = {}
    if entry.magnitude is not None:
        scale = entry.magnitude_type.partition("_")[0]
        found[scale] = Size(scale, entry.magnitude, entry.magnitude_uncertainty)
    own = [m for m in entry.other_magnitudes if is_preferred(m, entry)]
    others = [m for kind in _SECOND_SCALES for m in entry.other_magnitudes if m.type is kind]
    for m in own + others:
        if (scale := magnitude_scale(m.type, declared=False)) not in found or m in own:
            found[scale] = Size(scale, m.value, m.uncertainty, m.stations or None, m.lower_bound)
    return list(found.values())


def amplitudes(entry: Entry) -> tuple[Amplitude, ...]:
    """Those of the ML among its `sizes`."""
    local = next((size.value for size in sizes(entry) if size.scale == "ML"), None)
    own = (m.amplitudes for m in entry.other_magnitudes if m.value == local and m.amplitudes)
    return next(own, ())


def stations(entry: Entry) -> set[str]:
    return {pick.station for pick, _ in phases(entry)} | {a.station for a in amplitudes(entry)}


def notes(entry: Entry, codes: dict[str, str]) -> list[str]:
    """For a format whose columns can hold none of this. `codes` are the stations' short ones."""
    found = marks(entry.kind, entry.cancelled)
    if entry.event_type not in ("", "earthquake"):
        found.append(TYPE_NOTE + entry.event_type)
    found += filter(None, [ORIGIN_NOTES.get(origin_source(quality_of(entry)))])
    renamed = (name for name in sorted(stations(entry)) if codes[name] != name.rpartition(".")[2])
    return found + [f"Station {codes[name]} is {name}" for name in renamed]


def column(value: float | None, width: int, decimals: int = 0) -> str:
    """With as many of the decimals as fit. One that cannot fit is blank, and moves no other."""
    if value is not None and math.isfinite(value):
        for places in range(decimals, -1, -1):
            # Without its point, Fortran would take the last digits for the decimals.
            if len(text := f"{value:z{'#' * bool(decimals)}{width}.{places}f}") == width:
                return text
    return " " * width
