"""What each agency's reader gives."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from processing.errors import InputError
from processing.formats.accelerograms.fields import instant
from processing.formats.text import number_or_nan
from processing.remarks import worded

_STAMP = re.compile(r"\s*(\d{4})[-/ ] ?(\d\d?)[-/ ] ?(\d\d?)[ T]+(\d\d?)[: ](\d\d)(?:[: ](\d\d))?")
# A buoy gives the whole column of water, and 9999 for a lost sample.
HEIGHTS_M = (-900, 9000)


@dataclass(frozen=True)
class Readings:
    """Heights in metres by their instants."""

    heights_m: dict[float, float]
    warnings: tuple[str, ...]
    sensor: str = ""


def readings(
    rows: Iterable[tuple[str, str]], size_m: float, *warnings: str, sensor: str = ""
) -> Readings:
    """From the texts of times and heights. Of two at one time the last is kept."""
    heights, lost = {}, 0
    for stamp, text in rows:
        found, height = _STAMP.match(stamp), number_or_nan(text) * size_m
        time = instant(*map(float, found.groups("0"))) if found else None
        if time and math.isfinite(height) and HEIGHTS_M[0] <= height <= HEIGHTS_M[1]:
            heights[time] = height
        else:
            lost += 1
    if not heights:
        raise InputError(worded("it has no row with a time and a height"))
    skipped = worded("rows with no time or no height are skipped: {count}.", count=lost)
    return Readings(heights, (*warnings, *[skipped] * bool(lost)), sensor)
