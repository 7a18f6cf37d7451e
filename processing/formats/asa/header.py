"""The header of an ASA file: Spanish labels, a colon, and values that may run over lines."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime

from processing.earth.sphere import is_on_earth
from processing.errors import InputError
from processing.formats.tables.dates import read_days
from processing.remarks import without_accents, worded

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:E[-+]?\d+)?")
_DEGREES = r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))[\s°O]*"
_LATITUDE = re.compile(_DEGREES + r"LAT[A-Z]*\.?\s*([NS]?)")
_LONGITUDE = re.compile(_DEGREES + r"LON[A-Z]*\.?\s*([WOE]?)")
_CLOCK = re.compile(r"(\d{1,2})\s*:\s*(\d{1,2})(?:\s*:\s*(\d{1,2}(?:[.,]\d*)?))?")
# A file is named for its station and day: SSSSYYMM.DDn.
_NAMED_DAY = re.compile(r"\w{4}(\d\d)(\d\d)\.(\d\d)\w")
_FIRST_YEAR = 1960
_LONGEST_VALUE = 400


def plain(text: str) -> str:
    """In capitals, with no accents."""
    return without_accents(text.upper())


def number_in(text: str) -> float | None:
    match = _NUMBER.search(text)
    value = float(match[0].replace(",", ".")) if match else math.nan
    return value if math.isfinite(value) else None


class Header:
    """Labels are matched by their first letters, whatever their spacing and punctuation."""

    def __init__(self, text: str) -> None:
        self.text = plain(text)
        self._fields: list[tuple[str, str]] = []
        for line in self.text.split("\n"):
            label, colon, value = line[:_LONGEST_VALUE].partition(":")
            label = re.sub(r"[^A-Z0-9]", "", label)
            if colon and label:
                self._fields.append((label, value.strip()))
            elif colon and self._fields:
                label, begun = self._fields.pop()
                self._fields.append((label, f"{begun} {value}".strip()[:_LONGEST_VALUE]))

    def value(self, label: str) -> str:
        return next(iter(self._values(label)), "")

    def each(self, label: str, without: str = "?") -> list[str]:
        """A value for each channel, from the lines for channels 1-6 and 7-12."""
        lines = [value for value in self._values(label, without) if value]
        return [part.strip() for line in lines for part in line.removeprefix("/").split("/")]

    def numbers(self, label: str, count: int, without: str = "?") -> list[float | None]:
        return [number_in(part) for part in [*self.each(label, without), *[""] * count][:count]]

    def place(self, label: str) -> tuple[float, float] | None:
        """West is positive in most files and negative in some, and either way it is west."""
        text = self.value(label)
        north, west = _LATITUDE.search(text), _LONGITUDE.search(text)
        if north is None or west is None:
            return None
        latitude, longitude = (float(match[1].replace(",", ".")) for match in (north, west))
        latitude = -abs(latitude) if north[2] == "S" else latitude
        longitude = abs(longitude) if west[2] == "E" else -abs(longitude)
        return (latitude, longitude) if is_on_earth(latitude, longitude) else None

    def clock_s(self, label: str) -> float | None:
        """Seconds since midnight."""
        if not (match := _CLOCK.match(self.value(label))):
            return None
        hour, minute, second = (float((part or "0").replace(",", ".")) for part in match.groups())
        is_time = hour <= 24 and minute < 60 and second < 61
        return 3600 * hour + 60 * minute + second if is_time else None

    def midnight(self) -> float:
        """The start of the earthquake's day in UTC. Raises InputError."""
        written, day = self.value("FECHA DEL SISMO"), self._named_day()
        parts = re.fullmatch(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4})", written)
        # Mexico writes the day before the month. With a short year, the file's name settles it.
        cell = "-".join(parts.groups()[::-1]) if parts else written
        with suppress(InputError):
            day = (read_days([cell], _FIRST_YEAR)[0] if len(cell) > 5 else None) or day
        if day is None:
            raise InputError(
                worded(
                    "its FECHA DEL SISMO, {written!r}, is no date; write 2017/09/19",
                    written=written[:30],
                )
            )
        return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()

    def _named_day(self) -> date | None:
        if match := _NAMED_DAY.fullmatch(self.value("NOMBRE DEL ARCHIVO")):
            year, month, day = map(int, match.groups())
            with suppress(ValueError):
                return date(_FIRST_YEAR + (year - _FIRST_YEAR) % 100, month, day)
        return None

    def _values(self, label: str, without: str = "?") -> list[str]:
        start = label.replace(" ", "")
        return [v for name, v in self._fields if name.startswith(start) and without not in name]
