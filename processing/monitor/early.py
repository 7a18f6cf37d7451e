"""The first waves of an event at the stations that picked it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.detection.clipping import first_clipped
from processing.detection.picking.picker import pick_near
from processing.detection.s_wave import Expected
from processing.earth.waves import p_time_s, s_time_s
from processing.magnitude.first_waves import LONGEST_S, NOISE_S, Component, measure_first_waves
from processing.monitor.event import Event
from processing.monitor.instruments import SeismicChannel
from processing.monitor.network import Network, Site
from processing.monitor.playback import samples_due
from processing.observations import Activation, FirstWaves
from processing.picks import Pick
from processing.remarks import Refusal, remark
from processing.settings import Settings
from processing.stations import Sensor

_MOST_STATIONS = 15
_LEAST_NOISE_S = 2.0
_SETTLED_S = 5.0


def first_waves(
    event: Event, network: Network, time: float, until: dict[str, float], settings: Settings
) -> tuple[tuple[FirstWaves, ...], tuple[Refusal, ...]]:
    """Measure and pick the earliest stations, each up to `time` or to its entry in `until`.

    A station's record is kept for a minute, so the event remembers its last measurement.
    """
    picks = sorted(
        (a for a in event.activations.values() if a.picked),
        # Where a site has both, the accelerometer is the one that stays on scale.
        key=lambda a: (a.sensor is not Sensor.ACCELEROMETER, a.onset, a.station),
    )
    chosen = {pick.station: pick for pick in reversed(picks)}
    for pick in sorted(chosen.values(), key=lambda a: (a.onset, a.station))[:_MOST_STATIONS]:
        end = min(time, until.get(pick.station, time))
        site = network.sites[pick.station]
        # A station that delivers late is measured when it does, over the same span as the others.
        if time - pick.onset <= LONGEST_S + site.lag_s:
            _measure(event, site, pick, min(end, pick.onset + LONGEST_S), settings)
    waves = tuple(event.first_waves.values())
    clipped = remark("Its record is clipped; only the waves before that give a magnitude.")
    return waves, tuple(Refusal(found.station, clipped) for found in waves if found.clipped)


def _measure(event: Event, site: Site, pick: Activation, end: float, settings: Settings) -> None:
    channels = sorted((c for c in site.seismic if c.sensor is pick.sensor), key=lambda c: c.name)
    upright = next((channel for channel in channels if channel.vertical), None)
    vertical = _component(upright, pick.onset, end) if upright else None
    if upright is None or vertical is None:
        return
    siblings = [c for c in channels if c.name[:-1] == upright.name[:-1] and not c.vertical]
    horizontals = [found for c in siblings if (found := _component(c, pick.onset, end))]
    expected = _expected_s(event, pick, settings)
    waves = measure_first_waves(pick, vertical, horizontals, expected, site.settings)
    event.first_waves[pick.station] = waves
    # The declaration's own snapshot must not wait for the picker.
    if end > event.declared and not _is_settled(event.picks.get(pick.station, ()), end):
        traces = [c.tape.between(pick.onset - NOISE_S, end) for c in (upright, *siblings)]
        s_near = waves.s_minus_p_s
        span = (
            (0.8 * s_near - 0.5, 1.1 * s_near + 0.5) if s_near else (expected.least, expected.most)
        )
        between = pick.onset + span[0], pick.onset + span[1]
        picks = pick_near(traces, site.station, pick.onset, site.settings, between)
        # Until the V/H rule agrees, the picker's best S may be a swell in the P wave's coda.
        trusted = [p for p in picks if p.phase == "P" or s_near or end > between[1]]
        event.picks[pick.station] = tuple(replace(p, station=pick.station) for p in trusted)


def _is_settled(picks: Sequence[Pick], time: float) -> bool:
    return any(
        p.phase == "S" and time - p.time > max(_SETTLED_S, p.time - picks[0].time) for p in picks
    )


def _expected_s(event: Event, pick: Activation, settings: Settings) -> Expected:
    origin = event.origin
    apart, error = event.distance_km(pick.latitude, pick.longitude), origin.horizontal_error_km or 0
    distances = np.array([max(apart - error, 0), apart, apart + error])
    # The depth is a guess too, unless it was given.
    depths = origin.depth_km * np.array([0.3, 1, 2] if error else [1, 1, 1])
    least, likeliest, most = (
        float(s_time_s(km, depth, settings) - p_time_s(km, depth, settings))
        for km, depth in zip(distances, depths, strict=True)
    )
    # S − P grows with P's travel time (Wadati), so an earlier station's sets a floor to this one's.
    timed = [w for w in event.first_waves.values() if w.s_minus_p_s]
    if (nearer := min(timed, key=lambda w: w.onset, default=None)) and nearer.onset < pick.onset:
        growth = settings.p_speed_km_s / settings.s_speed_km_s - 1
        least = max(least, (nearer.s_minus_p_s or 0) + growth * (pick.onset - nearer.onset))
        likeliest, most = max(likeliest, least), max(most, least)
    # A rough origin may be surer than it should. That must not shut out an S wave that was found.
    if (found := event.first_waves.get(pick.station)) and found.s_minus_p_s:
        most = max(most, found.s_minus_p_s)
    return Expected(0.7 * least, likeliest, 1.3 * most)


def _component(channel: SeismicChannel, onset: float, end: float) -> Component | None:
    record = channel.tape.between(onset - NOISE_S, end)
    if record.start > onset - _LEAST_NOISE_S or record.end < onset + 0.3:
        return None
    counts = record.counts.astype(float)
    clips_at = first_clipped(counts, record.rate_hz)
    if clips_at is not None:
        counts = counts[: max(clips_at, samples_due(record, onset) + 2)]
    motion = counts / channel.calibration.counts_per_unit
    if channel.sensor is Sensor.SEISMOMETER:
        motion = np.diff(motion, prepend=motion[0]) * record.rate_hz
    return Component(
        record.start, record.rate_hz, motion, clips_at is not None, channel.detector.noise_floor
    )
