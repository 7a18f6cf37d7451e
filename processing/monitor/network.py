"""The stations in the engine: which instrument a packet is for, and who neighbours whom."""

from bisect import bisect_right
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from processing.arrays import Floats
from processing.detection.seismic import LOWEST_RATE_HZ
from processing.earth import sphere
from processing.errors import InputError
from processing.fixes import tells_quality
from processing.geodesy.fusion import partners
from processing.geodesy.slow import SLOWEST_GNSS_HZ
from processing.magnitude.first_waves import LONGEST_S, NOISE_S
from processing.monitor.instruments import GnssComponent, GnssReceiver, SeismicChannel
from processing.monitor.nearness import Nearness
from processing.monitor.solution_status import SolutionStatus
from processing.observations import Activation, Origin
from processing.packets import Packet
from processing.settings import Settings
from processing.stations import Channel, Quantity, Sensor, Station

# Instruments closer than this feel the same door slam, and count as one site.
_SAME_SITE_KM = 0.1
_MOST_WARNINGS = 200
# A channel whose samples come this near to the clock is up to date.
_UP_TO_DATE_S = 1.5
# The time that a station needs, once a wave has reached it, to activate.
_ACTIVATING_S = 3.0
_SIDEWAYS = 1.4


@dataclass(eq=False)
class Site:
    """A station and the instruments that have sent data. Its `partner` has the accelerometer that
    stands beside its GNSS antenna, and may be the site itself."""

    station: Station
    settings: Settings
    seismic: list[SeismicChannel] = field(default_factory=list)
    receiver: GnssReceiver | None = None
    partner: "Site | None" = field(default=None, repr=False)
    statuses: dict[str, SolutionStatus] = field(default_factory=dict)

    def status(self, instrument: str) -> SolutionStatus:
        """What the solution of that location and code says of itself, which may be nothing."""
        if instrument not in self.statuses:
            self.statuses[instrument] = SolutionStatus()
        return self.statuses[instrument]

    def components(self) -> list[SeismicChannel | GnssComponent]:
        return [*self.seismic, *(self.receiver.components if self.receiver else [])]

    @property
    def lag_s(self) -> float:
        """How far behind the clock its slowest channel usually falls, if that is far."""
        return max((part.continuity.lag_s for part in self.components()), default=0.0)

    def retune(self, settings: Settings) -> None:
        """Take new thresholds, and keep what the filters have learnt of the noise."""
        self.settings = settings
        for channel in self.seismic:
            channel.detector.retune(channel.vertical, settings)
        if self.receiver:
            self.receiver.retune(settings)

    def has_seismic(self, time: float) -> bool:
        """Whether an accelerometer or seismometer is sending at `time`."""
        return any(self._is_sending(channel, time) for channel in self.seismic)

    def has_gnss(self, time: float) -> bool:
        horizontals = self.receiver.horizontals if self.receiver else []
        return sum(self._is_sending(component, time) for component in horizontals) == 2

    def is_awaited(self, time: float, until: float, gnss: bool) -> bool:
        """Whether its sensors of that kind work, but have yet to deliver the samples to `until`."""
        channels = (self.receiver.horizontals if self.receiver else []) if gnss else self.seismic
        sending = [c.continuity for c in channels if self._is_sending(c, time)]
        until = min(until, time - _UP_TO_DATE_S)
        return bool(sending) and all(held.lag_s and held.end < until for held in sending)

    def delivered_until(self, time: float) -> float:
        """How far the slow channels that are sending at `time` have all come."""
        slow = (c for c in self.components() if c.continuity.lag_s and self._is_sending(c, time))
        return min([time, *(channel.continuity.end for channel in slow)])

    def is_aside(self, time: float) -> bool:
        return self.receiver is not None and self.receiver.is_aside(time)

    def heard_until(self, time: float) -> float:
        """How far its verticals have come by `time`. One that is silent is not waited for."""
        sending = (c for c in self.seismic if c.vertical and self._is_sending(c, time))
        ends = (c.continuity.end + 1 / c.continuity.rate_hz for c in sending)
        return min(time, max(ends, default=time))

    def peak(self, start: float, end: float, vertical_only: bool = False) -> float:
        """The largest acceleration on any component, in m/s²."""
        channels = (c for c in self.seismic if c.vertical or not vertical_only)
        return max((channel.detector.peak(start, end) for channel in channels), default=0.0)

    def peaks(self, start: float, end: float) -> Floats:
        """That of each second."""
        each = [channel.detector.peaks(start, end) for channel in self.seismic]
        return np.max(each, axis=0)

    def wake_meters(self, time: float, until: float) -> None:
        for channel in self.seismic:
            channel.wake_meter(time, until, self.settings)

    def is_sideways(self, pick: Activation) -> bool:
        """Whether a horizontal moved clearly more than the vertical, until the pick was made."""
        upright, level = 0.0, 0.0
        for channel in (c for c in self.seismic if c.sensor is pick.sensor):
            counts = channel.tape.between(pick.onset, pick.time).counts
            if len(counts) > 2:
                size = float(np.diff(counts).std()) / abs(channel.calibration.counts_per_unit)
                upright = max(upright, size * channel.vertical)
                level = max(level, size * (not channel.vertical))
        return level > _SIDEWAYS * upright

    def range_m(self, start: float, end: float) -> float:
        """How far its GNSS antenna has ranged, east or north."""
        track = self.receiver.track(start, end) if self.receiver else None
        if track is None or not len(track.times):
            return 0.0
        return float(np.ptp(track.positions_m[:, :2], axis=0).max())

    def excuse(self, sensor: Sensor) -> None:
        """A pick was an earthquake's, and no sign of a restless site."""
        for channel in self.seismic:
            if channel.vertical and channel.sensor is sensor:
                channel.detector.excuse()

    def _is_sending(self, channel: SeismicChannel | GnssComponent, time: float) -> bool:
        held = channel.continuity
        return held.first <= time <= held.end + held.lag_s + self.settings.silence_s


class Network:
    """Routes packets to instruments, which it makes as their channels are first heard."""

    def __init__(
        self,
        stations: Sequence[Station],
        settings: Settings,
        station_settings: Mapping[str, Settings],
    ) -> None:
        self.sites: dict[str, Site] = {}
        self.lags_s: Mapping[str, float] = {}
        self.is_live = False
        self._longest_lag_s = 0.0
        self._channels: dict[str, SeismicChannel | GnssComponent | None] = {}
        self.reconfigure(stations, settings, station_settings)

    def reconfigure(
        self,
        stations: Sequence[Station],
        settings: Settings,
        station_settings: Mapping[str, Settings],
    ) -> None:
        """A station that is gone stays as a site with no instruments: past events may name it."""
        before = self.sites
        self.sites = {name: Site(site.station, settings) for name, site in before.items()}
        for station in stations:
            site = before.get(station.id)
            if site is None or site.station != station:
                site = Site(station, settings)
            site.retune(station_settings.get(station.id, settings))
            self.sites[station.id] = site
        self._pair(stations, settings)
        kept = {id(part) for site in self.sites.values() for part in site.components()}
        self._channels = {name: c for name, c in self._channels.items() if id(c) in kept}
        self.warnings: dict[str, None] = {}
        self._settings = settings
        epochs = (epoch for station in stations for epoch in station.channels)
        self._changes = sorted({t for e in epochs for t in (e.start, e.end) if t is not None})
        self._order = list(self.sites.values())
        self._nearness = Nearness([site.station for site in self._order])

    def expect(self, lags_s: Mapping[str, float]) -> None:
        self.lags_s, self.is_live = lags_s, True
        self._longest_lag_s = max(lags_s.values(), default=0.0)

    def take(self, packet: Packet) -> list[Activation]:
        if packet.channel not in self._channels and tells_quality(packet.channel):
            network, name, location, code = packet.channel.split(".")
            if site := self.sites.get(f"{network}.{name}") or self.sites.get(name):
                site.status(f"{location}.{code[:-1]}").take(packet, site.settings)
            return []
        known = self._channels.get(packet.channel)
        if known and known.calibration.end is not None and packet.start >= known.calibration.end:
            self._retire(packet)
        if packet.channel not in self._channels:
            try:
                self._channels[packet.channel] = self._open(packet)
            except InputError as unusable:
                if not self._has_later_epoch(packet):
                    self._channels[packet.channel] = None
                if len(self.warnings) < _MOST_WARNINGS:
                    self.warnings[str(unusable)] = None
        if (channel := self._channels.get(packet.channel)) is None:
            return []
        channel.continuity.lag_s = self.lags_s.get(packet.channel, 0.0)
        if isinstance(channel, GnssComponent):
            # A slow neighbour's motion is compared with what this one did at the same epoch.
            channel.receiver.detector.lag_s = self._longest_lag_s
        activations = channel.take(packet)
        for pick in (activation for activation in activations if activation.picked):
            for component in self.sites[pick.station].seismic:
                component.tape.hold(pick.onset - NOISE_S, pick.onset + LONGEST_S + 5)
        return activations

    def next_epoch(self, time: float) -> float:
        """When a channel's gain next changes. One that has just changed takes effect within 1 s."""
        row = bisect_right(self._changes, time - 1)
        return self._changes[row] if row < len(self._changes) else np.inf

    def towards(
        self, origin: Origin | Activation, within_km: float, seen: Activation
    ) -> Iterator[Site]:
        """Sites less than so far from an origin, those nearest to an activation first."""
        source, point = (origin.latitude, origin.longitude), (seen.latitude, seen.longitude)
        return (self._order[row] for row in self._nearness.towards(source, within_km, point))

    def outward(
        self, latitude: float, longitude: float, reach_km: float
    ) -> Iterator[tuple[Site, float]]:
        """Sites within reach of a point, nearest first, with their distances."""
        for row, km in self._nearness.outward((latitude, longitude)):
            if km > reach_km:
                return
            yield self._order[row], km

    def neighbours(
        self, first: Activation, time: float, of_any_kind: bool, moved: Container[str]
    ) -> dict[str, float]:
        """Distances to the nearest stations working at `time`, with the first's kind of sensor.

        One whose record of the wave is still to come can neither confirm nor deny it, and leaves
        its place to the next, unless it is among those that have `moved`.
        """
        settings, is_gnss = self._settings, first.sensor is Sensor.GNSS
        reach = settings.gnss_neighbour_km if is_gnss else settings.seismic_neighbour_km
        chosen = [_place(self.sites[first.station].station)]
        distances = {}
        for site, apart in self.outward(first.latitude, first.longitude, reach):
            gnss = (is_gnss or of_any_kind) and site.has_gnss(time)
            seismic = (not is_gnss or of_any_kind) and site.has_seismic(time)
            due = first.onset + apart / settings.p_speed_km_s + _ACTIVATING_S
            gnss = gnss and not site.is_aside(min(due, time))
            if site.station.id not in moved:
                gnss = gnss and not site.is_awaited(time, due, gnss=True)
                seismic = seismic and not site.is_awaited(time, due, gnss=False)
            place = _place(site.station)
            if (gnss or seismic) and not any(_share_a_site(place, other) for other in chosen):
                chosen.append(place)
                distances[site.station.id] = apart
                if len(chosen) > settings.neighbours:
                    break
        return distances

    def _pair(self, stations: Sequence[Station], settings: Settings) -> None:
        pairs = partners(stations, settings)
        self._partnered = {other for other, _ in pairs.values()}
        for name, site in self.sites.items():
            site.partner = self.sites[pairs[name][0]] if name in pairs else None
            for channel in site.seismic:
                channel.keep_for_fusion(name in self._partnered, settings)

    def _has_later_epoch(self, packet: Packet) -> bool:
        network, name = [*packet.channel.split("."), ""][:2]
        site = self.sites.get(f"{network}.{name}") or self.sites.get(name)
        epochs = site.station.channels if site else ()
        return any(epoch.start is not None and epoch.start > packet.start for epoch in epochs)

    def _retire(self, packet: Packet) -> None:
        """Forget a station's instruments when an epoch ends, so that they take the new gains."""
        network, name = packet.channel.split(".")[:2]
        site = self.sites.get(f"{network}.{name}") or self.sites[name]
        site.seismic, site.receiver = [], None
        prefix = f"{network}.{name}."
        self._channels = {k: v for k, v in self._channels.items() if not k.startswith(prefix)}

    def _open(self, packet: Packet) -> SeismicChannel | GnssComponent:
        network, name, location, code = [*packet.channel.split("."), "", "", ""][:4]
        site = self.sites.get(f"{network}.{name}") or self.sites.get(name)
        if site is None:
            raise InputError(f"Station {network}.{name} has no coordinates and is not used.")
        unused = f"Channel {packet.channel} is not used"
        calibration = site.station.channel(location, code, packet.start)
        if calibration is None:
            raise InputError(f"{unused}: its gain is not known.")
        is_gnss = calibration.quantity is Quantity.DISPLACEMENT
        if not is_fast_enough(calibration, packet.rate_hz):
            raise InputError(f"{unused}: {packet.rate_hz:g} samples a second is too few.")
        if not is_gnss:
            site.seismic.append(
                SeismicChannel(site.station, packet.channel, calibration, site.settings)
            )
            site.seismic[-1].keep_for_fusion(site.station.id in self._partnered, self._settings)
            return site.seismic[-1]
        instrument = f"{location}.{code[:-1]}"
        receiver = site.receiver or GnssReceiver(
            site.station, instrument, site.status(instrument), site.settings
        )
        component = receiver.add(code, calibration) if receiver.name == instrument else None
        if component is None:
            raise InputError(f"{unused}: it is not the station's east, north or up position.")
        site.receiver = receiver
        return component


def is_fast_enough(calibration: Channel, rate_hz: float) -> bool:
    is_gnss = calibration.quantity is Quantity.DISPLACEMENT
    return rate_hz >= (SLOWEST_GNSS_HZ if is_gnss else LOWEST_RATE_HZ)


def _place(station: Station) -> tuple[float, float]:
    return station.latitude, station.longitude


@lru_cache(maxsize=1 << 14)
def _share_a_site(a: tuple[float, float], b: tuple[float, float]) -> bool:
    return bool(sphere.distance_km(*a, *b) < _SAME_SITE_KM)
