"""A channel's noise from day to day, and whether it points to a fault."""

from collections.abc import Sequence

import numpy as np

from processing.arrays import Flags, Floats
from processing.quality.checks import Aspect, Check, Grade
from processing.quality.noise import CONSTANT, PERIODS_S, DayNoise, passband, peterson_db
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.stations import Channel, Quantity

# People and wind; the oceans' microseism; tilt and temperature.
BANDS_S = ((0.1, 1.0), (2.0, 10.0), (20.0, 100.0))
USUAL_DAYS = 90

_STORMY = BANDS_S[1]
_FEWEST_DAYS, _FEWEST_WINDOWS = 5, 6
# The quietest vaults reach Peterson's low model, and smoothing over an octave blurs both.
_BEYOND_MODEL_DB = 10.0
_FEWEST_PERIODS = 4


def band_db(db: Floats, band_s: tuple[float, float], usable: Flags | bool = True) -> float:
    """The mean of one spectrum over a band, or NaN if it has none of it."""
    inside = (band_s[0] <= PERIODS_S) & (band_s[1] >= PERIODS_S) & np.isfinite(db) & usable
    return float(db[inside].mean()) if inside.any() else np.nan


def judge_noise(
    code: str, days: Sequence[DayNoise], channel: Channel | None, settings: Settings
) -> Check:
    """Of the last of the `days`. It goes by the quietest hours, which no swarm or storm fills."""
    *earlier, today = days
    if today.reason == CONSTANT:
        return _fault(remark("{channel} is dead: its value never changes.", channel=code))
    if today.reason or channel is None:
        return Check(Aspect.NOISE, Grade.UNTOLD, today.reason)
    if today.windows < _FEWEST_WINDOWS:
        return Check(Aspect.NOISE, Grade.UNTOLD, remark("The day has too few whole hours."))
    usable, (quiet, usual, _), (low, high) = passband(channel), today.db, peterson_db()
    if (under := usable & (usual < low - _BEYOND_MODEL_DB)).sum() >= _FEWEST_PERIODS:
        cause = remark(
            "{channel} is quieter than any place on Earth: the sensor is dead or its response is "
            "wrong.",
            channel=code,
        )
        evidence = remark(
            "{db:.0f} dB under the low noise model from {shortest:.3g} to {longest:.3g} s.",
            **_beyond(low - usual, under),
        )
        return _fault(cause, evidence)
    # An accelerometer's own noise may lie over the high model, and a town's does at short periods.
    compared = usable & np.isfinite(quiet - high)
    over = compared & (quiet > high + _BEYOND_MODEL_DB)
    is_loud = over.sum() >= max(_FEWEST_PERIODS, compared.sum() / 2)
    if is_loud and channel.quantity is Quantity.VELOCITY:
        cause = remark(
            "{channel} is far noisier than a working seismometer, or its response is wrong.",
            channel=code,
        )
        evidence = remark(
            "{db:.0f} dB over the high noise model from {shortest:.3g} to {longest:.3g} s.",
            **_beyond(quiet - high, over),
        )
        return _fault(cause, evidence)
    past = [day.db[0] for day in earlier if day.windows >= _FEWEST_WINDOWS]
    for band in (band for band in BANDS_S if band != _STORMY):
        levels = np.array([band_db(db, band, usable) for db in past])
        if len(levels := levels[np.isfinite(levels)]) < _FEWEST_DAYS:
            continue
        # Against the quartiles, so that a repair is no change once a quarter of the past is sound.
        level, (least, most) = band_db(quiet, band, usable), np.percentile(levels, (25, 75))
        if max(level - most, least - level) >= settings.quality_noise_change_db:
            evidence = remark(
                "{db:+.0f} dB from {shortest:g} to {longest:g} s, against the {days} days before.",
                db=level - float(np.median(levels)),
                shortest=band[0],
                longest=band[1],
                days=len(levels),
            )
            return _fault(remark("The noise of {channel} has changed.", channel=code), evidence)
    return Check(Aspect.NOISE, Grade.SOUND)


def _fault(cause: Remark, evidence: Remark | None = None) -> Check:
    return Check(Aspect.NOISE, Grade.FAULTY, cause, evidence)


def _beyond(db: Floats, periods: Flags) -> dict[str, float]:
    shortest, longest = PERIODS_S[periods][[0, -1]].tolist()
    return {"db": float(db[periods].mean()), "shortest": shortest, "longest": longest}
