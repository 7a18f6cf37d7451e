"""Which of a catalogue's earthquakes is which of our events."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from processing.earth.sphere import distance_km
from processing.observations import Origin
from processing.remarks import Remark, listed, remark
from processing.times import format_time

# A line of coastal stations can misplace an earthquake, and so mistime it, by much of this.
_WITHIN_S, _WITHIN_KM = 30.0, 200.0


@dataclass(frozen=True)
class Earthquake:
    """As a catalogue lists it. `epicentre` is latitude and longitude."""

    time: float
    magnitude: float
    epicentre: tuple[float, float] | None = None


@dataclass(frozen=True)
class Matches:
    """The earthquake of each origin that has one, by the origin's index."""

    found: dict[int, Earthquake]
    warnings: tuple[Remark, ...]


def mismatch(origin: Origin, earthquake: Earthquake) -> float | None:
    """How unlike they are in time and place, or `None` if they cannot be the same."""
    seconds = abs(origin.time - earthquake.time)
    if seconds > _WITHIN_S:
        return None
    place = earthquake.epicentre or (origin.latitude, origin.longitude)
    km = float(distance_km(origin.latitude, origin.longitude, *place))
    return seconds / _WITHIN_S + km / _WITHIN_KM if km <= _WITHIN_KM else None


def match(
    origins: Sequence[Origin],
    catalogue: Iterable[Earthquake],
    watched: Sequence[tuple[float, float]] | None = None,
    runs: Sequence[int] | None = None,
) -> Matches:
    """Pair them, the likest first, and name what is left.

    An earthquake goes to one origin in each of the origins' `runs`. Those outside the `watched`
    spans of time are only counted.
    """
    # Two catalogues may both list an earthquake.
    distinct = {(round(quake.time), quake.magnitude): quake for quake in catalogue}
    quakes = sorted(distinct.values(), key=lambda quake: quake.time)
    times = [quake.time for quake in quakes]
    candidates = [
        (unlike, index, row)
        for index, origin in enumerate(origins)
        for row in range(
            bisect_left(times, origin.time - _WITHIN_S),
            bisect_right(times, origin.time + _WITHIN_S),
        )
        if (unlike := mismatch(origin, quakes[row])) is not None
    ]
    found: dict[int, Earthquake] = {}
    taken: set[tuple[int, int]] = set()
    for _, index, row in sorted(candidates):
        claim = runs[index] if runs else 0, row
        if index not in found and claim not in taken:
            found[index] = quakes[row]
            taken.add(claim)
    matched = set(found.values())
    strays = [origin for index, origin in enumerate(origins) if index not in found]
    left = [quake for quake in quakes if quake not in matched]
    return Matches(found, tuple(_unmatched(strays, left, watched)))


def _unmatched(
    origins: Sequence[Origin],
    quakes: Sequence[Earthquake],
    watched: Sequence[tuple[float, float]] | None,
) -> Iterable[Remark]:
    if origins:
        yield remark(
            "No earthquake of the catalogue is within {seconds} s and {km} km of these events:"
            " {events}. Times without a zone are read as UTC.",
            seconds=round(_WITHIN_S),
            km=round(_WITHIN_KM),
            events=listed([format_time(round(origin.time)) for origin in origins]),
        )
    missed = [
        quake
        for quake in sorted(quakes, key=lambda quake: -quake.magnitude)
        if watched is None or any(start - _WITHIN_S <= quake.time <= end for start, end in watched)
    ]
    if missed:
        yield remark(
            "No event matches these earthquakes of the catalogue: {earthquakes}.",
            earthquakes=listed([f"{format_time(q.time)} M{q.magnitude:g}" for q in missed]),
        )
    if len(quakes) > len(missed):
        yield remark(
            "Earthquakes of the catalogue at times with no waveforms: {count}.",
            count=len(quakes) - len(missed),
        )
