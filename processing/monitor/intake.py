"""What stands between live links and the engine. It is told when packets came, and has no clock."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from processing.fixes import Spell, is_adrift, tells_quality
from processing.monitor.health import (
    MeanPosition,
    NetworkHealth,
    State,
    StationHealth,
    station_state,
)
from processing.monitor.instruments import is_vertical
from processing.monitor.network import is_fast_enough
from processing.monitor.timekeeping import JITTER_S, Timekeeper
from processing.monitor.vitals import DAY_S, Vitals
from processing.packets import Packet
from processing.settings import Settings
from processing.stations import Station, quantity_by_code

_MOST_CHANNELS = 48
_MOST_HELD = 64
# A channel that trails the others by less than this is simply waited for.
_PROMPT_S = 10.0
# Where all stations send files, those that come this close together are taken together, so that
# an earthquake is not first placed by whichever three came first.
_GATHER_S = 1.5
# The data clock then runs on for this long, or the last files would wait for the next revision
# until the next ones came.
_RUNS_ON_S = 25.0
# A channel that has been gone this long while its station sends others has been taken out.
_RETIRED_AFTER_S = 7 * DAY_S


@dataclass(eq=False)
class _Site:
    station: Station
    settings: Settings
    channels: dict[str, Vitals] = field(default_factory=dict)
    distrusted_until: float = -math.inf
    clock_error_s: float = 0.0
    refused_at: float = -math.inf
    stepped_at: float = -math.inf
    # After its clock has stepped back, a latency under this shows that it has been put right.
    righted_s: float | None = None


class Intake:
    """Lets through, in order, the packets that are current, well timed and alive.

    `clock` is the data time to advance the engine to. It follows the newest such sample, and in a
    silence trails the arrival times by `max_latency_s`, since nothing older would be let through.
    `lags_s` says how far behind it the slower channels usually fall. An intake can be pickled
    and carried on.
    """

    def __init__(
        self,
        stations: Sequence[Station],
        settings: Settings,
        station_settings: Mapping[str, Settings] | None = None,
    ) -> None:
        self.clock = -math.inf
        self.lags_s: dict[str, float] = {}
        self.is_overrun = False
        self._time = Timekeeper()
        self._gathered: list[Packet] = []
        self._now = self._prompt_at = self._gathered_at = self._led_at = -math.inf
        self._last_heard: float | None = None
        self._sites: dict[str, _Site] = {}
        self._known: dict[str, tuple[_Site, Vitals]] = {}
        self._waiting: dict[Vitals, _Site] = {}
        self.reconfigure(stations, settings, station_settings or {})

    def reconfigure(
        self,
        stations: Sequence[Station],
        settings: Settings,
        station_settings: Mapping[str, Settings],
    ) -> None:
        """Take new stations and settings, and keep what is known of the stations that stay."""
        self._settings, before, self._sites = settings, self._sites, {}
        for station in stations:
            site = before.get(station.id)
            if site is None or site.station.channels != station.channels:
                site = _Site(station, settings)
            site.station, site.settings = station, station_settings.get(station.id, settings)
            self._sites[station.id] = site
        self._known = {
            name: (site, vitals)
            for site in self._sites.values()
            for name, vitals in site.channels.items()
        }
        self._gathered = [packet for packet in self._gathered if packet.channel in self._known]
        self.lags_s = {name: lag_s for name, lag_s in self.lags_s.items() if name in self._known}
        self._waiting = {vitals: site for site, vitals in self._known.values() if vitals.held}

    def take(
        self, packets: Sequence[Packet], arrival: float, stepped_s: float = 0.0
    ) -> list[Packet]:
        """The packets that the engine may have now. `stepped_s` is a known jump of `arrival`.

        If time proves to have gone back behind `clock`, `is_overrun` is set: an engine cannot go
        back, so it must be replaced, and this intake with it.
        """
        self._time.read(arrival, stepped_s)
        if self._time.error_s:
            self._consult(packets, arrival)
        return self._take(packets, arrival - self._time.error_s)

    def wait(self, now: float) -> list[Packet]:
        """Let time pass while nothing is known of the links."""
        return self._take((), now - self._time.error_s)

    def _take(self, packets: Iterable[Packet], arrival: float) -> list[Packet]:
        passed: list[Packet] = []
        reports: list[Packet] = []
        for packet in packets:
            if packet.channel not in self._known and tells_quality(packet.channel):
                reports += self._report(packet, arrival)
            elif found := self._known.get(packet.channel) or self._meet(packet, arrival):
                self._examine(*found, packet, arrival, passed)
        for vitals, site in list(self._waiting.items()):
            self._release(site, vitals, arrival, passed)
        passed = self._gather(passed, arrival)
        newest = min(max((packet.end for packet in passed), default=-math.inf), arrival)
        if passed and newest >= self.clock:
            self._led_at = arrival
        # The clock runs on after files, and while only stations that are behind it still send.
        leader_at = min(self._prompt_at, self._led_at)
        if arrival - self._gathered_at < _RUNS_ON_S and self._gathered_at > leader_at + _PROMPT_S:
            self.clock = max(self.clock, min(self.clock + arrival - self._now, arrival))
        self._now = arrival
        if passed:
            self._last_heard = arrival
            self.clock = max(self.clock, newest)
        elif reports and not self._gathered and arrival - (self._last_heard or arrival) > _PROMPT_S:
            self.clock = max(self.clock, min(max(packet.end for packet in reports), arrival))
        self.clock = max(self.clock, arrival - self._settings.max_latency_s)
        for channel in {packet.channel for packet in passed}:
            site, vitals = self._known[channel]
            lag_s = vitals.cadence_s(site.settings) + max(self.clock - vitals.next_start, 0.0)
            if lag_s > _PROMPT_S:
                self.lags_s[channel] = min(lag_s, 2 * site.settings.max_latency_s)
            else:
                self.lags_s.pop(channel, None)
        return reports + passed

    def _report(self, packet: Packet, arrival: float) -> list[Packet]:
        """A solution's status may never change, and is no sign that its station works."""
        network, name = packet.channel.split(".")[:2]
        site = self._sites.get(f"{network}.{name}") or self._sites.get(name)
        if site is None:
            return []
        if is_adrift(packet.channel, packet.counts.tolist()):
            for vitals in site.channels.values():
                vitals.disown(packet.start, packet.end)
        settings, late_s = site.settings, arrival - packet.end
        return [packet] if -settings.clock_ahead_s <= late_s <= settings.max_latency_s else []

    def _gather(self, passed: list[Packet], arrival: float) -> list[Packet]:
        if not all(self._known[packet.channel][1].comes_in_files for packet in passed):
            self._prompt_at = arrival
        if passed and not self._gathered:
            self._gathered_at = arrival
        self._gathered += passed
        if arrival - self._prompt_at > _PROMPT_S and arrival - self._gathered_at < _GATHER_S:
            return []
        passed, self._gathered = self._gathered, []
        return passed

    def _consult(self, packets: Iterable[Packet], arrival: float) -> None:
        """Ask the stations whether the computer's clock was right to jump."""
        newest: dict[str, float] = {}
        for packet in packets:
            if found := self._known.get(packet.channel):
                name = found[0].station.id
                newest[name] = max(packet.end, newest.get(name, -math.inf))
        lately = arrival - self._time.error_s - self._settings.max_latency_s
        heard = {site for site, vitals in self._known.values() if vitals.arrival > lately}
        if not (moved_s := self._time.consult(newest, len(heard), self._settings)):
            return
        self.is_overrun = self.clock > arrival + self._settings.clock_ahead_s
        self._now = self._prompt_at = self._led_at = arrival
        self._gathered_at = -math.inf
        if self._last_heard is not None:
            self._last_heard += moved_s
        for site in self._sites.values():
            # It was judged by the wrong time.
            site.distrusted_until, site.righted_s = -math.inf, None
            site.refused_at += moved_s
            for vitals in site.channels.values():
                vitals.shift(moved_s)

    @property
    def clock_error_s(self) -> float:
        """How far the computer's clock has jumped ahead, unless the stations have followed it."""
        return self._time.error_s

    def health(
        self, now: float, aside: Mapping[str, Spell] | None = None, part: slice = slice(None)
    ) -> NetworkHealth:
        """`now` and the arrivals in the answer are by the computer's clock.

        `aside` has the stations whose GNSS solution the engine is not using. A large network may
        be asked for a `part` of its stations at a time.
        """
        off_s, aside = self._time.error_s, aside or {}
        sites = islice(self._sites.items(), part.start, part.stop)
        stations = tuple(_health(site, now - off_s, off_s, aside.get(name)) for name, site in sites)
        heard = None if self._last_heard is None else self._last_heard + off_s
        return NetworkHealth(now, heard, stations, self._time.known_error_s)

    def mean_positions(self) -> list[MeanPosition]:
        """Of today so far and of the day before, from the samples that were let through."""
        return [position for site in self._sites.values() for position in _mean_positions(site)]

    def _meet(self, packet: Packet, arrival: float) -> tuple[_Site, Vitals] | None:
        """Strangers, and channels such as a mass position or a GNSS error, are not followed."""
        network, name, location, code = packet.channel.split(".")
        site = self._sites.get(f"{network}.{name}") or self._sites.get(name)
        if site is None or len(site.channels) >= _MOST_CHANNELS:
            return None
        calibration = site.station.channel(location, code, arrival)
        if calibration is None and (site.station.channels or quantity_by_code(code) is None):
            if quantity_by_code(code):
                site.refused_at = arrival
            return None
        site.channels[packet.channel] = vitals = Vitals(packet, arrival, calibration)
        self._known[packet.channel] = site, vitals
        return site, vitals

    def _examine(
        self, site: _Site, vitals: Vitals, packet: Packet, arrival: float, passed: list[Packet]
    ) -> None:
        settings, end = site.settings, packet.end
        oldest = arrival - settings.max_latency_s
        is_ahead = end > arrival + settings.clock_ahead_s
        vitals.hear(packet, end, arrival, current=end >= oldest and not is_ahead)
        vitals.ahead = vitals.ahead + 1 if is_ahead else 0
        if is_ahead:
            if vitals.ahead > 1:  # one alone is a bad packet
                self._distrust(site, end - arrival, arrival)
            return
        early_s = vitals.next_start - packet.start
        if end < oldest:
            if early_s > settings.clock_step_s:
                vitals.behind_at = arrival
            return
        if early_s > settings.clock_step_s and vitals.contradicts(packet):
            self._distrust(site, -early_s, arrival)
            self._excuse_common_step(site, arrival)
            # Samples that used to come before their time show that the old clock was the wrong one.
            was_ahead = arrival - end < early_s - JITTER_S
            if early_s > settings.clock_ahead_s and site.righted_s is None and not was_ahead:
                site.righted_s = arrival - end - early_s / 2
        elif end < vitals.next_start - 0.5 / packet.rate_hz:
            return
        if site.righted_s is not None:
            self._watch_behind(site, arrival - end, arrival)
        # A record is used whole, unless it is far longer than any that a live feed sends.
        if packet.start < (oldest := oldest - settings.max_latency_s):
            first = math.floor((oldest - packet.start) * packet.rate_hz)
            packet = packet.part(first, len(packet.counts))
        if not vitals.held and _follows(vitals, packet):
            self._pass(site, vitals, packet, arrival, passed)
        else:
            vitals.held.append((arrival, packet))
            self._waiting[vitals] = site

    def _watch_behind(self, site: _Site, latency_s: float, arrival: float) -> None:
        """A clock that stays behind would pass for a slow link, and its onsets would all be early.

        Where most have stepped back, they are all that there is to go by.
        """
        assert site.righted_s is not None
        if latency_s < site.righted_s:
            site.righted_s = None
        elif site.distrusted_until - arrival < site.settings.clock_hold_s - _PROMPT_S:
            heard = [other for other in self._sites.values() if other.channels]
            if 2 * sum(other.righted_s is not None for other in heard) <= len(heard):
                site.distrusted_until = arrival + site.settings.clock_hold_s

    def _excuse_common_step(self, site: _Site, arrival: float) -> None:
        """Stations that share a time server step together, and still agree among themselves."""
        site.stepped_at = arrival
        heard = [other for other in self._sites.values() if other.channels]
        alike = [
            other
            for other in heard
            if arrival - other.stepped_at < other.settings.clock_hold_s
            and abs(other.clock_error_s - site.clock_error_s) < JITTER_S
        ]
        if len(alike) > max(len(heard) / 2, 1):
            for other in alike:
                other.distrusted_until = -math.inf

    def _distrust(self, site: _Site, error_s: float, arrival: float) -> None:
        site.distrusted_until = arrival + site.settings.clock_hold_s
        site.clock_error_s = round(error_s, 3)
        for vitals in site.channels.values():
            vitals.restart()

    def _release(self, site: _Site, vitals: Vitals, arrival: float, passed: list[Packet]) -> None:
        held = vitals.held
        held.sort(key=lambda entry: entry[1].start)
        overdue = arrival - site.settings.reorder_s
        while held and (
            _follows(vitals, held[0][1])
            or len(held) > _MOST_HELD
            or any(since <= overdue for since, _ in held)
        ):
            self._pass(site, vitals, held.pop(0)[1], arrival, passed)
        if not held:
            del self._waiting[vitals]

    def _pass(
        self, site: _Site, vitals: Vitals, packet: Packet, arrival: float, passed: list[Packet]
    ) -> None:
        if (early_s := vitals.next_start - packet.start) > 0.5 / packet.rate_hz:
            packet = packet.part(round(early_s * packet.rate_hz), len(packet.counts))
        if not len(packet.counts):
            return
        is_alive = vitals.follow(packet, arrival, site.settings.dead_channel_s)
        if is_alive and arrival >= site.distrusted_until:
            passed.append(packet)


def _health(site: _Site, now: float, off_s: float, spell: Spell | None) -> StationHealth:
    error_s = site.clock_error_s if now < site.distrusted_until else None
    newest = max((vitals.arrival for vitals in site.channels.values()), default=now)
    present = [v for _, v in sorted(site.channels.items()) if newest - v.arrival < _RETIRED_AFTER_S]
    usable = [vitals for vitals in present if _is_usable(site, vitals, now)]
    fastest_hz = max((vitals.rate_hz for vitals in usable if not vitals.is_gnss), default=0.0)
    # A solution with no fix may send no position either, and is silent only once it says nothing.
    is_telling = spell is not None and spell.void and now - spell.end < site.settings.silence_s
    channels = []
    for vitals in present:
        is_main = vitals in usable and (vitals.is_gnss or vitals.rate_hz > 0.9 * fastest_hz)
        channel = vitals.health(now, site.settings, error_s, is_main)
        if spell and vitals.is_gnss and (channel.state.is_working or is_telling):
            channel = replace(channel, state=State.ASIDE)
        channels.append(replace(channel, last_arrival=vitals.arrival + off_s) if off_s else channel)
    is_heard = bool(present) or now - site.refused_at < _RETIRED_AFTER_S
    state = State.UNUSABLE if is_heard and not usable else station_state(channels)
    health = StationHealth(site.station.id, state, tuple(channels))
    if spell and any(channel.state is State.ASIDE for channel in channels):
        return replace(health, aside=spell.cause, aside_s=round(max(now - spell.start, 0.0)))
    return health


def _is_usable(site: _Site, vitals: Vitals, now: float) -> bool:
    location, code = vitals.channel.split(".")[2:]
    calibration = site.station.channel(location, code, now)
    return calibration is not None and is_fast_enough(calibration, vitals.rate_hz)


def _follows(vitals: Vitals, packet: Packet) -> bool:
    return not 0.5 / packet.rate_hz < packet.start - vitals.next_start < math.inf


def _mean_positions(site: _Site) -> Iterator[MeanPosition]:
    components = [vitals for vitals in site.channels.values() if vitals.is_gnss]
    for day in sorted({day for vitals in components for day in vitals.days}):
        level: dict[float, tuple[float, int]] = {}
        up_m = None
        for vitals in components:
            channel = vitals.calibration
            if channel is None or day not in vitals.days:
                continue
            total, epochs = vitals.days[day]
            azimuth = channel.azimuth_deg
            if azimuth is None:
                azimuth = {"E": 90.0, "N": 0.0}.get(vitals.channel[-1])
            if is_vertical(vitals.channel, channel):
                up_m = total / epochs * (-1 if (channel.dip_deg or 0) > 0 else 1)
            elif azimuth is not None:
                level.setdefault(math.radians(azimuth), (total / epochs, epochs))
        if len(level) == 2:
            east_m = sum(mean * math.sin(azimuth) for azimuth, (mean, _) in level.items())
            north_m = sum(mean * math.cos(azimuth) for azimuth, (mean, _) in level.items())
            epochs = min(epochs for _, epochs in level.values())
            yield MeanPosition(site.station.id, day * DAY_S, east_m, north_m, up_m, epochs)
