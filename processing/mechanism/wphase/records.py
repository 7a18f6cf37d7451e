"""From raw counts to the W phase on each component, with a reason for each refusal.

Every step is causal and stops at the window's end, so clipping by later waves costs nothing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from processing.arrays import Complexes, Floats
from processing.detection.clipping import first_clipped
from processing.earth.sphere import bearings
from processing.mechanism.components import is_upright, level_turning
from processing.mechanism.leaving_out import (
    BY_ANALYST,
    NARROW,
    NO_POLES,
    NOT_BROADBAND,
    UNCOVERED,
    Unusable,
    is_named,
)
from processing.mechanism.wphase.band import PADDING_S, STEP_S, Band
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal, remark
from processing.response import response_shape
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station

_SECONDS_A_DEGREE, _SHORTEST_S = 15.0, 180.0
_LEAST_BEFORE_S, _MOST_BEFORE_S, _RAMP_S = 60.0, 2000.0, 50.0
# A sensor of 30 s just passes: it has 2% of its gain left at 5 mHz.
_LONG_PERIOD_HZ, _LEAST_GAIN = 0.005, 0.02
_LOWEST_RATE_HZ = 0.2
_TABULATED_DEG = 0, 5, 10, 15, 20, 30, 45, 60, 75, 90


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor's `component`: Z, or R or T as seen from the epicentre.

    Its window is the `samples`, counted in steps from the origin time. `heading_deg` is the
    direction of R at the station. Each of `parts` is a channel's frequencies and its spectrum of
    displacement, with phases from the origin time.
    """

    station: Station
    component: str
    samples: range
    heading_deg: float
    parts: tuple[tuple[Floats, Complexes], ...]

    @property
    def name(self) -> str:
        return f"{self.station.id} {self.component}"

    def filtered_m(self, band: Band) -> Floats:
        total, start_s = np.zeros(len(self.samples)), STEP_S * self.samples.start
        for hz, spectrum in self.parts:
            length = round(1 / (hz[0] * STEP_S))
            moved = spectrum * band.gain(hz) * np.exp(2j * np.pi * hz * start_s)
            total += fft.irfft(np.append(0, moved), length)[: len(total)] / STEP_S
        return total


def select_traces(
    recording: Recording, origin: Origin, without: Sequence[str], settings: Settings
) -> tuple[list[Trace], list[Refusal]]:
    """Those of every sensor, where a station has several."""
    sensors: dict[str, dict[str, list[Packet]]] = defaultdict(lambda: defaultdict(list))
    for packet in recording.traces:
        sensors[packet.channel[:-1]][packet.channel].append(packet)
    stations, p_time_s = {(s.network, s.code): s for s in recording.stations}, _p_times(origin)
    span = settings.wphase_nearest_deg, settings.wphase_farthest_deg
    traces, refusals = [], []
    for name, channels in sorted(sensors.items()):
        network, code = name.split(".")[:2]
        site = stations[network, code]
        ends = site.latitude, site.longitude, origin.latitude, origin.longitude
        degrees, back_deg = map(float, bearings(*ends))
        if is_named(site.id, without):
            refusals.append(Refusal(site.id, BY_ANALYST))
        elif not span[0] <= degrees <= span[1]:
            beyond = remark("It is not from {near:g}° to {far:g}° away.", near=span[0], far=span[1])
            refusals.append(Refusal(site.id, beyond))
        else:
            first = round(p_time_s(degrees) / STEP_S)
            count = round(max(_SECONDS_A_DEGREE * degrees, _SHORTEST_S) / STEP_S)
            sensor = _Sensor(site, channels, origin.time, range(first, first + count))
            for found in sensor.traces(back_deg + 180):
                if isinstance(found, Trace):
                    traces.append(found)
                else:
                    refusals.append(found)
    return traces, refusals


def _p_times(origin: Origin) -> Callable[[float], float]:
    from obspy.taup import TauPyModel

    model, depth_km = TauPyModel("ak135"), max(origin.depth_km, 1.0)
    times = [model.get_travel_times(depth_km, d, ["p", "P"])[0].time for d in _TABULATED_DEG]
    return lambda degrees: float(np.interp(degrees, _TABULATED_DEG, times))


@dataclass(frozen=True)
class _Sensor:
    """The `packets` of channels that differ only in their last letter."""

    station: Station
    packets: dict[str, list[Packet]]
    time: float
    samples: range

    def traces(self, heading_deg: float) -> Iterator[Trace | Refusal]:
        upright = [name for name in self.packets if is_upright(name, self._calibration(name))]
        level = [name for name in self.packets if name not in upright]
        for components, names in (("Z", upright[:1]), ("RT", level[:2])):
            if not names:
                continue
            try:
                spectra = [self._spectrum(name) for name in names]
                if components == "Z":
                    turning = np.array([[-1 if (self._channel(names[0]).dip_deg or 0) > 0 else 1]])
                else:
                    turning = level_turning(names, self._channel, heading_deg)
            except Unusable as fault:
                yield from (Refusal(f"{self.station.id} {c}", fault.reason) for c in components)
                continue
            for component, shares in zip(components, turning, strict=True):
                parts = tuple((hz, s * each) for s, (hz, each) in zip(shares, spectra, strict=True))
                yield Trace(self.station, component, self.samples, heading_deg, parts)

    def _calibration(self, name: str) -> Channel | None:
        return self.station.calibration(name, self.time + STEP_S * self.samples.start)

    def _channel(self, name: str) -> Channel:
        channel = self._calibration(name)
        if channel is None or (channel.quantity is Quantity.VELOCITY and not channel.poles):
            raise Unusable(NO_POLES)
        gain = abs(response_shape(channel, np.array([_LONG_PERIOD_HZ]))[0])
        if channel.quantity is not Quantity.VELOCITY or gain < _LEAST_GAIN:
            raise Unusable(NOT_BROADBAND)
        return channel

    def _spectrum(self, name: str) -> tuple[Floats, Complexes]:
        """There is no water level: the band falls off faster than any seismometer."""
        channel = self._channel(name)
        onset, end = (self.time + STEP_S * n for n in (self.samples.start, self.samples.stop))
        pieces = (
            p for p in self.packets[name] if p.start <= onset - _LEAST_BEFORE_S and p.end >= end
        )
        if (whole := next(pieces, None)) is None:
            raise Unusable(UNCOVERED)
        if (rate := whole.rate_hz) < _LOWEST_RATE_HZ:
            raise Unusable(NARROW)
        first = max(round((onset - _MOST_BEFORE_S - whole.start) * rate), 0)
        part = whole.part(first, math.ceil((end - whole.start) * rate))
        counts, quiet = part.counts.astype(float), round((onset - 10 - part.start) * rate)
        if not np.isfinite(counts).all() or np.mean(np.diff(counts[quiet:]) == 0) > 0.9:
            raise Unusable(remark("{channel} is dead.", channel=name))
        if first_clipped(counts, rate) is not None:
            raise Unusable(remark("{channel} is clipped.", channel=name))
        counts -= np.average(counts[:quiet], weights=np.hanning(quiet + 2)[1:-1])
        ramp = np.sin(np.linspace(0, np.pi / 2, round(_RAMP_S * rate))) ** 2
        counts[: len(ramp)] *= ramp
        steps = fft.next_fast_len(round((end - part.start + PADDING_S) / STEP_S), real=True)
        hz = fft.rfftfreq(steps, STEP_S)[1:]
        spectrum = fft.rfft(counts, round(steps * STEP_S * rate))[1 : len(hz) + 1] / rate
        per_metre = channel.counts_per_unit * response_shape(channel, hz) * 2j * np.pi * hz
        return hz, spectrum / per_metre * np.exp(2j * np.pi * hz * (self.time - part.start))
