"""PRIDE PPP-AR's kinematic solutions: Earth-centred positions in GPS time."""

import re

import numpy as np

from processing.earth.ellipsoid import is_on_the_ground, local_axes, place_of
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.picks.events import numbered_lines
from processing.formats.text import head_lines
from processing.gnss import Series
from processing.gps_time import to_utc
from processing.remarks import worded

_STATION = re.compile(r"(?:(\w{4}) +STATION|Kinematic Trajectory +(\w{4})\b.*)\s*")
# A star marks an epoch with too few satellites.
_EPOCH = re.compile(r" *(\d{5}) +(\d{1,5}\.\d+) *(\*?)" + r" *(-?\d{1,7}\.\d{3,})" * 3)
_JULIAN_1970 = 40587


def is_pride(content: bytes) -> bool:
    lines = head_lines(content)
    return bool(lines and _STATION.fullmatch(lines[0])) and "END OF HEADER" in "".join(lines)


def read_pride(content: bytes) -> Contents:
    name = _STATION.fullmatch(head_lines(content)[0])
    rows, skipped, in_header = [], 0, True
    for _, line in numbered_lines(content):
        if in_header or not line.strip() or line.startswith("*"):
            in_header = in_header and "END OF HEADER" not in line
            continue
        epoch = _EPOCH.match(line)
        point = [float(epoch[n]) for n in (4, 5, 6)] if epoch and not epoch[3] else None
        if epoch and point and is_on_the_ground(point):
            rows.append([(int(epoch[1]) - _JULIAN_1970) * 86400 + float(epoch[2]), *point])
        else:
            skipped += 1
    if not rows or not name:
        raise InputError(worded("this PRIDE file has no kinematic positions"))
    table = np.array(rows)
    times, first = np.unique(to_utc(table[:, 0]), return_index=True)
    middle = np.median(table[:, 1:], axis=0)
    moved = (table[first, 1:] - middle) @ local_axes(middle).T
    series = Series((name[1] or name[2]).upper(), times, moved, place_of(middle), is_absolute=True)
    note = worded(
        "epochs that are damaged or marked as poor are skipped: {skipped:d}.", skipped=skipped
    )
    return Contents(gnss=(series,), warnings=(note,) if skipped else ())
