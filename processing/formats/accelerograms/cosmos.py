"""COSMOS 1.20, volumes 0 to 2: for each channel, text, integers, reals, comments and samples."""

import math
import re

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.accelerograms import fields
from processing.formats.accelerograms.components import (
    Component,
    hypocentre,
    not_motion,
    oscillator,
    read_blocks,
)
from processing.formats.contents import Contents
from processing.formats.text import decode_text
from processing.peaks import GRAVITY_M_S2
from processing.remarks import worded
from processing.stations import Quantity

_TITLE = r"^.{0,40}\(Format v\d\d\.\d\d with +\d+ text lines"
_SECTION = re.compile(r" *(\d{1,9}) .*Format *= *\(\d*[A-Z]{1,2}([1-9]\d?)", re.IGNORECASE)
_SCNL = re.compile(r"<SCNL> *(\w+)\.(\w{3})\.(\w*)\.([\w-]*)")
_CODES = re.compile(r"Code: ?(\w*) ?-(\w+)", re.IGNORECASE)
# Places among the integers and among the reals, counted from zero.
_VOLUME, _PARAMETER, _UNIT, _NUMBER, _NORTH, _DATE, _AZIMUTH, _TURN = 0, 1, 2, 7, 20, 39, 53, 54
_EPICENTRE, _BIT_UV, _SECOND, _RAW_STEP_S, _SENSOR_HZ, _VOLTS_PER_G = 9, 21, 29, 33, 39, 41
_AMPLIFIER, _STEP_MS, _PEAK, _HEADER_VALUES = 46, 61, 63, 100
_QUANTITIES: dict[float, Quantity] = {1: Quantity.ACCELERATION, 2: Quantity.VELOCITY}
_SI = {2: GRAVITY_M_S2, 4: 0.01, 5: 0.01, 7: 0.0254, 8: 0.0254, 10: 0.01, 11: GRAVITY_M_S2 / 1e3}
_COUNTS = 50
_DIRECTIONS = {400: fields.UP, 401: fields.DOWN, 402: fields.UP}
_ACROSS = 501, 601, 701


def is_cosmos(content: bytes) -> bool:
    return bool(re.match(_TITLE.encode(), content[:200].lstrip(), re.IGNORECASE))


def read_cosmos(content: bytes) -> Contents:
    blocks = re.split(f"(?im)(?={_TITLE})", decode_text(content) or "")[1:]
    moving = [block for block in blocks if "displacement" not in block[:30].lower()] or blocks
    return read_blocks((block.split("\n") for block in moving), _component)


def _component(lines: list[str]) -> Component:
    starts = [n for n, line in enumerate(lines[:400]) if _SECTION.match(line)]
    if len(starts) < 3 or starts[0] < 13:
        raise InputError(worded("its header is damaged or cut short"))
    head = "\n".join(lines[: starts[2]])
    blanks = [float(word) for word in re.findall(r"-?\d+\.?\d*", lines[12])] or [-999.0]
    integers, reals = (_header(lines, start, blanks) for start in starts[:2])
    if (quantity := _QUANTITIES.get(integers[_PARAMETER])) is None or integers[_VOLUME] > 2:
        raise not_motion(worded("displacement, spectra or something else"))
    count, samples = _section(lines, starts[2])
    year, _, month, day, hour, minute = integers[_DATE : _DATE + 6]
    start = fields.instant(year, month, day, hour, minute, reals[_SECOND])
    epicentre = fields.place(reals[_EPICENTRE], reals[_EPICENTRE + 1])
    network, station, location, code = _codes(head, integers)
    step_s = reals[_STEP_MS] / 1000 if reals[_STEP_MS] > 0 else reals[_RAW_STEP_S]
    is_raw = integers[_VOLUME] < 2 and quantity is Quantity.ACCELERATION
    return Component(
        station,
        samples,
        count,
        start or fields.american_time(lines[7]),
        step_s,
        _direction(integers, lines[8]),
        _per_unit(integers[_UNIT], reals, quantity),
        fields.place(reals[0], reals[1]),
        hypocentre(epicentre, reals[_EPICENTRE + 2], fields.american_time(lines[3])),
        quantity,
        network,
        location,
        code if quantity is Quantity.ACCELERATION else "",
        elevation_m=reals[2],
        across=integers[_AZIMUTH] in _ACROSS,
        poles=oscillator(reals[_SENSOR_HZ], reals[_SENSOR_HZ + 1]) if is_raw else (),
        peak=reals[_PEAK],
    )


def _section(lines: list[str], start: int) -> tuple[int, Floats]:
    """How many numbers its first line promises, and those that follow."""
    found = _SECTION.match(lines[start])
    assert found is not None
    ends = (
        n
        for n in range(start + 1, len(lines))
        if "ollow" in lines[n] or lines[n].lstrip()[:3].lower() == "end"
    )
    rows = lines[start + 1 : next(ends, len(lines))]
    return int(found[1]), fields.fixed_numbers(rows, int(found[2]))


def _header(lines: list[str], start: int, blanks: list[float]) -> list[float]:
    count, values = _section(lines, start)
    if len(values) < count:
        raise InputError(worded("its header is damaged or cut short"))
    known = np.where(np.isin(values, blanks) | ~(np.abs(values) < 1e15), np.nan, values)
    return [*known.tolist(), *[math.nan] * _HEADER_VALUES]


def _codes(head: str, integers: list[float]) -> tuple[str, str, str, str]:
    if named := _SCNL.search(head):
        return named[3], named[1], named[4], named[2]
    if named := _CODES.search(head):
        return named[1], named[2], "", ""
    return "", f"{integers[_NUMBER]:.0f}" if integers[_NUMBER] > 0 else "", "", ""


def _direction(integers: list[float], line: str) -> fields.Direction:
    """From true north; or else from the structure's north; or else as the text says."""
    for angle, north in ((integers[_AZIMUTH], 0.0), (integers[_TURN], integers[_NORTH])):
        if angle in _DIRECTIONS:
            return _DIRECTIONS[int(angle)]
        if 0 <= angle <= 360 and 0 <= north <= 360:
            return (angle + north) % 360, 0.0
    return fields.direction(line.partition("(")[0].rpartition(":")[2])


def _per_unit(unit: float, reals: list[float], quantity: Quantity) -> float | None:
    """Counts have a gain where the header gives an accelerometer's and its recorder's."""
    if unit in _SI:
        return 1 / _SI[int(unit)]
    if unit != _COUNTS:
        raise InputError(worded("its unit, of code {unit:.0f}, is not known", unit=unit))
    if quantity is not Quantity.ACCELERATION or not reals[_BIT_UV] > 0:
        return None
    amplified = reals[_AMPLIFIER] if reals[_AMPLIFIER] > 0 else 1.0
    return reals[_VOLTS_PER_G] * amplified * 1e6 / reals[_BIT_UV] / GRAVITY_M_S2
