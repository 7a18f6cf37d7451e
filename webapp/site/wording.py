"""Remarks, places, times and numbers as the reader's language writes them.

Numbers keep the decimal point in both languages, as Mexico and the exchange formats do.
"""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

from django.utils import dateformat
from django.utils.translation import get_language, gettext

from processing.earth.places import Place, nearest_places
from processing.earth.velocity import VelocityModel
from processing.remarks import Remark
from processing.solutions import medium_words
from webapp.site.retelling import retell
from webapp.site.zones import zone_name

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def say(remark: Remark) -> str:
    """A remark of the science, translated. One that no catalogue knows stays in English."""
    values = {name: zone_name(str(v)) if name == "zone" else v for name, v in remark.values.items()}
    if "cause" in values:
        values["cause"] = retell(values["cause"])
    return gettext(remark.template).format(**values)


def medium_name(medium: VelocityModel | None) -> str:
    return say(medium_words(medium))


def place_name(place: Place) -> str:
    return say(place.describe(get_language() or "en"))


def place_names(latitudes: Sequence[float], longitudes: Sequence[float]) -> list[str]:
    """Of many points. Asking Django for the language costs more than a name, so it is done once."""
    language, translated = get_language() or "en", cache(gettext)
    remarks = (place.describe(language) for place in nearest_places(latitudes, longitudes))
    return [translated(remark.template).format(**remark.values) for remark in remarks]


def fixed(value: float | None, decimals: int = 0) -> str:
    """With a true minus sign, and none on a zero. An unknown value is a dash."""
    return "–" if value is None else f"{value:z.{decimals}f}".replace("-", "−")


def percent(share: float | None) -> str:
    """Rounded down, so that only the whole is 100%."""
    if share is None:
        return "–"
    return "100%" if share > 1 - 1e-6 else f"{math.floor(share * 1000 + 1e-9) / 10:.1f}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if abs(seconds) >= 2 * size:
            return f"{fixed(seconds / size)} {unit}"
    return f"{fixed(seconds, int(abs(seconds) < 10))} s"


def scientific(value: float) -> str:
    """`1.55 × 10²¹`."""
    digits, _, power = f"{value:.2e}".partition("e")
    return f"{digits} × 10{str(int(power)).translate(_RAISED)}"


def utc_time(instant: datetime) -> str:
    return f"{_day_and_time(instant.astimezone(UTC))} UTC"


def local_time(instant: datetime, time_zone: str) -> str:
    """With the date, which may differ from UTC's, and the offset: abbreviations are ambiguous."""
    local = instant.astimezone(ZoneInfo(time_zone))
    offset = f"{local:%z}".replace("-", "−")
    minutes = "" if offset[3:5] == "00" else f":{offset[3:5]}"
    return gettext("{time} local time (UTC{offset})").format(
        time=_day_and_time(local), offset=f"{offset[0]}{int(offset[1:3])}{minutes}"
    )


def coordinates(latitude: float, longitude: float) -> str:
    east_west = "E" if longitude >= 0 else gettext("W")
    return f"{abs(latitude):.2f}° {'NS'[latitude < 0]}, {abs(longitude):.2f}° {east_west}"


def _day_and_time(instant: datetime) -> str:
    return dateformat.format(instant, "j M Y, H:i:s")


def byte_size(count: int) -> str:
    power = min(max(count.bit_length() - 1, 0) // 10, 4)
    return f"{round(count / 1024**power, 1):g}\xa0{('B', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"
