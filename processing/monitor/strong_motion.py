"""How hard the ground shakes at one site just now, and whether it is the ground that does."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from processing.arrays import Floats
from processing.monitor.instruments import SeismicChannel
from processing.monitor.network import Site
from processing.peaks import PGA, PGV, intensity_of
from processing.shaking.meter import CLIPPED, ShakingMeter
from processing.stations import Sensor

# "Now" is these last seconds, which the tape always holds.
NOW_S = 15
# A station is shown by its peaks of this long, once they could be felt.
_SHOWN_S, _CLIPPED_S, _FELT_CM_S2 = 10, 120, 1.0

# A blow is over at once, and has much acceleration but little velocity.
_LASTING_S, _LASTING_SHARE = 3, 0.1
_OVER_VELOCITY = 0.5
# A step, a spike or a pulse swings four times at most.
_SWINGS, _SWING_SHARE = 6, 0.15
# A calibration drives one component, or all alike.
_COMPONENT_SHARE, _ALIKE = 0.1, 0.95
# Noise that only a wrong gain makes large has no quiet before it.
_QUIET_WITHIN_S, _OVER_QUIET = 900, 10.0


def sensors_of(site: Site) -> list[list[SeismicChannel]]:
    sensors = defaultdict(list)
    for channel in sorted(site.seismic, key=lambda channel: channel.name):
        sensors[channel.name[:-1]].append(channel)
    return list(sensors.values())


def lasting_shaking(sensor: Sequence[SeismicChannel], time: float) -> tuple[float, float]:
    """Its intensity, and its acceleration in cm/s². Zeros, if it has not lasted."""
    each = [channel.meter.seconds(time - NOW_S, time) for channel in sensor if channel.meter]
    if not each:
        return 0.0, 0.0
    seconds = np.max(each, axis=0)
    pga, pgv = seconds[:, [PGA, PGV]].max(axis=0).tolist()
    if np.count_nonzero(seconds[:, PGA] > _LASTING_SHARE * pga) < _LASTING_S:
        return 0.0, 0.0
    both, by_velocity = intensity_of([pga, np.nan], [pgv, pgv]).tolist()
    return min(both, by_velocity + _OVER_VELOCITY), pga


def is_the_ground(sensor: Sequence[SeismicChannel], time: float, pga_cm_s2: float) -> bool:
    """Whether it rose out of quiet, and swings to and fro in two directions, each its own way."""
    heard = np.max([c.detector.peaks(time - _QUIET_WITHIN_S, time) for c in sensor], axis=0)
    # One of those seconds may have had a single sample.
    if np.count_nonzero((heard > 0) & (100 * heard < pga_cm_s2 / _OVER_QUIET)) < 2:
        return False
    records = [_acceleration_cm_s2(channel, time) for channel in sensor]
    moving = [r for r in records if len(r) and np.abs(r).max() > _COMPONENT_SHARE * pga_cm_s2]
    if all(_swings(record, _SWING_SHARE * pga_cm_s2) < _SWINGS for record in moving):
        return False
    return any(not _are_alike(*pair) for pair in combinations(moving, 2))


def _acceleration_cm_s2(channel: SeismicChannel, time: float) -> Floats:
    record = channel.tape.between(time - NOW_S, time)
    motion = record.counts.astype(float) * (100 / channel.calibration.counts_per_unit)
    if channel.sensor is Sensor.SEISMOMETER:
        motion = np.diff(motion) * record.rate_hz
    return motion - motion.mean() if len(motion) else motion


def _swings(record: Floats, least: float) -> int:
    return int(np.count_nonzero(np.diff(np.sign(record[np.abs(record) > least]))))


def _are_alike(one: Floats, other: Floats) -> bool:
    count = min(len(one), len(other))
    one, other = one[:count], other[:count]
    return bool((one @ other) ** 2 >= _ALIKE**2 * (one @ one) * (other @ other))


@dataclass(frozen=True)
class Level:
    """A station's whole intensity just now: a lower bound if `clipped`; 0 with no fresh data."""

    intensity: int
    clipped: bool = False


_STALE, _STILL = Level(0), Level(1)


def levels_now(sites: Mapping[str, Site], time: float) -> dict[str, Level]:
    """Of the stations that can measure shaking. One whose meters sleep has seen no wave begin."""
    levels, moving = {}, {}
    for name, site in sites.items():
        able = [channel for channel in site.seismic if channel.measures_shaking]
        fresh = [channel for channel in able if channel.continuity.end > time - NOW_S]
        if able:
            levels[name] = _STILL if fresh else _STALE
        if each := [_recent(c, c.meter) for c in fresh if c.meter]:
            # Of a station's sensors, one that is on scale knows best.
            whole = [peaks for peaks in each if not peaks[CLIPPED]]
            has_whole = len(whole) > 1 or len(whole) == len(each)
            moving[name] = [*map(max, zip(*(whole if has_whole else each), strict=True))]
    if moving:
        peaks = np.array([*moving.values()]).T
        felt = np.where(peaks[PGA] > _FELT_CM_S2, intensity_of(peaks[PGA], peaks[PGV]), 1.0)
        for name, intensity, clipped in zip(moving, felt.tolist(), peaks[CLIPPED], strict=True):
            levels[name] = Level(int(intensity + 0.5), bool(clipped))
    return levels


def _recent(channel: SeismicChannel, meter: ShakingMeter) -> list[float]:
    end = channel.continuity.end
    peaks: list[float] = meter.peaks(end - _SHOWN_S, end).tolist()
    if peaks[CLIPPED]:
        # A clipped seismometer measures nothing, and shakes at least as it did before.
        peaks = meter.peaks(end - _CLIPPED_S, end).tolist()
    return peaks
