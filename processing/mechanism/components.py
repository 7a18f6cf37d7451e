"""One sensor's channels as vertical and horizontal displacement, if they are sound."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np
from scipy import fft, interpolate, signal

from processing.arrays import Complexes, Floats
from processing.detection.clipping import first_clipped
from processing.earth.sphere import wrap_degrees
from processing.mechanism.leaving_out import NARROW, UNCOVERED, Unusable
from processing.packets import Packet
from processing.remarks import remark
from processing.response import counts_per, response_shape
from processing.stations import Channel, Quantity, Station

_USUAL_AZIMUTH_DEG = {"N": 0.0, "E": 90.0}
_LEAST_BEFORE_S, _MOST_BEFORE_S = 20.0, 300.0
# Room for the filters' tails to die away.
_PADDING_S = 2000.0
_LONG_PERIOD_HZ, _LEAST_LONG_PERIOD_GAIN = 0.02, 0.05
_DEAD_SHARE = 0.01
_MOST_TURN_DEG = 35.0
_CLEAR_ONSET = 5.0
# A filter with no phase rings before the wave. Below this share of the peak there is no onset.
_RINGING = 0.003
# Broadband seismometers saturate at 5 to 15 mm/s.
_NEAR_SATURATION_M_S = 2e-3
_SAMPLES_AT_LIMIT = 10


class Passband(Protocol):
    """The gains that take the place of a sensor's response. The high-pass must be causal."""

    def low_pass(self, hz: Floats) -> Floats: ...

    def high_pass(self, hz: Floats) -> Complexes: ...


class Sensor:
    """Channels that differ only in their last letter. Times are absolute.

    Displacement is given at `times`, and is NaN where there is no record. The record must cover
    `span`, and is best if it begins before the first wave's `onset`.
    """

    def __init__(self, station: Station, packets: Sequence[Packet], frame: Passband) -> None:
        self.station, self.frame, self.name = station, frame, packets[0].channel[:-1]
        self._packets = defaultdict(list)
        for packet in packets:
            self._packets[packet.channel].append(packet)
        self._channels = {
            name: station.calibration(name, pieces[0].end) for name, pieces in self._packets.items()
        }
        self._upright = [name for name, own in self._channels.items() if is_upright(name, own)]

    @property
    def is_flat(self) -> bool:
        """It is a seismometer, and nothing says how its gain falls off at long periods."""
        known = [channel for channel in self._channels.values() if channel]
        return any(c.quantity is Quantity.VELOCITY and not c.poles for c in known)

    def least_gain(self, hz: float) -> float:
        """The share of its stated gain that its weakest channel has at this frequency."""
        known = [channel for channel in self._channels.values() if channel]
        return min((abs(response_shape(c, np.array([hz]))[0]) for c in known), default=1.0)

    def end(self, time: float) -> float:
        """Until when all the channels that are running at this time go on."""
        pieces = (piece for own in self._packets.values() for piece in own)
        return min((p.end for p in pieces if p.start <= time <= p.end), default=time)

    def vertical(self, times: Floats, onset: float, span: tuple[float, float]) -> Floats:
        if not self._upright:
            raise Unusable(remark("It has no vertical channel."))
        motion = self._displacement(self._upright[0], times, onset, span)
        return -motion if (self._channel(self._upright[0]).dip_deg or 0) > 0 else motion

    def transverse(
        self, times: Floats, onset: float, span: tuple[float, float], back_azimuth_deg: float
    ) -> Floats:
        """Positive clockwise about the source."""
        motions, turning = self._horizontals(times, onset, span)
        onward = math.radians(back_azimuth_deg + 180)
        shares = np.array([-math.sin(onward), math.cos(onward)]) @ turning
        sizes = np.nanstd(np.diff(motions), axis=1)
        if sizes.min() < _DEAD_SHARE * sizes.max() and abs(shares[sizes.argmin()]) > 0.2:
            raise Unusable(remark("One horizontal channel is dead."))
        self.check_bearing(onset, back_azimuth_deg)
        return np.asarray(shares @ motions)

    def level(
        self, times: Floats, onset: float, span: tuple[float, float], heading_deg: float
    ) -> Floats:
        """Along this heading, and 90° clockwise from it."""
        motions, turning = self._horizontals(times, onset, span)
        sizes = np.nanstd(np.diff(motions), axis=1)
        if sizes.min() < _DEAD_SHARE * sizes.max():
            raise Unusable(remark("One horizontal channel is dead."))
        cos, sin = math.cos(math.radians(heading_deg)), math.sin(math.radians(heading_deg))
        return np.asarray(np.array([[cos, sin], [-sin, cos]]) @ turning @ motions)

    def onset(self, due: float, reach_s: float) -> float | None:
        """The P wave's onset near this time, if it is clear: where Akaike's criterion is least."""
        times = due + np.arange(-_LEAST_BEFORE_S, reach_s + 2, 0.1)
        try:
            packet = self._covering(self._upright[0], (due, times[-1])) if self._upright else None
        except Unusable:
            return None
        if packet is None or packet.rate_hz < 5:
            return None
        first, stop = (round((time - packet.start) * packet.rate_hz) for time in times[[0, -1]])
        counts = packet.counts[max(first, 0) : stop].astype(float)
        band = signal.butter(2, (0.3, 2.0), "bandpass", fs=packet.rate_hz, output="sos")
        squares = signal.sosfilt(band, counts - counts[0]) ** 2
        power = np.cumsum(np.maximum(squares, _RINGING**2 * squares.max())) + 1e-30
        heads = np.arange(1, len(power))
        tails = len(power) - heads
        before, after = power[:-1] / heads, (power[-1] - power[:-1]) / tails + 1e-30
        criterion = heads * np.log(before) + tails * np.log(after)
        late = heads / packet.rate_hz - _LEAST_BEFORE_S
        best = int(np.where(np.abs(late) <= reach_s, criterion, np.inf).argmin())
        return due + float(late[best]) if after[best] > _CLEAR_ONSET**2 * before[best] else None

    def _channel(self, name: str) -> Channel:
        channel = self._channels[name]
        if channel is None:
            raise Unusable(remark("The response of {channel} is missing.", channel=name))
        return channel

    def _covering(self, name: str, span: tuple[float, float]) -> Packet:
        for packet in self._packets[name]:
            if packet.start <= span[0] - _LEAST_BEFORE_S and packet.end >= span[1]:
                return packet
        raise Unusable(UNCOVERED)

    def _horizontals(
        self, times: Floats, onset: float, span: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """The two channels, and the matrix that turns them into north and east."""
        names = [name for name in self._channels if name not in self._upright][:2]
        turning = level_turning(names, self._channel)
        motions = np.array([self._displacement(name, times, onset, span) for name in names])
        return motions, turning

    def check_bearing(self, onset: float, back_azimuth_deg: float) -> None:
        """A P wave moves the ground along its ray. Which way is up is judged later, by the fit."""
        times, span = onset + np.arange(0, 60, 2.0), (onset, onset + 60)
        try:
            up = np.diff(self.vertical(times, onset, span))
            motions, turning = self._horizontals(times, onset, span)
        except Unusable:
            return
        level = turning @ np.diff(motions)
        north, east = level @ up
        coherent = north**2 + east**2 > 0.6 * (up @ up) * (level**2).sum()
        turn = float(wrap_degrees(2 * (math.degrees(math.atan2(east, north)) - back_azimuth_deg)))
        if coherent and abs(turn) / 2 > _MOST_TURN_DEG:
            raise Unusable(
                remark(
                    "A horizontal channel is reversed or turned: the P wave seems to come from"
                    " {degrees}° off its path.",
                    degrees=round(abs(turn) / 2),
                )
            )

    def _displacement(
        self, name: str, times: Floats, onset: float, span: tuple[float, float]
    ) -> Floats:
        channel, whole = self._channel(name), self._covering(name, span)
        rate = whole.rate_hz
        gain = abs(response_shape(channel, np.array([_LONG_PERIOD_HZ]))[0])
        if gain < _LEAST_LONG_PERIOD_GAIN or rate < 1:
            raise Unusable(NARROW)

        def index(time: float) -> int:
            return max(round((time - whole.start) * rate), 0)

        first = index(onset - _MOST_BEFORE_S)
        counts = whole.counts[first : index(times[-1] + 10)].astype(float)
        within = counts[index(span[0]) - first : index(span[1]) - first]
        if not np.isfinite(counts).all() or np.mean(np.diff(within) == 0) > 0.9:
            raise Unusable(remark("{channel} is dead.", channel=name))
        if _is_clipped(counts[: index(span[1]) - first], channel, rate):
            raise Unusable(remark("{channel} is clipped.", channel=name))
        quiet = index(onset - 5) - first
        counts -= counts[: quiet if quiet > 10 * rate else None].mean()
        ramp = np.sin(np.linspace(0, np.pi / 2, round(5 * rate))) ** 2
        counts[: len(ramp)] *= ramp
        # Dividing by the response integrates. What is added after the record brings that integral
        # back to zero, and since the filters are causal it changes nothing before it.
        bump = np.hanning(round(100 * rate))
        padded = np.concatenate([counts, -counts.sum() * bump / bump.sum()])
        length = fft.next_fast_len(len(padded) + round(_PADDING_S * rate), real=True)
        hz = fft.rfftfreq(length, 1 / rate)
        hz = hz[1 : np.count_nonzero(self.frame.low_pass(hz) > 0)]
        spectrum = fft.rfft(padded, length)[1 : len(hz) + 1] * self.frame.low_pass(hz)
        spectrum *= self.frame.high_pass(hz) / counts_per(Quantity.DISPLACEMENT, channel, hz)
        coarse = fft.next_fast_len(8 * len(hz), real=True)
        motion = fft.irfft(np.append(0, spectrum), coarse) * coarse / length
        after = np.arange(coarse) * (length / coarse / rate)
        kept = after <= len(counts) / rate
        spline = interpolate.CubicSpline(after[kept], motion[kept], extrapolate=False)
        level = motion[kept][: max(round(quiet * coarse / length), 1)].mean()
        return np.asarray(spline(times - whole.start - first / rate) - level)


def is_upright(name: str, channel: Channel | None) -> bool:
    dip = channel.dip_deg if channel else None
    return name[-1] in "ZU3" if dip is None else abs(dip) > 80


def level_turning(
    names: Sequence[str], channel_of: Callable[[str], Channel], heading_deg: float = 0.0
) -> Floats:
    """The matrix that turns two horizontal channels to a heading, and 90° clockwise from it."""
    if len(names) < 2:
        raise Unusable(remark("It has no pair of horizontal channels."))
    stated = ((name, channel_of(name).azimuth_deg) for name in names)
    azimuths = [_USUAL_AZIMUTH_DEG.get(n[-1], math.nan) if a is None else a for n, a in stated]
    turns = np.radians(np.subtract(azimuths, heading_deg))
    if not abs(math.sin(turns[1] - turns[0])) > 0.7:
        raise Unusable(remark("The directions of its horizontal channels are not known."))
    return np.asarray(np.linalg.inv(np.column_stack([np.cos(turns), np.sin(turns)])), float)


def _is_clipped(counts: Floats, channel: Channel, rate_hz: float) -> bool:
    """A long pulse may have a level crest of its own, so its shape alone does not condemn it."""
    swing = np.abs(counts - counts[0])
    at_limit = np.count_nonzero(swing == swing.max()) >= _SAMPLES_AT_LIMIT
    is_strong = swing.max() > _NEAR_SATURATION_M_S * abs(channel.counts_per_unit)
    return bool(at_limit or is_strong) and first_clipped(counts, rate_hz) is not None


def by_sensor(packets: Iterable[Packet]) -> dict[str, list[list[Packet]]]:
    """Each station's sensors, all in order of name."""
    grouped: dict[str, dict[str, list[Packet]]] = defaultdict(lambda: defaultdict(list))
    for packet in packets:
        grouped[packet.station][packet.channel[:-1]].append(packet)
    return {name: [own[n] for n in sorted(own)] for name, own in sorted(grouped.items())}
