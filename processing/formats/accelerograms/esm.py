"""The ASCII of ESM and ITACA (DYNA 1.2): lines of `KEY: value`, and then a sample a line."""

import re

import numpy as np

from processing.errors import InputError
from processing.formats.accelerograms import fields
from processing.formats.accelerograms.components import (
    Component,
    hypocentre,
    not_motion,
    read_blocks,
)
from processing.formats.contents import Contents
from processing.formats.text import decode_text, number_or_nan
from processing.formats.units import ground_motion_unit
from processing.remarks import worded
from processing.stations import Quantity

_KEY = re.compile(r"([A-Z][\w/^]*) *:(.*)")
_STAMP = re.compile(r"(\d{4})\D?(\d\d)\D?(\d\d)\D?(\d\d):?(\d\d):?(\d\d(?:\.\d+)?)")


def is_esm(content: bytes) -> bool:
    return b"EVENT_NAME:" in content[:20] and b"STATION_CODE:" in content[:4096]


def read_esm(content: bytes) -> Contents:
    blocks = re.split(r"(?m)^(?=EVENT_NAME:)", decode_text(content) or "")[1:]
    return read_blocks((block.split("\n") for block in blocks), _component)


def _component(lines: list[str]) -> Component:
    keyed = {n: found for n, line in enumerate(lines[:200]) if (found := _KEY.match(line))}
    header = {found[1]: found[2].strip() for found in keyed.values()}

    def figure(key: str) -> float:
        return number_or_nan(header.get(key, ""))

    def place(of: str) -> tuple[float, float] | None:
        return fields.place(figure(f"{of}_LATITUDE_DEGREE"), figure(f"{of}_LONGITUDE_DEGREE"))

    if "UNITS" not in header:
        raise InputError(worded("its header is damaged or cut short"))
    quantity, size = ground_motion_unit(header["UNITS"])
    if quantity is Quantity.DISPLACEMENT or "SPECTR" in header.get("DATA_TYPE", "").upper():
        raise not_motion(worded("displacement, spectra or something else"))
    rows = [line for line in lines[max(keyed) + 1 :] if line.strip()]
    code = header.get("STREAM", "").upper()
    origin = _time(header.get("EVENT_DATE_YYYYMMDD", "") + header.get("EVENT_TIME_HHMMSS", ""))
    is_sensed = quantity is Quantity.ACCELERATION and len(code) == 3
    return Component(
        header.get("STATION_CODE", ""),
        np.array([number_or_nan(row) for row in rows]),
        figure("NDATA"),
        _time(header.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "")),
        figure("SAMPLING_INTERVAL_S"),
        fields.direction(code[-1:] if len(code) == 3 else code),
        1 / size,
        place("STATION"),
        hypocentre(place("EVENT"), figure("EVENT_DEPTH_KM"), origin),
        quantity,
        header.get("NETWORK", ""),
        header.get("LOCATION", ""),
        code if is_sensed else "",
        elevation_m=figure("STATION_ELEVATION_M"),
        across=code[-1:] in "3Y",
        peak=figure("PGA_CM/S^2") * 0.01 / size,
    )


def _time(text: str) -> float | None:
    found = _STAMP.match(text)
    return fields.instant(*map(float, found.groups())) if found else None
