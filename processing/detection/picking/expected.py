"""A second reading of a station, where a hypocentre expects its waves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.detection.picking.bands import Bands
from processing.detection.picking.onsets import rises, strength
from processing.detection.picking.phases import Wave, p_wave
from processing.detection.picking.picker import as_pick, p_pick
from processing.detection.picking.records import cut, records_of
from processing.detection.picking.sources import FARTHEST_KM, tolerance_s
from processing.detection.picking.timing import time_onset
from processing.earth.rays import trace_rays
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.packets import Packet
from processing.picks import Pick
from processing.settings import Settings
from processing.stations import Station

_NOISE_S = 8.0
_WIDER = 1.3


@dataclass(frozen=True)
class Expectation:
    """When P and S should reach a station, and how far from that each may be."""

    station: Station
    times: tuple[float, float]
    tolerances_s: tuple[float, float]


def expectations(
    hypocentre: Hypocentre, stations: Sequence[Station], model: VelocityModel
) -> list[Expectation]:
    origin = hypocentre.origin
    places = np.array([(s.latitude, s.longitude, s.elevation_m / 1000) for s in stations])
    distances = distance_km(origin.latitude, origin.longitude, places[:, 0], places[:, 1])
    travel = trace_rays(model, [[False], [True]], distances, origin.depth_km, places[:, 2]).time_s
    return [
        Expectation(
            station,
            (origin.time + p, origin.time + s),
            (_WIDER * tolerance_s(0, p), _WIDER * tolerance_s(1, s)),
        )
        for station, distance, (p, s) in zip(stations, distances, travel.T.tolist(), strict=True)
        if distance < FARTHEST_KM
    ]


def pick_expected(
    traces: Iterable[Packet],
    expected: Expectation,
    known: Sequence[Pick],
    settings: Settings,
    vp_over_vs: float,
) -> list[Pick]:
    """The `known` picks, and for a phase that has none the clearest rise near its time, if any."""
    picks = {pick.phase: pick for pick in known}
    if len(picks) == 2:
        return list(known)
    (p_time, s_time), (p_within, s_within) = expected.times, expected.tolerances_s
    window = cut(traces, p_time - p_within - _NOISE_S, s_time + s_within + _NOISE_S)
    least = settings.picker_faint_score
    for record in records_of(window, [expected.station]):
        if not record.start + 1.0 < p_time - p_within < record.end - 1.0:
            continue
        bands, middle = Bands(record), (p_time + s_time) / 2
        if "P" not in picks:
            first, last = p_time - p_within, min(p_time + p_within, middle)
            if rough := _clearest(bands, first, last, 0, least):
                wave = p_wave(bands, rough[0], first - 0.5, min(rough[0] + 0.4, middle + 0.1))
                if first <= wave.timing.time <= last:
                    picks["P"] = p_pick(bands, replace(wave, score=rough[1]), s_time, vp_over_vs)
        if "S" not in picks:
            since = picks["P"].time if "P" in picks else p_time
            first, last = max(s_time - s_within, middle, since + 0.2), s_time + s_within
            # On a vertical alone, any swell of the coda would pass for S.
            least = least if len(record.samples) > 1 else settings.picker_least_score
            if rough := _clearest(bands, first, last, bands.step(since), least):
                start = max(first - 0.4, (since + first) / 2)
                timing = time_onset(bands, "S", rough[0], start, rough[0] + max(0.3, s_within / 2))
                if first <= timing.time <= last:
                    picks["S"] = as_pick(record, "S", Wave(timing, rough[1]))
    return list(picks.values())


def _clearest(
    bands: Bands, first: float, last: float, since: int, least: float
) -> tuple[float, float] | None:
    """The time and strength of the greatest rise, if it is enough."""
    steps = range(bands.step(first), min(bands.step(last), bands.length - bands.steps(0.3)))
    if not len(steps):
        return None
    ahead_s = max(0.4, (last - first) / 4)
    curve = strength(rises(bands, steps, ahead_s, 5 * ahead_s, since))
    best = int(curve.argmax())
    return (bands.time(steps[best]), float(curve[best])) if curve[best] >= least else None
