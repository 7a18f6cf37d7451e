"""What one sensor recorded of a located earthquake, read afresh from its waveforms.

An event's own picks will not do: its association leaves out the very station whose clock is wrong.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.detection.clipping import first_clipped
from processing.detection.picking.bands import Bands
from processing.detection.picking.phases import Wave, s_wave, timed_onsets
from processing.detection.picking.picker import pair_picks
from processing.detection.picking.records import cut, is_seismic, is_vertical, records_of
from processing.earth.rays import Rays, trace_rays
from processing.earth.sphere import azimuth_deg, distance_km
from processing.earth.velocity import POISSON_SOLID, VelocityModel
from processing.origins import Origin
from processing.packets import Packet
from processing.picks import Pick
from processing.response import remove_response
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station

# Lowest first: sites differ least there, but a small earthquake shows only in the higher.
BANDS_HZ = ((0.7, 2.0), (2.0, 6.0), (5.0, 15.0))

_LARGEST_CLOCK_ERROR_S = 20.0
_NOISE_S, _CODA_S = 6.0, 3.0
# Of two onsets, one this far from the predicted time must be twice as clear to be taken.
_LIKELY_WITHIN_S = 1.2
_LEAST_POWER_OVER_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class Path:
    """From an earthquake to a station. `rays` holds P, then S."""

    origin: Origin
    station: Station
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float
    rays: Rays

    @classmethod
    def to(cls, station: Station, origin: Origin, model: VelocityModel) -> "Path":
        source, site = (origin.latitude, origin.longitude), (station.latitude, station.longitude)
        km = float(distance_km(*source, *site))
        rays = trace_rays(model, [False, True], km, origin.depth_km, station.elevation_m / 1000)
        there, back = azimuth_deg(*source, *site), azimuth_deg(*site, *source)
        return cls(origin, station, km, float(there), float(back), rays)

    @property
    def hypocentral_km(self) -> float:
        below_km = self.origin.depth_km + self.station.elevation_m / 1000
        return max(math.hypot(self.distance_km, below_km), 1.0)

    @property
    def lag_s(self) -> float:
        return float(self.rays.time_s[1] - self.rays.time_s[0])

    @property
    def shaking_s(self) -> float:
        return 1.3 * self.lag_s + _CODA_S

    @property
    def window(self) -> tuple[float, float]:
        """The time whose records are needed."""
        p_time, margin_s = self.origin.time + self.rays.time_s[0], _LARGEST_CLOCK_ERROR_S + _NOISE_S
        return float(p_time - margin_s), float(p_time + self.shaking_s + margin_s)


@dataclass(frozen=True, eq=False)
class Arrival:
    """`levels` has, by each channel's last letter, log10 of its shaking in each of `BANDS_HZ`.

    That is the root of the integral of velocity squared, and NaN where it cannot be measured.
    """

    path: Path
    sensor: str
    p: Pick
    s: Pick | None
    levels: dict[str, Floats]
    vertical: str


def read_arrival(
    path: Path, sensor: str, traces: Sequence[Packet], settings: Settings
) -> Arrival | None:
    station, due = path.station, path.origin.time + path.rays.time_s[0]
    traces = list(filter(is_seismic, cut(traces, *path.window)))
    records = [
        record for record in records_of(traces, [station]) if record.start < due < record.end
    ]
    if not records:
        return None
    bands = Bands(records[0])
    if (wave := _p_wave(timed_onsets(bands, settings.picker_faint_score), path)) is None:
        return None
    onset = wave.timing.time
    s = s_wave(bands, onset, onset + 0.7 * path.lag_s, onset + 1.2 * path.lag_s + 0.8)
    picks = pair_picks(bands, wave, s, settings, POISSON_SOLID)
    traces = [trace for trace in traces if trace.channel in bands.record.channels]
    p, levels, vertical = picks[0], {}, ""
    for trace in (trace for trace in traces if trace.start < p.time < trace.end):
        calibration = station.calibration(trace.channel, trace.start)
        if is_vertical(trace, calibration):
            vertical = trace.channel[-1]
        if calibration:
            levels[trace.channel[-1]] = _levels(trace, calibration, p.time, path.shaking_s)
    return Arrival(path, sensor, p, picks[1] if len(picks) > 1 else None, levels, vertical)


def _p_wave(onsets: Sequence[Wave], path: Path) -> Wave | None:
    """The onset that is clear, near its time, and followed rather than preceded by one at S − P."""
    times = np.array([onset.timing.time for onset in onsets])
    late = times - path.origin.time - path.rays.time_s[0]
    is_pair = np.abs(times - times[:, None] - path.lag_s) < 0.2 + 0.1 * path.lag_s
    scores = np.array([onset.score for onset in onsets])
    after, before = ((is_pair.T if back else is_pair) * scores for back in (False, True))
    merit = (scores + after.max(axis=1, initial=0)) / (1 + (late / _LIKELY_WITHIN_S) ** 2)
    merit[before.any(axis=1)] /= 2
    merit[np.abs(late) > _LARGEST_CLOCK_ERROR_S] = 0
    return onsets[int(merit.argmax())] if merit.any() else None


def _levels(trace: Packet, calibration: Channel, onset: float, seconds: float) -> Floats:
    levels = np.full(len(BANDS_HZ), np.nan)
    noise, first, stop = (
        round((onset + s - trace.start) * trace.rate_hz) for s in (-_NOISE_S, -0.5, seconds)
    )
    if noise < 0 or stop > len(trace.counts):
        return levels
    if first_clipped(trace.counts[noise:stop].astype(float), trace.rate_hz) is not None:
        return levels
    for n, (low_hz, high_hz) in enumerate(BANDS_HZ):
        if high_hz <= 0.4 * trace.rate_hz:
            power = remove_response(trace, calibration, Quantity.VELOCITY, low_hz, high_hz) ** 2
            quiet, shaking = power[noise:first].mean(), power[first:stop].mean()
            if shaking > _LEAST_POWER_OVER_NOISE * quiet:
                levels[n] = math.log10((shaking - quiet) * seconds) / 2
    return levels
