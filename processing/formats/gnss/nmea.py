"""A stream of NMEA 0183: positions from GGA, their errors from GST, the date from RMC or ZDA."""

import math
import re
from dataclasses import replace
from functools import reduce
from operator import xor

from processing.fixes import Fix
from processing.formats.gnss.solution import Solution, aged
from processing.gps_time import calendar_time
from processing.times import DAY_S

_SENTENCE = re.compile(rb"\$([A-Z]{2}(?:GGA|GST|RMC|ZDA),[ -#%-)+-~]{0,200})\*([0-9A-Fa-f]{2})")
_LONGEST_BYTES = 256
# 3 was meant for the military code, but it is RTKLIB's PPP that is met with. 9 is SBAS.
_FIXES = {"1": Fix.CODE, "2": Fix.CODE, "3": Fix.PPP, "4": Fix.FIXED, "5": Fix.FLOAT, "9": Fix.CODE}
# With four decimals of a minute, a position moves in steps of 18 cm.
_FEWEST_DECIMALS = 5


class NmeaStream:
    """Takes bytes as they come. With `is_ppp`, a plain fix is PPP, which is how BNC writes it."""

    def __init__(self, is_ppp: bool = False) -> None:
        self.sentences = self.damaged = 0
        self._fixes = _FIXES | ({"1": Fix.PPP} if is_ppp else {})
        self._rest = b""
        self._ready: list[Solution] = []
        self._waiting: Solution | None = None
        self._error = math.nan, math.nan
        self._epochs_without_error = 0
        self._date_offset_s = 0.0

    def feed(self, data: bytes, near_time: float) -> list[Solution]:
        """The epochs that are now whole. One waits for its GST only if the last had one.

        `near_time` gives the date until the stream does.
        """
        text, end = self._rest + data, 0
        for found in _SENTENCE.finditer(text):
            end = found.end()
            try:
                if reduce(xor, found[1]) != int(found[2], 16):
                    raise ValueError
                self._take(found[1].decode().split(","), near_time)
                self.sentences += 1
            except (ValueError, IndexError):
                self.damaged += 1
        self._rest = text[end:][-_LONGEST_BYTES:]
        if self._epochs_without_error != 1:
            self._release(near_time)
        ready, self._ready = self._ready, []
        return ready

    def _take(self, fields: list[str], near_time: float) -> None:
        kind, clock = fields[0][2:], fields[1]
        if not clock:
            return
        hour, minute, second = int(clock[:2]), int(clock[2:4]), float(clock[4:])
        if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 61):
            raise ValueError
        of_day = 3600 * hour + 60 * minute + second
        if kind == "GGA":
            solution = self._position(of_day, fields)
            self._release(near_time)
            self._waiting = solution
            self._epochs_without_error += 1
        elif kind == "GST":
            self._error = of_day, math.hypot(_number(fields[6]), _number(fields[7]))
            self._epochs_without_error = 0
        elif all(date := fields[2:5] if kind == "ZDA" else re.findall("..", fields[9]) or [""]):
            midnight = calendar_time([*reversed(date), "0", "0", "0"])
            self._date_offset_s = midnight + of_day - near_time
        if self._waiting and self._waiting.time == self._error[0]:
            self._epochs_without_error = 0
            self._release(near_time)

    def _position(self, of_day: float, fields: list[str]) -> Solution:
        fix = self._fixes.get(fields[6], Fix.NONE)
        if fix is Fix.NONE or not (fields[2] and fields[4]):
            return Solution(of_day, Fix.NONE)
        latitude = _degrees(fields[2], fields[3], "NS")
        longitude = _degrees(fields[4], fields[5], "EW")
        height_m = _number(fields[9]) + float(fields[11] or 0)
        if abs(latitude) > 90 or abs(longitude) > 180 or abs(height_m) > 2e4:
            raise ValueError
        if len(fields[2].partition(".")[2]) < _FEWEST_DECIMALS:
            fix = Fix.CODE
        age_s = _number(fields[13]) if len(fields) > 13 else math.nan
        return Solution(of_day, aged(fix, age_s), (latitude, longitude, height_m))

    def _release(self, near_time: float) -> None:
        """Until now, its `time` has been that of the day."""
        if (solution := self._waiting) is None:
            return
        days = round((near_time + self._date_offset_s - solution.time) / DAY_S)
        sigma_m = self._error[1] if self._error[0] == solution.time else math.nan
        self._ready.append(replace(solution, time=days * DAY_S + solution.time, sigma_m=sigma_m))
        self._waiting = None


def _number(text: str) -> float:
    return float(text) if text else math.nan


def _degrees(text: str, hemisphere: str, hemispheres: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60 and hemisphere):
        raise ValueError
    return (1, -1)[hemispheres.index(hemisphere)] * (degrees + minutes / 60)
