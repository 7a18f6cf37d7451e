"""From a gauge's record to the tsunami in it. It sees no sample later than it is told to."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from processing.arrays import Floats
from processing.earth.sphere import distance_km
from processing.remarks import Remark, remark
from processing.sealevel.cleaning import STEP_S, clean, gaps_in
from processing.sealevel.records import Record
from processing.sealevel.results import Observation
from processing.sealevel.tide import HISTORY_S, without_tide
from processing.settings import Settings
from processing.stations import GaugeKind, Station
from processing.tsunami.results import Gauge

# No wave outruns the deepest ocean's, from a rupture that may reach this far from the epicentre.
_FASTEST_KM_S, _RUPTURE_KM = 0.25, 600.0
_SLOWEST_KM_S, _LATEST_S = 0.05, 3 * 3600.0
_P_KM_S, _SURFACE_WAVES_KM_S, _RINGING_S = 12.0, 2.5, 480.0
_NOISE_S = 3 * 3600.0
_NOISE_SAMPLES = 10
_LEAST_NOISE_M = {True: 0.01, False: 0.003}
# A buoy's samples in its quiet mode show the tide, and no waves.
COARSEST_S = 400.0
_SURE_PACE_S = 200.0
_FALL_WITHIN_S = 3600.0
_MOST_LOPSIDED = 4.0
_ABOUT_CREST = 15
_CLIPPED_SAMPLES, _LEAST_CLIPPED_M = 4, 0.5
_LEAST_COHERENCE = 0.6
_CREST_EACH_S, _LISTED_SHARE = 3600.0, 0.5
_SMOOTHED, _TIMES_JITTER = 5, 3.0


@dataclass(frozen=True, eq=False)
class Measured:
    """An observation with the levels that it was made of: those that come often enough.

    `raw_m` are the same with their tide.
    """

    observation: Observation
    seconds: Floats
    levels_m: Floats
    raw_m: Floats

    def covered(self, start_s: float, end_s: float) -> float:
        """The share of that time for which it has samples."""
        apart = np.diff(self.seconds)
        spans = np.diff(np.clip(self.seconds, start_s, end_s))
        return float(spans[apart <= COARSEST_S].sum() / max(end_s - start_s, 1.0))

    def between(self, start_s: float, end_s: float) -> Floats:
        return self.levels_m[(self.seconds >= start_s) & (self.seconds <= end_s)]

    def is_alive(self, start_s: float, end_s: float) -> bool:
        """Whether the level moved by more than its jitter. A blocked well shows no tide at all."""
        raw = self.raw_m[(self.seconds >= start_s) & (self.seconds <= end_s)]
        if len(raw) < 3:
            return False
        least_m = max(_TIMES_JITTER * _jitter_m(raw), _LEAST_NOISE_M[self.observation.on_shore])
        return bool(np.ptp(uniform_filter1d(raw, _SMOOTHED)) > least_m)


def gauge_of(station: Station) -> Gauge:
    on_shore = station.gauge_kind is GaugeKind.TIDE_GAUGE
    return Gauge(station.id, station.latitude, station.longitude, on_shore)


def earliest_s(gauge: Gauge, epicentre: tuple[float, float]) -> float:
    """No wave of that earthquake can be there sooner after its origin."""
    apart_km = float(distance_km(*epicentre, gauge.latitude, gauge.longitude))
    return max(apart_km - _RUPTURE_KM, 0.0) / _FASTEST_KM_S


def measure(
    gauge: Gauge,
    records: Iterable[Record],
    epicentre: tuple[float, float],
    settings: Settings,
    until_s: float = math.inf,
) -> Measured:
    """By the sensor that covers most of the time since the origin, from which times must count."""
    blank = Observation(gauge.name, gauge.latitude, gauge.longitude, gauge.on_shore)
    each = [
        _measured(
            blank, r.where((r.times >= -HISTORY_S) & (r.times <= until_s)), epicentre, settings
        )
        for r in records
    ]
    latest_s = max((one.observation.until_s or 0.0 for one in each), default=0.0)

    def worth(one: Measured) -> tuple[bool, float, float]:
        seen = one.observation
        faults = seen.spikes + len(seen.jumps)
        return seen.doubt is None, round(one.covered(0.0, latest_s), 1), -faults

    return max(each, key=worth, default=Measured(blank, *np.empty((3, 0))))


def _measured(
    blank: Observation, record: Record, epicentre: tuple[float, float], settings: Settings
) -> Measured:
    apart_km = float(distance_km(*epicentre, blank.latitude, blank.longitude))
    shaken = apart_km / _P_KM_S, apart_km / _SURFACE_WAVES_KM_S + _RINGING_S
    cleaned = clean(record.times, record.levels_m, None if blank.on_shore else shaken)
    times, levels = cleaned.seconds, without_tide(cleaned)
    apart = np.diff(times, prepend=-np.inf, append=np.inf)
    fine = (np.minimum(apart[:-1], apart[1:]) <= COARSEST_S) & (times >= -_NOISE_S)
    times, levels, raw = times[fine], levels[fine], cleaned.levels_m[fine]
    if not (times > 0).any():
        return Measured(blank, times, levels, raw)
    first_s = earliest_s(blank.gauge, epicentre)
    possible = times >= first_s
    noise_m = _noise_m(levels[~possible & (times >= first_s - _NOISE_S)], levels[possible])
    pauses = [(float(times[n - 1]), float(times[n])) for n in gaps_in(times)]
    seen = replace(
        blank,
        until_s=float(times[-1]),
        noise_m=round(max(noise_m, _LEAST_NOISE_M[blank.on_shore]), 4),
        spikes=sum(time > 0 for time in cleaned.spikes),
        jumps=tuple(time for time in cleaned.jumps if time > 0),
        gaps=tuple(pause for pause in pauses if pause[1] > 0),
    )
    seen = _with_wave(seen, times[possible], levels[possible], settings)
    if (seen.arrival_s or 0.0) > apart_km / _SLOWEST_KM_S + _LATEST_S:
        seen = replace(seen, doubt=remark("Its waves began too late to be this earthquake's."))
    if seen.crest_s is not None:
        top = raw[np.abs(times - seen.crest_s) <= _CLIPPED_SAMPLES * STEP_S]
        is_flat = (top == top.max()).sum() >= _CLIPPED_SAMPLES
        seen = replace(seen, clipped=bool(is_flat and seen.crest_m > _LEAST_CLIPPED_M))
    return Measured(seen, times, levels, raw)


def _noise_m(before: Floats, after: Floats) -> float:
    """With no record from before the waves, the jitter of the first samples has to do."""
    if len(before) >= _NOISE_SAMPLES:
        return float(np.sqrt(np.mean(before**2)))
    first = after[:_NOISE_SAMPLES]
    return _jitter_m(first) if len(first) > 2 else 0.0


def _jitter_m(levels: Floats) -> float:
    return float(np.median(np.abs(np.diff(levels, 2)))) / 1.65


def _with_wave(seen: Observation, times: Floats, levels: Floats, settings: Settings) -> Observation:
    least_m = settings.sea_noise_ratio * seen.noise_m
    if (arrival := _arrival(levels, least_m)) is None:
        return seen
    seen = replace(seen, arrival_s=round(float(times[arrival])))
    doubts = {n: _doubt(times, levels, n) for n in _crests(times, levels, arrival, least_m)}
    if not doubts:
        return seen
    # An hour of noise must not hide the waves of the others.
    listed_m = _LISTED_SHARE * settings.forecast_threat_m
    listed = [n for n, doubt in doubts.items() if doubt is None and levels[n] >= listed_m]
    crest = next(iter(listed or doubts))
    return replace(
        seen,
        crest_s=round(float(times[crest])),
        crest_m=round(float(levels[crest]), 3),
        amplitude_m=round(float(levels[crest] - levels[arrival:].min()) / 2, 3),
        doubt=doubts[crest],
        crests=tuple((round(float(times[n])), round(float(levels[n]), 3)) for n in sorted(listed)),
    )


def _arrival(levels: Floats, least_m: float) -> int | None:
    """The first clear movement: two samples on one side, beyond the noise and a tenth of the wave.

    A tide that is known from little but the wave itself is unsure by about that tenth.
    """
    held = np.minimum(np.abs(levels[:-1]), np.abs(levels[1:])) * (levels[:-1] * levels[1:] > 0)
    clear = np.flatnonzero(held > max(least_m, 0.1 * held.max(initial=0.0)))
    return int(clear[0]) if len(clear) else None


def _crests(times: Floats, levels: Floats, arrival: int, least_m: float) -> Iterator[int]:
    """Each hour's highest level that the sea was seen to rise to and to fall from, with no gap
    between. The highest comes first.

    A datum that has slipped, slowly or unseen, does not come back: only the fitted tide
    creeps after it.
    """
    edges = np.array([0, *gaps_in(times), len(times)])
    hours = set()
    for index in arrival + np.argsort(-levels[arrival:]):
        if (height := levels[index]) <= least_m:
            break
        is_top = height >= levels[max(index - 1, 0) : index + 2].max()
        if not is_top or (hour := times[index] // _CREST_EACH_S) in hours:
            continue
        run = np.searchsorted(edges, index, "right")
        first, stop = np.searchsorted(times, times[index] + _FALL_WITHIN_S * np.array([-1, 1]))
        rise = levels[max(first, edges[run - 1]) : index + 1]
        fall = levels[index : min(stop, edges[run])]
        if max(rise.min(), fall.min()) <= height / 2:
            slower, faster = sorted((_steepest(rise), _steepest(-fall)))
            if faster <= _MOST_LOPSIDED * slower:
                hours.add(hour)
                yield int(index)


def _steepest(levels: Floats) -> float:
    """The most that they rise within a few samples."""
    return float(max((levels[n:] - levels[:-n]).max(initial=0.0) for n in (1, 3, 5)))


def _doubt(times: Floats, levels: Floats, crest: int) -> Remark | None:
    about = slice(max(crest - _ABOUT_CREST, 0), crest + _ABOUT_CREST + 1)
    if np.median(np.diff(times[about])) > _SURE_PACE_S:
        return remark("Its samples are too far apart to tell a wave from a fault.")
    swing = levels[about] - levels[about].mean()
    if swing[1:] @ swing[:-1] < _LEAST_COHERENCE * (swing @ swing):
        return remark("Its highest samples look like noise, and not like a wave.")
    return None
