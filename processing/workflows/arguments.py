"""Values as a command line or a notebook gives them: text with commas, numbers, or ObsPy's.

Messages name each by its option; the library's keyword is the same word.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.origins import Origin
from processing.solutions import Plane
from processing.times import parse_time

# What a number means, its least and its most.
Span = tuple[str, float, float]

_HYPOCENTRE = ("latitude", -90, 90), ("longitude", -180, 360), ("depth in km", 0, 800)
_PLANE = ("strike", -360, 360), ("dip", 1, 90), ("rake", -180, 360)


def parse_origin(given: Any) -> Origin | None:
    if given is None:
        return None
    if type(given).__name__ == "Catalog":
        if len(given) != 1:
            raise InputError(f"--origin: the Catalog has {len(given)} events; give one.")
        given = given[0]
    if type(given).__name__ == "Event":
        if not given.origins:
            raise InputError("--origin: the Event has no origin.")
        preferred = (o for o in given.origins if o.resource_id == given.preferred_origin_id)
        given = next(preferred, given.origins[0])
    if hasattr(given, "latitude"):  # ObsPy's, whose depth is in metres and may be above the sea
        depth_km = given.depth and max(given.depth / 1000, 0.0)
        given = given.time, given.latitude, given.longitude, depth_km
    elif isinstance(given, Mapping):  # a result's
        depth_km = given.get("depth_km")
        depth_km = max(depth_km, 0.0) if isinstance(depth_km, float) else depth_km
        given = given.get("time"), given.get("latitude"), given.get("longitude"), depth_km
    time, *place = _parts("--origin", given, "TIME,LAT,LON,DEPTH_KM")
    latitude, longitude, depth_km = _within("--origin", place, _HYPOCENTRE)
    try:
        seconds = parse_time(time.isoformat() if isinstance(time, datetime) else str(time))
    except InputError as error:
        raise InputError(f"--origin: {error}") from None
    return Origin(seconds, latitude, signed_longitude(longitude), depth_km)


def parse_plane(given: Any) -> Plane | None:
    if not (angles := parse_numbers("--plane", given, *_PLANE)):
        return None
    return Plane(angles[0] % 360, angles[1], signed_longitude(angles[2]))


def parse_numbers(option: str, given: Any, *spans: Span) -> list[float]:
    """One for each span; or none, if nothing is given."""
    if given is None:
        return []
    form = ",".join(meaning.upper() for meaning, *_ in spans)
    return _within(option, _parts(option, given, form), spans)


def require_choice(option: str, given: Any, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {given!r}.")


def several(given: Any) -> list[Any]:
    """An argument that takes one source or a list of them."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def parse_names(given: Any) -> tuple[str, ...]:
    """Of stations or their waves: in a list, or with commas between."""
    names = ",".join(map(str, several(given))).split(",")
    return tuple(" ".join(name.split()) for name in names if name.strip())


def _parts(option: str, given: Any, form: str) -> list[Any]:
    if isinstance(given, str):
        parts = [part.strip() for part in given.replace("−", "-").split(",")]
    else:
        parts = list(given) if hasattr(given, "__iter__") else [given]
    if len(parts) != len(form.split(",")):
        raise InputError(f"Write {option} as {form}, with decimal points, not {given!r}.")
    return parts


def _within(option: str, parts: Sequence[Any], spans: Sequence[Span]) -> list[float]:
    numbers = []
    for part, (name, low, high) in zip(parts, spans, strict=True):
        try:
            numbers.append(float(part))
        except (TypeError, ValueError):
            numbers.append(math.nan)
        if not low <= numbers[-1] <= high:
            raise InputError(
                f"{option}: the {name} must be a number from {low} to {high}, not {part!r}."
            )
    return numbers
