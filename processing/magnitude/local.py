"""ML of a located earthquake, from the horizontals whose responses are known."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.amplitudes import Amplitude, Swing
from processing.arrays import Floats
from processing.detection.clipping import first_clipped
from processing.detection.picking.expected import Expectation, expectations
from processing.detection.picking.records import cut, is_vertical, traces_by_station
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.magnitude.first_waves import Component, drawn_mm
from processing.magnitude.laws import local_magnitude
from processing.magnitude.plausibility import impossible_swing, outvoted
from processing.packets import Packet
from processing.remarks import Refusal, Remark, remark
from processing.response import remove_response
from processing.scatter import robust_sigma
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, StationMagnitude
from processing.stations import Channel, Quantity, Station

# The range of the attenuation law, stretched inward for a source that is well located.
NEAREST_KM, _FARTHEST_KM = 2.0, 700.0
_NOISE_S, _TAPER_S, _LONGEST_S = 10.0, 1.0, 400.0
_LEAST_OVER_NOISE = 2.0
_HIGHPASS_HZ = 0.2
# No wave is so polarised, and no borehole so quiet, that a station's horizontals differ this much.
_MOST_UNEVEN = 30.0
# One sigma: of a law made for another region, and between stations.
_LAW_SIGMA, _STATION_SIGMA = 0.15, 0.25


@dataclass(frozen=True)
class LocalMagnitude:
    """The stations' median, if any gave one, and why the others did not."""

    magnitude: Magnitude | None
    stations: tuple[StationMagnitude, ...]
    refusals: tuple[Refusal, ...]


def measure_local_magnitude(
    hypocentre: Hypocentre,
    traces: Sequence[Packet],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
    others: Sequence[Hypocentre] = (),
    station_settings: Mapping[str, Settings] | None = None,
) -> LocalMagnitude:
    """Each station's mean over its horizontals. It stops reading where one of `others` arrives."""
    origin = hypocentre.origin
    own = traces_by_station(cut(traces, origin.time - _NOISE_S, origin.time + _LONGEST_S), stations)
    heard = [station for station in stations if station.id in own]
    values, refusals, read = [], [], {}
    arrivals = defaultdict(list)
    for other in others:
        is_near = other is not hypocentre and abs(other.origin.time - origin.time) < _LONGEST_S
        # A much fainter event adds nothing to this one's peak.
        if heard and is_near and _clearness(other) > _clearness(hypocentre) / 2:
            for each in expectations(other, heard, model):
                arrivals[each.station.id].append(each.times[0])
    for each in expectations(hypocentre, heard, model) if heard else ():
        site = each.station
        level = distance_km(origin.latitude, origin.longitude, site.latitude, site.longitude)
        km = math.hypot(level, origin.depth_km + site.elevation_m / 1000)
        if km > _FARTHEST_KM:
            continue
        p, s = each.times
        end = min([s + 5.0 + (s - p), *(time for time in arrivals[site.id] if time > p)])
        swing = _station_swing(own[site.id], each, end)
        if isinstance(swing, Remark):
            if any(arrival.station == site.id for arrival in hypocentre.arrivals):
                refusals.append(Refusal(site.id, swing))
        elif swing and (reason := impossible_swing(swing.mm)):
            refusals.append(Refusal(site.id, reason))
        elif swing:
            law = (station_settings or {}).get(site.id, settings)
            size = local_magnitude(swing.mm, km, law, NEAREST_KM)
            values.append(StationMagnitude(site.id, size))
            read[site.id] = Amplitude.of(site.id, swing, max(km, NEAREST_KM), law, size)
    odd = outvoted(values)
    values = [value for value in values if all(value.station != each.station for each in odd)]
    median = _median([read[value.station] for value in values], settings, station_settings or {})
    return LocalMagnitude(median, tuple(values), (*refusals, *odd))


def ground_acceleration(trace: Packet, channel: Channel) -> Floats:
    """In m/s², above 0.2 Hz, with the sensor's response divided out. The ends are tapered."""
    return remove_response(trace, channel, Quantity.ACCELERATION, _HIGHPASS_HZ, taper_s=_TAPER_S)


def _station_swing(
    traces: list[Packet], expected: Expectation, end: float
) -> Swing | Remark | None:
    """The geometric mean over the usable horizontals; or why there is none, if that is news."""
    onset, s_time = expected.times[0] - expected.tolerances_s[0], expected.times[1]
    swings, reason = [], None
    for trace in cut(traces, onset - _NOISE_S, end + _TAPER_S):
        channel = expected.station.calibration(trace.channel, onset)
        if channel is None or is_vertical(trace, channel):
            continue
        if trace.start > onset - 2 * _TAPER_S or min(trace.end - _TAPER_S, end) < s_time + 0.5:
            reason = reason or remark("it gives no ML, as a gap or another event cuts its S wave")
        elif first_clipped(trace.counts.astype(float), trace.rate_hz) is not None:
            reason = remark("it gives no ML, as it is clipped")
        else:
            motion = ground_acceleration(trace, channel)
            whole = Component(trace.start, trace.rate_hz, motion, clipped=False)
            wave, noise = (
                drawn_mm(
                    Component(trace.start, trace.rate_hz, motion[: whole.index(stop)], False), start
                )
                for start, stop in ((onset, end), (max(onset - 3.0, trace.start + _TAPER_S), onset))
            )
            first = trace.start + whole.index(onset) / trace.rate_hz
            swing = Swing.of(wave, first, trace.rate_hz, trace.channel)
            if swing.mm > _LEAST_OVER_NOISE * np.abs(noise).max():
                swings.append(swing)
    sizes = [swing.mm for swing in swings]
    if sizes and max(sizes) > _MOST_UNEVEN * min(sizes):
        return remark(
            "it gives no ML, as its horizontals differ {times:.0f} times: check their gains",
            times=max(sizes) / min(sizes),
        )
    return Swing.mean(swings) if swings else reason


def _clearness(hypocentre: Hypocentre) -> float:
    return max(arrival.pick.score or 1.0 for arrival in hypocentre.arrivals)


def _median(
    stations: Sequence[Amplitude], settings: Settings, own: Mapping[str, Settings]
) -> Magnitude | None:
    if not stations:
        return None
    values = np.array([station.magnitude for station in stations])
    value = float(np.median(values))
    scatter = max(robust_sigma(values), _STATION_SIGMA)
    shared = float(np.mean([own.get(each.station, settings).ml_site_error for each in stations]))
    uncertainty = math.hypot(_LAW_SIGMA, shared, scatter / math.sqrt(len(values)))
    saturated = value >= settings.saturation_magnitude
    nearest = tuple(sorted(stations, key=lambda a: (a.hypocentral_km, a.station)))
    return Magnitude(
        MagnitudeType.LOCAL, value, uncertainty, len(values), saturated, amplitudes=nearest
    )
