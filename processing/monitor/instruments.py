"""The instruments of a station: packets in, activations out, and a record to measure later."""

import math
from collections import deque

import numpy as np

from processing.arrays import Floats
from processing.detection.gnss import GnssDetector
from processing.detection.seismic import SeismicDetector
from processing.fixes import Cause, Spell
from processing.geodesy.cleaning import TREND_S, Track
from processing.geodesy.fusion import Decimator
from processing.monitor.channels import Continuity
from processing.monitor.solution_status import SolutionStatus
from processing.monitor.tape import Tape
from processing.observations import Activation
from processing.packets import Packet
from processing.settings import Settings
from processing.shaking.meter import ShakingMeter, can_measure, is_horizontal
from processing.stations import GDRT_POSITIONS, SENSOR_OF, Channel, Quantity, Sensor, Station

_AZIMUTH_OF_LETTER = {"E": 90.0, "N": 0.0}
_VERTICAL_LETTERS = "ZU"
# A component may lag the others by this many epochs and still find them.
_PAIRING_EPOCHS = 1800
# Displacement has little left above 1 Hz, so five samples a second catch its peaks.
FUSION_STEP_S = 0.2
# The rest before an event, and the time that it may take to be declared.
_FUSION_MARGIN_S = 180.0
# A meter that wakes begins this far back, which the tape always holds.
_METER_LEAD_S = 18
# It remembers this much more than an event's length: the noise before, and a late declaration.
_METER_MARGIN_S = 120.0


def is_vertical(code: str, channel: Channel) -> bool:
    return code[-1] in _VERTICAL_LETTERS or abs(channel.dip_deg or 0.0) > 60


class SeismicChannel:
    """One component of an accelerometer or seismometer."""

    def __init__(self, station: Station, name: str, channel: Channel, settings: Settings) -> None:
        self.station, self.calibration = station, channel
        self.sensor = SENSOR_OF[channel.quantity]
        self.vertical = is_vertical(name, channel)
        self.name = name
        self.continuity = Continuity()
        self.tape = Tape(name)
        self.decimator: Decimator | None = None
        self.meter: ShakingMeter | None = None
        self._metered_until = -math.inf
        is_velocity = channel.quantity is Quantity.VELOCITY
        self.detector = SeismicDetector(
            1 / channel.counts_per_unit, is_velocity, self.vertical, settings
        )

    @property
    def axis(self) -> tuple[float, float, float] | None:
        """Its direction in east, north and up, if that is known."""
        azimuth, dip = self.calibration.azimuth_deg, self.calibration.dip_deg or 0.0
        if self.vertical:
            return 0.0, 0.0, -1.0 if dip > 0 else 1.0
        azimuth = _AZIMUTH_OF_LETTER.get(self.name[-1]) if azimuth is None else azimuth
        if azimuth is None:
            return None
        return math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth)), 0.0

    def keep_for_fusion(self, is_wanted: bool, settings: Settings) -> None:
        """Only an accelerometer that stands beside a GNSS antenna keeps an event's whole length."""
        keep_s = settings.event_duration_s + _FUSION_MARGIN_S
        if not is_wanted or self.sensor is not Sensor.ACCELEROMETER:
            self.decimator = None
        elif self.decimator is None or self.decimator.keep_s < keep_s:
            self.decimator = Decimator(FUSION_STEP_S, keep_s)

    @property
    def measures_shaking(self) -> bool:
        channel = self.calibration
        return is_horizontal(channel, self.name) and can_measure(channel, self.continuity.rate_hz)

    def wake_meter(self, time: float, until: float, settings: Settings) -> None:
        """Measure a horizontal's shaking from shortly before `time`. Noise is not worth it."""
        held = self.continuity
        if self.meter is None or time - held.lag_s > self._metered_until:
            if not self.measures_shaking:
                return
            history_s = math.ceil(settings.event_duration_s + _METER_MARGIN_S + held.lag_s)
            self.meter = ShakingMeter(self.calibration, history_s)
            since = math.floor(time) - _METER_LEAD_S - held.lag_s
            self.meter.process(self.tape.between(min(since, held.end), held.end))
        self._metered_until = max(self._metered_until, until)

    def _feed_meter(self, meter: ShakingMeter, part: Packet) -> None:
        """With the times and the precision of the tape, so that it is all one where they join."""
        held = self.continuity
        start = held.start + (held.count - len(part.counts)) / held.rate_hz
        if start > self._metered_until + _METER_LEAD_S:
            self.meter = None
        else:
            meter.process(Packet(self.name, start, held.rate_hz, part.counts.astype(np.float32)))

    def take(self, packet: Packet) -> list[Activation]:
        activations = []
        for is_new, part in self.continuity.admit(packet):
            if is_new:
                self.detector.restart(part.start, part.rate_hz)
                self.tape.restart(part.start, part.rate_hz)
            self.tape.extend(part.counts, self.continuity.lag_s)
            if self.meter:
                self._feed_meter(self.meter, part)
            if self.decimator:
                held = self.continuity
                first = held.count - len(part.counts)
                self.decimator.extend(held.start, first, held.rate_hz, part.counts)
            for found in self.detector.process(part.counts):
                station = self.station
                activations.append(
                    Activation(
                        station.id,
                        station.latitude,
                        station.longitude,
                        self.sensor,
                        round(found.onset, 3),
                        round(found.time, 3),
                        found.picked,
                    )
                )
        return activations


class _Series:
    """The recent samples of one component, in an array that is trimmed as it fills."""

    def __init__(self, keep_s: float) -> None:
        self.keep_s = keep_s
        self._rows = np.empty((64, 2))
        self._count = 0

    def extend(self, times: Floats, values: Floats) -> None:
        if self._count + len(times) > len(self._rows):
            kept = self.between(times[0] - self.keep_s, math.inf)
            self._rows = np.concatenate([kept, np.empty((len(kept) // 4 + len(times) + 64, 2))])
            self._count = len(kept)
        added = self._rows[self._count : self._count + len(times)]
        added[:, 0], added[:, 1] = times, values
        self._count += len(times)

    def between(self, start: float, end: float) -> Floats:
        """Rows of time and value."""
        first, stop = np.searchsorted(self._rows[: self._count, 0], [start, end + 1e-4])
        return self._rows[first:stop]


class GnssComponent:
    """One displacement channel of a receiver."""

    sensor = Sensor.GNSS

    def __init__(
        self, receiver: "GnssReceiver", code: str, channel: Channel, keep_s: float
    ) -> None:
        self.calibration = channel
        self.continuity = Continuity()
        self.series = _Series(keep_s)
        self.seconds: deque[tuple[int, float, float]] = deque(maxlen=_PAIRING_EPOCHS)
        self.azimuth_deg = channel.azimuth_deg
        if channel.azimuth_deg is None:
            self.azimuth_deg = _AZIMUTH_OF_LETTER.get(code[-1])
        self._vertical = is_vertical(code, channel)
        points_down = self._vertical and (channel.dip_deg or 0.0) > 0
        self._scale = (-1 if points_down else 1) / channel.counts_per_unit
        self.receiver = receiver
        self._second = -1

    def take(self, packet: Packet) -> list[Activation]:
        for _, part in self.continuity.admit(packet):
            held = self.continuity
            index = np.arange(held.count - len(part.counts), held.count)
            times = (held.start + index / held.rate_hz).round(3)
            values = part.counts * np.float64(self._scale)
            self.series.extend(times, values)
            if not self._vertical:
                for time, value in zip(times.tolist(), values.tolist(), strict=True):
                    if math.floor(time) != self._second:
                        self._second = math.floor(time)
                        self.seconds.append((self._second, time, value))
        return [] if self._vertical else self.receiver.examine()


class GnssReceiver:
    """Two horizontal components and, usually, a vertical."""

    def __init__(
        self, station: Station, name: str, status: SolutionStatus, settings: Settings
    ) -> None:
        self.station, self.name, self._status = station, name, status
        self.detector = GnssDetector(settings)
        self.horizontals: list[GnssComponent] = []
        self._vertical: GnssComponent | None = None
        self.retune(settings)

    @property
    def components(self) -> list[GnssComponent]:
        return [*self.horizontals, *([self._vertical] if self._vertical else [])]

    @property
    def causes(self) -> list[Cause]:
        """All that it has ever been set aside for."""
        return list(self._status.causes | self.detector.soundness.causes)

    @property
    def present_spell(self) -> Spell | None:
        """As of the newest epoch that it has sent, with a position or without."""
        newest = max((component.continuity.end for component in self.horizontals), default=0.0)
        return self._status.void_at(newest, or_later=True) or self.detector.soundness.present

    def is_aside(self, time: float) -> bool:
        return bool(self._status.void_at(time)) or self.detector.soundness.is_aside(time)

    def retune(self, settings: Settings) -> None:
        self.detector.retune(settings)
        self._silence_s = settings.silence_s
        self._keep_s = TREND_S + settings.event_duration_s + max(settings.max_latency_s + 60, 300)
        for component in self.components:
            component.series.keep_s = self._keep_s

    def add(self, code: str, channel: Channel) -> GnssComponent | None:
        """The component for a channel, or nothing if the receiver has no room for it."""
        component = GnssComponent(self, code, channel, self._keep_s)
        if code[:2] == GDRT_POSITIONS[0][:2] and code not in GDRT_POSITIONS:
            return None
        if is_vertical(code, channel) and self._vertical is None:
            self._vertical = component
        elif code[-1] in "EN12" and len(self.horizontals) < 2:
            self.horizontals.append(component)
        else:
            return None
        return component

    @property
    def is_oriented(self) -> bool:
        return self._unmixing() is not None

    def has_begun(self, time: float) -> bool:
        return any(component.continuity.first <= time for component in self.horizontals)

    def examine(self) -> list[Activation]:
        """Pass the detector each second that both horizontals now have."""
        activations: list[Activation] = []
        if len(self.horizontals) < 2:
            return activations
        a, b = (component.seconds for component in self.horizontals)
        (p, q), (r, s) = (self._unmixing() if a and b else None) or ((1, 0), (0, 1))
        while a and b:
            if a[0][0] != b[0][0]:
                (a if a[0][0] < b[0][0] else b).popleft()
                continue
            (_, time, first), (_, other_time, second) = a.popleft(), b.popleft()
            time = max(time, other_time)
            if self._status.void_at(time):
                continue
            east, north = p * first + q * second, r * first + s * second
            onset = self.detector.process(time, east, north, self._status.word(time))
            if onset is not None:
                site = self.station
                activations.append(
                    Activation(site.id, site.latitude, site.longitude, Sensor.GNSS, onset, time)
                )
        return activations

    def track(self, start: float, end: float) -> Track | None:
        """East, north and up at the epochs that both horizontals have, if there are any.

        Those that the solution itself disowns are left out, which may leave none.
        """
        unmixing = self._unmixing()
        if unmixing is None:
            return None
        a, b = (component.series.between(start, end) for component in self.horizontals)
        told = self._status.spells(start, end)
        found = (*told, *self.detector.soundness.spells(start, end))
        spells = tuple(sorted(found, key=lambda spell: spell.start))
        is_awaited = any(
            held.lag_s and end - held.end < held.lag_s + self._silence_s
            for held in (c.continuity for c in self.horizontals)
        )
        for void in (spell for spell in told if spell.void):
            a = a[(a[:, 0] < void.start - 0.01) | (a[:, 0] > void.end + 0.01)]
        a = a[(a[:, 0] > b[0, 0] - 0.05) & (a[:, 0] < b[-1, 0] + 0.05)] if len(b) else b
        if not len(a):
            empty = Track(np.empty(0), np.empty((0, 3)), spells, is_awaited)
            return empty if told or is_awaited else None
        times = a[:, 0]
        horizontal = np.column_stack([a[:, 1], np.interp(times, *b.T)]) @ np.transpose(unmixing)
        up = self._vertical.series.between(start, end) if self._vertical else np.empty((0, 2))
        vertical = np.full(len(times), np.nan)
        if self._vertical and len(up) and up[0, 0] < times[0] + 5:
            covered = times < up[-1, 0] + 5
            if covered[-1] or self._vertical.continuity.lag_s:
                vertical[covered] = np.interp(times[covered], *up.T)
        return Track(times, np.column_stack([horizontal, vertical]), spells, is_awaited)

    def _unmixing(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """The matrix from the two horizontals to east and north, if their directions are known."""
        azimuths = [c.azimuth_deg for c in self.horizontals if c.azimuth_deg is not None]
        if len(azimuths) < 2:
            return None
        a, b = map(math.radians, azimuths)
        span = math.sin(a - b)
        if abs(span) < 0.5:
            return None
        return (math.cos(b) / span, -math.cos(a) / span), (-math.sin(b) / span, math.sin(a) / span)
