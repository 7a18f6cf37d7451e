"""The Wadati diagram: S − P against P gives the origin time and Vp/Vs with no velocity model."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

import numpy as np

from processing.arrays import Floats
from processing.picks import Pick

_FEWEST = 3
# Rock lies well inside this range of Vp/Vs; a line outside it says that picks are wrong.
_PLAUSIBLE = (1.1, 3.5)
_TOLERANCE_S = 0.3


@dataclass(frozen=True)
class WadatiPoint:
    """A station's pair of picks. One far off the line is not `used`."""

    station: str
    p_time: float
    s_minus_p_s: float
    residual_s: float
    used: bool


@dataclass(frozen=True)
class Wadati:
    """The line S − P = (Vp/Vs − 1)(P − origin time). Errors are one sigma."""

    origin_time: float
    origin_time_error_s: float
    vp_vs: float
    vp_vs_error: float
    points: tuple[WadatiPoint, ...]


def wadati(picks: Iterable[Pick]) -> Wadati | None:
    """The line, if three stations have P and then S, and their slope could be that of rock."""
    times = {(p.station, p.phase): p.time for p in picks if p.weight > 0}
    pairs = sorted(
        (time, times[station, "S"] - time, station)
        for (station, phase), time in times.items()
        if phase == "P" and times.get((station, "S"), time) > time
    )
    if len({pair[0] for pair in pairs}) < _FEWEST:
        return None
    epoch = pairs[0][0]
    p, lag = np.array([(time - epoch, lag) for time, lag, _ in pairs]).T
    off = lag - _repeated_median_slope(p, lag) * p
    off = np.abs(off - np.median(off))
    used = off <= max(_TOLERANCE_S, 5 * float(np.median(off)))
    if len(set(p[used])) < _FEWEST:
        used[:] = True
    (slope, intercept), spread = np.polyfit(p[used], lag[used], 1, cov=True)
    if not _PLAUSIBLE[0] < slope + 1 < _PLAUSIBLE[1]:
        return None
    gradient = np.array([intercept / slope**2, -1 / slope])
    residuals = lag - intercept - slope * p
    return Wadati(
        origin_time=epoch - float(intercept / slope),
        origin_time_error_s=float(np.sqrt(gradient @ spread @ gradient)),
        vp_vs=float(slope + 1),
        vp_vs_error=float(np.sqrt(spread[0, 0])),
        points=tuple(
            WadatiPoint(station, time, interval, float(residual), bool(kept))
            for (time, interval, station), residual, kept in zip(
                pairs, residuals, used, strict=True
            )
        ),
    )


def _repeated_median_slope(x: Floats, y: Floats) -> float:
    """Siegel's. SciPy's statistics take longer to load than a hundred events to locate."""
    slopes = ((y[x != a] - b) / (x[x != a] - a) for a, b in zip(x, y, strict=True))
    return float(median(median(each.tolist()) for each in slopes))
