"""Which earthquakes a user wants, and how that is written on a command line or in an address."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from processing.catalogue.entries import Catalogue, Mask
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.times import DAY_S, parse_time

LATITUDES, LONGITUDES = (-90.0, 90.0), (-180.0, 360.0)
RANGES = ("start", "end"), ("min_magnitude", "max_magnitude"), ("min_depth", "max_depth")
_YEARS = parse_time("0002-01-01"), parse_time("9998-01-01")


@dataclass(frozen=True)
class Box:
    """With `west` greater than `east`, it crosses the 180° meridian."""

    south: float
    north: float
    west: float
    east: float

    @property
    def width(self) -> float:
        """In degrees, eastward."""
        width = self.east - self.west
        return width if width >= 0 else width % 360

    def holds(self, events: Catalogue) -> Mask:
        between = (events.longitude - self.west) % 360 <= self.width + 1e-9
        return between & (events.latitude >= self.south) & (events.latitude <= self.north)


@dataclass(frozen=True)
class Circle:
    latitude: float
    longitude: float
    radius_km: float

    def holds(self, events: Catalogue) -> Mask:
        away = distance_km(self.latitude, self.longitude, events.latitude, events.longitude)
        return away <= self.radius_km


@dataclass(frozen=True)
class Selection:
    """Every limit is inclusive. One on depth or magnitude leaves out the events that have none."""

    start: float | None = None
    end: float | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    min_depth: float | None = None
    max_depth: float | None = None
    box: Box | None = None
    circle: Circle | None = None

    def holds(self, events: Catalogue) -> Mask:
        kept = np.ones(len(events), dtype=bool)
        for column, low, high in (
            (events.time, self.start, self.end),
            (events.magnitude, self.min_magnitude, self.max_magnitude),
            (events.depth_km, self.min_depth, self.max_depth),
        ):
            if low is not None:
                kept &= column >= low
            if high is not None:
                kept &= column <= high
        if self.box:
            kept &= self.box.holds(events)
        if self.circle:
            kept &= self.circle.holds(events)
        return kept


def parse_start(text: str) -> float:
    try:
        time = parse_time(text)
    except InputError:
        time = math.nan
    if not _YEARS[0] < time < _YEARS[1]:
        raise InputError(f"write it as 2020-01-30 or 2020-01-30T06:47:22Z, not {text!r}")
    return time


def parse_end(text: str) -> float:
    """A date with no time of day includes the whole of that day."""
    time = parse_start(text)
    try:
        date.fromisoformat(text.strip())
    except ValueError:
        return time
    return time + DAY_S - 1e-4


def parse_numbers(text: str, form: str, *spans: tuple[float, float]) -> list[float]:
    """Numbers with commas between, each within its span. `form` names them for the message."""
    try:
        values = [float(part) for part in text.replace("−", "-").split(",")]
    except ValueError:
        values = []
    if len(values) != len(spans):
        raise InputError(f"write it as {form}, with decimal points, not {text!r}")
    for name, value, (low, high) in zip(form.split(","), values, spans, strict=True):
        if not low <= value <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
    return values


def parse_box(text: str) -> Box:
    spans = LATITUDES, LATITUDES, LONGITUDES, LONGITUDES
    box = Box(*parse_numbers(text, "SOUTH,NORTH,WEST,EAST", *spans))
    if box.south > box.north:
        raise InputError("SOUTH must not be more than NORTH")
    return box


def parse_circle(text: str) -> Circle:
    return Circle(*parse_numbers(text, "LAT,LON,RADIUS_KM", LATITUDES, LONGITUDES, (0, 20040)))
