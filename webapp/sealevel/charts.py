"""A record over its forecast, as the points of a small drawing."""

import math
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.sealevel.measuring import COARSEST_S, Measured
from processing.tsunami.ensemble import Ensemble

# The plot within the template's view box.
_LEFT, _RIGHT, _TOP, _BOTTOM = 42.0, 350.0, 8.0, 128.0
_MOST_POINTS = 240
_BEFORE_S = 900.0
_LEAST_S, _LEAST_M = 3600.0, 0.05
_STEPS_MIN = (15, 30, 60, 120, 240, 480)


def chart(measured: Measured, ensemble: Ensemble | None) -> dict[str, Any]:
    """The forecast is as the slip alone gave it: rescaled, it would only echo the record."""
    seen = measured.observation
    members = ensemble.levels_m(seen.gauge) if ensemble else None
    shown = measured.seconds >= -_BEFORE_S
    seconds, levels = measured.seconds[shown], measured.levels_m[shown]
    times: Floats = np.empty(0)
    low = best = high = times
    if ensemble and members is not None:
        times = np.arange(members.shape[1], dtype=float) * ensemble.sample_s
        low, best, high = np.percentile(members, (10, 50, 90), axis=0)
    end_s = max(_LEAST_S, seconds.max(initial=0.0), times.max(initial=0.0))
    most_m = max(_LEAST_M, *(np.abs(each).max(initial=0.0) for each in (levels, low, high)))
    power = 10 ** math.floor(math.log10(most_m))
    full_m = power * next(size for size in (1, 1.5, 2, 3, 5, 7.5, 10) if size * power >= most_m)

    def across(time_s: Any) -> Any:
        return _LEFT + (_RIGHT - _LEFT) * (time_s + _BEFORE_S) / (end_s + _BEFORE_S)

    def points(times_s: Floats, levels_m: Floats) -> list[str]:
        kept = _extremes(levels_m, math.ceil(2 * len(levels_m) / _MOST_POINTS))
        down = (_TOP + _BOTTOM - (_BOTTOM - _TOP) * levels_m[kept] / full_m) / 2
        return [f"{x:.1f},{y:.1f}" for x, y in zip(across(times_s[kept]), down, strict=True)]

    runs = np.split(np.arange(len(seconds)), 1 + np.flatnonzero(np.diff(seconds) > COARSEST_S))
    step = next((step for step in _STEPS_MIN if end_s <= 300 * step), _STEPS_MIN[-1])
    crest = points(np.array([seen.crest_s]), np.array([seen.crest_m])) if seen.has_wave else []
    return {
        "full_m": f"{full_m:g}",
        "ticks": [[f"{across(60 * m):.0f}", str(m)] for m in range(0, int(end_s / 60) + 1, step)],
        "record": "".join(f"M{' '.join(points(seconds[r], levels[r]))}" for r in runs if len(r)),
        "best": " ".join(points(times, best)),
        "range": " ".join([*points(times, high), *reversed(points(times, low))]),
        "crest": crest[0].split(",") if crest else None,
    }


def _extremes(levels_m: Floats, size: int) -> list[int]:
    """The lowest and highest of every so many samples, so that thinning loses no crest."""
    firsts = range(0, len(levels_m), max(size, 1))
    picks = (np.argmin, np.argmax)
    return sorted({n + int(pick(levels_m[n : n + size])) for n in firsts for pick in picks})
