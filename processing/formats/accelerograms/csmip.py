"""California's CSMIP volumes 1 and 2, and the volume 1 that Chile's RENADIC writes like them."""

import math
import re
from datetime import UTC, datetime

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.accelerograms import fields
from processing.formats.accelerograms.components import (
    Component,
    hypocentre,
    oscillator,
    read_blocks,
)
from processing.formats.contents import Contents
from processing.formats.text import decode_text, number_or_nan
from processing.formats.units import ground_motion_unit
from processing.peaks import GRAVITY_M_S2
from processing.remarks import worded

_TITLE = re.compile(rb"\s*(UN)?CORRECTED ACCELEROGRAM.*CHAN +\d+ ?:", re.IGNORECASE | re.DOTALL)
_NUMBER = r" *(-?\d*\.?\d+)"
_PLACE = rf"{_NUMBER} ?([NS]),?{_NUMBER} ?([EW])"
_EVEN = re.compile(rf" *(\d+) +(?:POINTS OF ACCEL.* AT{_NUMBER}|ACCELEROGRAM POINTS AT{_NUMBER})")
_TEXT_LINES, _HEADER_LINES, _PAIR_WIDTH = 13, 27, 7
_LONGEST_MEMORY_S = 60.0
# A recorder whose clock was never set counts from this day.
_UNSET_DAY = datetime(1980, 1, 1, tzinfo=UTC).timestamp()


def is_csmip(content: bytes) -> bool:
    return bool(_TITLE.match(content[:1500])) and b"GNS Science" not in content[:100]


def is_renadic(content: bytes) -> bool:
    return b"RENADIC" in content[:1500] and is_csmip(content)


def read_csmip(content: bytes) -> Contents:
    blocks = re.split(r"(?m)^/&.*\n?", (decode_text(content) or "").upper())
    return read_blocks((b.lstrip().split("\n") for b in blocks if b.strip()), _component)


def _component(lines: list[str]) -> Component:
    is_raw = lines[0].startswith("UN")
    head = "\n".join(line[:200] for line in lines[: _TEXT_LINES if is_raw else 25])
    count, step_s, samples, size = _even(lines) or _in_pairs(lines, head)
    mark = _after(r"CHAN +\d+ ?: *([-+]?\d+ *DEG|[-+]?\w+)", head)
    start = fields.american_time(_after(r"(?:TRIGGER|START) TIME(.*)", head))
    origin = fields.american_time(_after(r"ORIGIN(.*)", head))
    # RENADIC's third line has the first sample's time, which is before the trigger's.
    first = fields.american_time(lines[2]) if "RENADIC" in head and len(lines) > 2 else None
    if start and first and 0 < start - first <= _LONGEST_MEMORY_S:
        start, origin = first, None if origin == first else origin
    warnings = []
    if start and abs(start - _UNSET_DAY) < 86400:
        warnings.append(worded("its recorder's clock was not set; do not trust its times."))
        origin = None
    period_s, damping = (_figure(rf"{label} *=", head) for label in ("PERIOD", "DAMPING"))
    return Component(
        _after(r"STATION (?:NO|ID)\. {0,3}(\w+) ", head) or _after(r"S/N *(\w+)", head),
        samples,
        count,
        start,
        step_s,
        fields.direction(mark),
        1 / size,
        _place(_after(r"STATION (?:NO|ID)(.*)", head)),
        hypocentre(_place(_after(r"HYPOCENTER(.*)", head)), _figure(r"\bH *=", head), origin),
        across=mark[:1] in ("T", "Y"),
        poles=oscillator(1 / period_s, damping) if is_raw and period_s else (),
        # The header rounds it to a thousandth.
        peak=g * GRAVITY_M_S2 / size if abs(g := _figure("MAX *=", head)) > 0.005 and is_raw else 0,
        warnings=tuple(warnings),
    )


def _after(pattern: str, text: str) -> str:
    return found[1] if (found := re.search(pattern, text)) else ""


def _figure(label: str, text: str) -> float:
    return number_or_nan(_after(label + _NUMBER, text))


def _place(text: str) -> tuple[float, float] | None:
    if not (found := re.search(_PLACE, text)):
        return None
    north, east = (1 if found[n] in "NE" else -1 for n in (2, 4))
    return fields.place(north * float(found[1]), east * float(found[3]))


def _even(lines: list[str]) -> tuple[float, float, Floats, float] | None:
    """The count, interval, samples and unit in SI, where a line announces them."""
    announced = ((n, _EVEN.match(line[:200])) for n, line in enumerate(lines[:60]))
    first, found = next(((n, found) for n, found in announced if found), (0, None))
    if found is None:
        return None
    rate_hz = float(found[3] or 0)
    step_s = 1 / rate_hz if rate_hz else float(found[2] or 0)
    unit = _after(r"(?:UNITS OF|UNITS:|, IN) +([\w/]+)", lines[first]) or "cm/s2"
    width = int(_after(r"\(\d+[FE]([1-9]\d?)\.", lines[first]) or 10)
    last = next((n for n in range(first + 1, len(lines)) if "POINTS" in lines[n]), len(lines))
    samples = fields.fixed_numbers(lines[first + 1 : last], width)
    return float(found[1]), step_s, samples, ground_motion_unit(unit)[1]


def _in_pairs(lines: list[str], head: str) -> tuple[float, float, Floats, float]:
    """As `_even`, from times and values. A digitised film's uneven steps are made even."""
    unit = _after(r"UNITS OF .* AND +(G/10|G)\b", head)
    numbers = fields.fixed_numbers(lines[_HEADER_LINES:], _PAIR_WIDTH)
    pairs = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
    count = _figure(r"NO\. OF POINTS *=", head)
    times, values = pairs[: int(count) if 0 < count < len(pairs) else None].T
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(times)
        sound = steps[(steps > 0) & (steps < 1)]
    if not unit or not len(sound):
        raise InputError(worded("its header is damaged or cut short"))
    step_s, size = float(np.median(sound)), GRAVITY_M_S2 / (1 if unit == "G" else 10)
    # Times are rounded to the millisecond.
    if np.mean(np.abs(sound - step_s) < 0.0011) > 0.99:
        return count, float(f"{sound.mean():.3g}"), values, size
    if not (steps >= 0).all() or not times[-1] - times[0] < 20 * len(times) * step_s:
        raise InputError(worded("the times of its samples are out of order"))
    even = np.arange(times[0], times[-1], step_s)
    missing = max(count - len(times), 0) if math.isfinite(count) else 0
    return len(even) + missing, step_s, np.interp(even, times, values), size
