"""A DART buoy's water column, as the NDBC lists it."""

import re

from processing.formats.gauges.readings import Readings, readings

_HEADING = re.compile(r"^#? *YY(?:YY)? +MM +DD +hh +mm +(?:ss +)?T +HEIGHT", re.MULTILINE)


def is_dart(text: str) -> bool:
    return bool(_HEADING.search(text[:2000]))


def read_dart(text: str) -> list[Readings]:
    """Where the 15-minute, 1-minute and 15-second samples meet, the finest is kept."""
    rows = (line.split() for line in text.split("\n") if line.lstrip()[:1].isdigit())
    # A line that was cut short has no decimals in its height.
    whole = [row if len(row) > 6 and "." in row[-1] else ["", ""] for row in rows]
    whole.sort(key=lambda row: row[-2])
    return [readings(((" ".join(row[:-2]), row[-1]) for row in whole), 1.0)]
