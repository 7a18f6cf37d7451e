"""What GNSS receivers recorded, with no event to say when: each is timed by its own trigger."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.detection.picking.records import cut
from processing.earth.sphere import distance_km
from processing.earth.waves import p_time_s
from processing.fixes import tells_quality
from processing.geodesy.cleaning import TREND_S, Displacement, displacement
from processing.geodesy.offsets import measure
from processing.monitor.network import Network
from processing.monitor.playback import slices
from processing.observations import Activation, Motion
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal
from processing.settings import Settings
from processing.stations import Quantity, Station

# A slow ramp begins some seconds before it can be told from noise.
_BEFORE_ONSET_S = 5.0
_SLICE_S = 60.0


@dataclass(frozen=True)
class Movement:
    """`activations` are of the receivers that moved more than their noise."""

    motions: tuple[Motion, ...] = ()
    activations: tuple[Activation, ...] = ()
    refusals: tuple[Refusal, ...] = ()


def movement(
    recording: Recording,
    origin: Origin | None,
    settings: Settings,
    station_settings: Mapping[str, Settings] | None = None,
) -> Movement:
    """Each receiver's motion after `origin`; with none, after its first trigger, if it has one."""
    traces = defaultdict(list)
    for trace in recording.traces:
        traces[trace.station].append(trace)
    records, activations, refusals = [], [], []
    for station in recording.stations:
        own = [trace for trace in traces[station.id] if _is_position(station, trace)]
        tuned = (station_settings or {}).get(station.id, settings)
        own += [trace for trace in traces[station.id] if own and tells_quality(trace.channel)]
        span = _span(station, own, origin, tuned) if own else None
        if span is None:
            continue
        quiet_until, front = span
        end = min(front + settings.event_duration_s, max(trace.end for trace in own))
        network, onsets = _play(station, cut(own, quiet_until - TREND_S, end + 1), tuned)
        receiver = network.sites[station.id].receiver
        if not (track := receiver and receiver.track(quiet_until - TREND_S, end)):
            continue
        found = displacement(station, track, quiet_until, front, end, tuned)
        if isinstance(found, Displacement):
            records.append(found)
            activations += [onset for onset in onsets if onset.onset >= quiet_until][:1]
        elif found:
            refusals.append(found)
    motions = measure(records, {activation.station for activation in activations}, settings)
    return Movement(motions, tuple(activations), tuple(refusals))


def _is_position(station: Station, trace: Packet) -> bool:
    channel = station.calibration(trace.channel, trace.start)
    return channel is not None and channel.quantity is Quantity.DISPLACEMENT


def _span(
    station: Station, traces: Sequence[Packet], origin: Origin | None, settings: Settings
) -> tuple[float, float] | None:
    """The last time before any wave, and the arrival of the front of the offsets."""
    if origin is None:
        onsets = _play(station, traces, settings)[1]
        return (onsets[0].onset - _BEFORE_ONSET_S, onsets[0].onset) if onsets else None
    km = float(distance_km(origin.latitude, origin.longitude, station.latitude, station.longitude))
    if km > settings.reach_km:
        return None
    front_s = float(np.hypot(km, origin.depth_km)) / settings.front_speed_km_s
    return origin.time + float(p_time_s(km, origin.depth_km, settings)) - 1.0, origin.time + front_s


def _play(
    station: Station, traces: Sequence[Packet], settings: Settings
) -> tuple[Network, list[Activation]]:
    network = Network([station], settings, {})
    packets = (
        packet
        for _, batch in slices(traces, _SLICE_S)
        for packet in sorted(batch, key=lambda packet: not tells_quality(packet.channel))
    )
    return network, [onset for packet in packets for onset in network.take(packet)]
