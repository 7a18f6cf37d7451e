"""A station's spectra and their trend, as its page draws them."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django.db.models import Max

from processing.quality.noise import PERIODS_S, peterson_db
from processing.quality.sensors import setup
from processing.quality.trend import BANDS_S, band_db
from webapp.network.models import Station
from webapp.quality.models import NoiseDay
from webapp.quality.schedule import day_end

_TREND = timedelta(days=730)


def noise_of(row: Station, channel: str, day: date | None) -> dict[str, Any]:
    """The spectra of that day or the last, and the trend of that channel or a vertical.

    Days whose metadata have been corrected since are `outdated`, and are not drawn.
    """
    station, stored = row.load(), NoiseDay.objects.filter(station=row)
    if (day := day or stored.aggregate(last=Max("day"))["last"]) is None:
        return {}

    def is_current(noise: NoiseDay) -> bool:
        return noise.setup == setup(station, noise.sensor, day_end(noise.day))

    names = sorted(set(stored.values_list("channel", flat=True).distinct()), key=_vertical_first)
    that_day = {noise.channel: noise for noise in stored.filter(day=day)}
    channel = channel if channel in names else min(that_day or names or [""], key=_vertical_first)
    around = stored.filter(channel=channel, day__range=(day - _TREND, day + _TREND)).order_by("day")
    trend = {noise.day.isoformat(): noise.load().db[1] for noise in around if is_current(noise)}
    shown = that_day.get(channel)
    spectrum = shown.load() if shown and is_current(shown) else None
    bands = {band: _plain(band_db(db, band) for db in trend.values()) for band in BANDS_S}
    drawing = {
        "periods": PERIODS_S.round(4).tolist(),
        "models": list(map(_plain, peterson_db())),
        "spectrum": list(map(_plain, spectrum.db)) if spectrum else [],
        "days": list(trend),
        "bands": [
            {"periods": band, "levels": levels} for band, levels in bands.items() if any(levels)
        ],
    }
    return {
        "day": day,
        "channel": channel,
        "channels": names,
        "spectrum": spectrum,
        "outdated": len(around) - len(trend),
        "has_trend": any(map(any, bands.values())),
        "drawing": drawing,
    }


def _vertical_first(channel: str) -> tuple[bool, str]:
    return not channel.endswith("Z"), channel


def _plain(levels: Iterable[float]) -> list[float | None]:
    return [round(float(level), 1) if math.isfinite(level) else None for level in levels]
