"""What the readers of picks share: phase names, times, and gathering picks into events."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from sys import intern
from typing import Any

from processing.catalogue.entries import Entry
from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.columns import MOST_ROWS
from processing.formats.tables.reader import at, lost_cells
from processing.formats.text import decode_text, number, require_lines
from processing.observations import Origin
from processing.picks import Phase, Pick, PickedEvent
from processing.remarks import listed, worded

# The direct and refracted waves that can come first, with or without a letter for the onset.
_FIRST_ARRIVAL = re.compile(r"[IE]?(?:(P)|S)[GNB*1]?", re.IGNORECASE)
_POLARITIES = dict.fromkeys(("c", "u", "+", "1", "+1", "up", "positive"), 1) | dict.fromkeys(
    ("d", "-", "-1", "down", "negative"), -1
)
_MOST_NAMED_LINES = 20
_LONGEST_LINE = 2000


def numbered_lines(content: bytes) -> Iterator[tuple[int, str]]:
    require_lines(content, 2 * MOST_ROWS, worded("bulletin"))
    return enumerate((line[:_LONGEST_LINE] for line in (decode_text(content) or "").split("\n")), 1)


@lru_cache(maxsize=256)
def phase_of(name: str) -> Phase | None:
    """P or S for a wave that can be the first of its kind, and `None` for any other."""
    match = _FIRST_ARRIVAL.fullmatch(name.strip())
    return None if match is None else "P" if match[1] else "S"


def polarity_of(mark: str) -> int:
    return _POLARITIES.get(mark.strip().lower(), 0)


def weight_of(code: float) -> float:
    """HYPO71 and its heirs count down, from 0 for a full weight to 4 or more for none."""
    return max(1 - code / 4, 0.0)


def fixed(text: str, name: str, decimals: int) -> float:
    """A Fortran field, whose decimal point may be implied. A blank one is zero."""
    return number(text.strip() or "0", name) / (1 if "." in text else 10.0**decimals)


def scale_of(letter: str) -> str:
    """A magnitude's scale, from the letter by which a bulletin names it."""
    letter = letter.strip()
    known = {"L": "ML", "l": "ML", "b": "mb", "B": "mB", "S": "Ms", "G": "mbLg"}
    return known.get(letter, f"M{letter.lower()}" if letter.isalpha() else "")


def instant(year: str, month: str, day: str, hour: str, minute: str, second: str) -> float:
    """Hours, minutes and seconds may run over, as these formats allow."""
    try:
        century = 0 if int(year) > 99 else 1900 if int(year) >= 60 else 2000
        midnight = datetime(century + int(year), int(month), int(day), tzinfo=UTC)
    except (ValueError, OverflowError):
        midnight = None
    if midnight is None or not 1800 < midnight.year < 3000:
        raise InputError(
            worded(
                "{names!r} is no date", names="-".join(p.strip() for p in (year, month, day))[:30]
            )
        )
    clock = 3600 * number(hour, worded("hour"), 0, 48) + 60 * number(
        minute, worded("minute"), 0, 60
    )
    return midnight.timestamp() + clock + number(second, worded("second"), -60, 9999)


def origin_at(time: float, latitude: object, longitude: object, depth_km: object) -> Origin | None:
    """The origin, unless its place is blank or impossible."""
    try:
        lat, lon = float(str(latitude)), float(str(longitude))
        depth = number(str(depth_km), worded("depth"), -9, 800)
    except ValueError:
        return None
    return Origin(time, lat, signed_longitude(lon), depth) if is_on_earth(lat, lon) else None


def magnitude_of(text: str) -> float | None:
    try:
        return number(text, worded("magnitude"), -5, 9.7)
    except InputError:
        return None


class Gathering:
    """The events of one file as they are read, and what had to be left out."""

    def __init__(self) -> None:
        self._events: list[tuple[PickedEvent, list[tuple[str, Pick]]]] = []
        self._other_phases: Counter[str] = Counter()
        self._faults: list[str] = []
        self._lost: list[str] = []
        self._listed: dict[int, dict[str, Any]] = {}

    def begin(self, name: str = "") -> None:
        self._events.append((PickedEvent(name, ()), []))

    def amend(self, **changes: Any) -> None:
        """Change fields of the event being read."""
        event, picks = self._events[-1]
        self._events[-1] = replace(event, **changes), picks

    def locate(self, time: float, latitude: object, longitude: object, depth_km: object) -> None:
        """Give it its origin, if that is possible. With no depth it still enters a catalogue."""
        if where := origin_at(time, latitude, longitude, 0):
            origin = origin_at(time, latitude, longitude, depth_km)
            self.amend(origin=origin or self._events[-1][0].origin)
            self.describe(time=time, latitude=where.latitude, longitude=where.longitude)

    def describe(self, **fields: Any) -> None:
        """Set fields of its Entry in a catalogue."""
        self._listed.setdefault(len(self._events) - 1, {}).update(fields)

    def size(self, magnitude: object, scale: str = "") -> None:
        if (value := magnitude_of(str(magnitude))) is not None:
            self.amend(magnitude=value)
            self.describe(magnitude=value, magnitude_type=scale[:32])

    def optional(self, place: str, text: str, what: str, low: float, high: float) -> float | None:
        """A number that may be blank, and whose fault costs only itself."""
        try:
            return number(text, what, low, high) if text.strip() else None
        except InputError as error:
            self._lost.append(at(place, error))
            return None

    def add(self, station: str, phase_name: str, time: float, **details: Any) -> None:
        if phase := phase_of(phase_name):
            pick = Pick(intern(station), phase, time, **details)
            self._events[-1][1].append((intern(phase_name.strip().upper()), pick))
        else:
            self._other_phases[phase_name.strip()[:12] or "unnamed"] += 1

    def reading(self, place: str) -> "_Noting":
        """An InputError inside costs only this line."""
        return _Noting(place, self._faults)

    def contents(self, **others: Any) -> Contents:
        """Raises InputError if there is neither an event nor any of the `others`."""
        if not self._events and not any(others.values()):
            raise InputError(listed([worded("it holds nothing usable"), *self._faults], 4, "; "))
        warnings = [
            worded("{cause}; it is skipped.", cause=fault)
            for fault in self._faults[:_MOST_NAMED_LINES]
        ]
        if len(self._faults) > len(warnings):
            warnings.append(
                worded("{count} more lines are skipped.", count=len(self._faults) - len(warnings))
            )
        if self._other_phases:
            names = listed([f"{name} ({count})" for name, count in self._other_phases.items()])
            warnings.append(worded("only first P and S waves are used, not {names}.", names=names))
        events = tuple(replace(event, picks=_firsts(picks)) for event, picks in self._events)
        entries = tuple(
            Entry(events[n].id, depth_km=getattr(events[n].origin, "depth_km", None), **fields)
            for n, fields in self._listed.items()
            if "time" in fields
        )
        notes = (*warnings, *lost_cells(self._lost))
        return Contents(picked_events=events, entries=entries, warnings=notes, **others)


class _Noting:
    """It is entered for every line, for which a generator is too slow."""

    def __init__(self, place: str, faults: list[str]) -> None:
        self._place, self._faults = place, faults

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, InputError):
            self._faults.append(at(self._place, error))
        return isinstance(error, InputError)


def is_about_phases(warning: str) -> bool:
    """It is of no concern to whoever wants only the origins."""
    return warning.startswith("only first P and S")


def line_at(count: int) -> str:
    return worded("line {count:d}", count=count)


def _firsts(named: list[tuple[str, Pick]]) -> tuple[Pick, ...]:
    """Where a station has both Pn and Pg, or the like, only the earlier is a first arrival."""
    if len({(pick.station, pick.phase) for _, pick in named}) == len(named):
        return tuple(pick for _, pick in named)
    first: dict[tuple[str, Phase], str] = {}
    for name, pick in sorted(named, key=lambda pair: (pair[1].weight <= 0, pair[1].time)):
        first.setdefault((pick.station, pick.phase), name)
    return tuple(pick for name, pick in named if first[pick.station, pick.phase] == name)
