"""A distant earthquake, which a network sees as a plane wave that is faster than any local one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.hypocentres import Hypocentre
from processing.remarks import Remark, remark
from processing.times import format_time

# P from beyond 20° is under this. Pn, the fastest wave of a regional earthquake, is near 0.125.
SLOWEST_S_KM = 0.1
_FEWEST_STATIONS = 5
# A source in the crust under the network curves its wavefront, however it is placed.
_CRUST_KM = 60.0
_PICKING_S = 0.1
# S − P grows about 0.7 times as fast as P from a local source, and hardly at all from a distant.
_LEAST_GROWTH, _LEAST_MOVEOUT_S = 0.25, 2.0


@dataclass(frozen=True)
class PlaneWave:
    """It reached the first of its `stations` at `time`."""

    time: float
    back_azimuth_deg: float
    slowness_s_km: float
    stations: int

    @property
    def remark(self) -> Remark:
        return remark(
            "The waves at {time} are those of a distant earthquake, and no local one: they cross "
            "{stations} stations as a plane, from a back-azimuth of about {azimuth:.0f}°.",
            time=format_time(round(self.time, 1)),
            stations=self.stations,
            azimuth=self.back_azimuth_deg,
        )


def fit_plane(
    east_km: Floats, north_km: Floats, times: Floats, within_s: float
) -> tuple[PlaneWave, Floats]:
    """The plane that most of the times fit `within_s`, and every time's residual."""
    design = np.column_stack([east_km - east_km.mean(), north_km - north_km.mean(), 1 + 0 * times])
    late, weights = times - times.min(), np.ones(len(times))
    # Stations in a line say nothing of the slowness across it, which is then taken as small.
    damping = np.diag([1.0, 1.0, 0.0]) * (within_s / SLOWEST_S_KM) ** 2 / 100
    for corner_s in within_s * np.geomspace(16, 0.5, 12):
        weighted = design.T * weights
        plane = np.linalg.solve(weighted @ design + damping, weighted @ late)
        residuals = late - design @ plane
        weights = 1 / (1 + (residuals / corner_s) ** 2)
    fits = np.abs(residuals) <= within_s
    first = float(min(times[fits], default=times.min()))
    towards = math.degrees(math.atan2(-plane[0], -plane[1])) % 360
    return PlaneWave(first, towards, math.hypot(*plane[:2]), int(fits.sum())), residuals


def rival_plane(found: Hypocentre) -> tuple[PlaneWave, bool] | None:
    """A plane wave that explains a deep or far hypocentre's picks, and whether far better.

    There is none if the S waves bear the hypocentre out.
    """
    p = {a.station: a for a in found.arrivals if a.pick.phase == "P" and a.pick.weight > 0}
    if len(p) < _FEWEST_STATIONS or math.hypot(found.origin.depth_km, found.nearest_km) < _CRUST_KM:
        return None
    pairs = [
        (p[a.station].pick.time, a.pick.time - p[a.station].pick.time)
        for a in found.arrivals
        if a.pick.phase == "S" and a.used and a.station in p
    ]
    if _is_local(pairs):
        return None
    km, turn, times, misses = np.array(
        [
            (a.distance_km, math.radians(a.azimuth_deg), a.pick.time, a.residual_s)
            for a in p.values()
        ]
    ).T
    own_s = max(_scatter_s(misses), _PICKING_S)
    wave, residuals = fit_plane(km * np.sin(turn), km * np.cos(turn), times, 3 * own_s)
    if wave.slowness_s_km > SLOWEST_S_KM or _scatter_s(residuals) > own_s:
        return None
    return wave, max(_scatter_s(residuals), _PICKING_S) < own_s / 2


def _is_local(pairs: Sequence[tuple[float, float]]) -> bool:
    if len(pairs) < 2:
        return False
    p, lag = np.array(pairs).T
    return bool(np.ptp(p) < _LEAST_MOVEOUT_S or np.polyfit(p - p[0], lag, 1)[0] > _LEAST_GROWTH)


def _scatter_s(residuals: Floats) -> float:
    """It forgives a wrong pick in five, but not the misfit that a few unknowns cannot absorb."""
    return float(np.quantile(np.abs(residuals), 0.8))
