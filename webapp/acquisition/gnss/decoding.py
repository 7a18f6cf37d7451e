"""One stream's bytes as packets. Whether it is RTCM 3, NMEA or RTKLIB is found from the bytes."""

import math
from dataclasses import replace

from processing.earth import sphere
from processing.earth.ellipsoid import centred_m, local_axes
from processing.fixes import Fix
from processing.formats.gnss.nmea import NmeaStream
from processing.formats.gnss.pos_stream import PosStream
from processing.formats.gnss.solution import Solution
from processing.geodesy.slow import SLOWEST_GNSS_HZ
from processing.packets import Packet
from processing.positioning.epochs import Epoch, State
from processing.positioning.streaming import StreamSky, StreamSolver
from processing.remarks import Remark, remark
from processing.settings import Settings
from webapp.acquisition.gnss.channels import Channels, Sample
from webapp.acquisition.gnss.feeds import SAME_STATION_KM, Dialect, Feed

_RAW, _NMEA, _POS, _BASELINE = "raw", "nmea", "pos", "baseline"
# Of the kinds in one stream, the first that is still coming is used. A base station's GGA is a
# rough or a constant position, sent beside the observations.
_PREFERRED = (_RAW, _POS, _NMEA)
_STILL_COMING_S = 60.0
_WORTH_MOVING_KM = 0.2


class Decoder:
    """It lasts over reconnections. `now` is this computer's time.

    `is_new_level` says that the station's last positions had another zero or came another way.
    """

    def __init__(self, feed: Feed, sky: StreamSky, settings: Settings, is_new_level: bool) -> None:
        self.epochs = 0
        self.last_data: float | None = None
        self._feed, site = feed, feed.site
        self.solver = StreamSolver(sky, settings, site.place if site else None)
        self._channels = Channels(site.prefix if site else "")
        if site:
            self._zero_m = centred_m(*site.place)
            self._axes = local_axes(self._zero_m)
        self._is_new_level = is_new_level
        self._heard = dict.fromkeys(_PREFERRED, -math.inf)
        self._kind: str | None = None
        self._level: str | None = None
        self._baseline_m: tuple[float, float, float] | None = None
        self._place: tuple[float, float, float] | None = None
        self._away_km = 0.0
        self._latest: Epoch | Solution | None = None
        self._damaged = 0
        self._nmea, self._pos = self._readers()

    @property
    def damaged(self) -> int:
        return self._damaged + self._nmea.damaged + self._pos.damaged

    @property
    def is_misplaced(self) -> bool:
        return self._away_km > SAME_STATION_KM

    def reconnected(self) -> None:
        self._damaged = self.damaged
        self._nmea, self._pos = self._readers()
        self.solver.reconnected()

    def feed(self, data: bytes, now: float) -> list[Packet]:
        epochs = self.solver.feed(data, now)
        if self._feed.site is None:
            if (messages := self.solver.messages.total()) > self.epochs:
                self.epochs, self.last_data = messages, now
            return []
        samples = self._of_epochs(epochs, now) if epochs else self._of_text(data, now)
        if not samples:
            return []
        self.epochs, self.last_data = self.epochs + len(samples), now
        return [] if self.is_misplaced else self._channels.add(samples)

    def _readers(self) -> tuple[NmeaStream, PosStream]:
        dialect = self._feed.dialect
        system = dialect.value if dialect in (Dialect.GPS_TIME, Dialect.UTC) else None
        return NmeaStream(dialect is Dialect.NMEA_PPP), PosStream(system)

    def _of_epochs(self, epochs: list[Epoch], now: float) -> list[Sample]:
        self._heard[_RAW], self._kind, self._latest = now, _RAW, epochs[-1]
        if self.is_misplaced or self._place is None or not self.epochs % 60:
            self._locate(self.solver.place)
        samples = []
        for epoch in epochs:
            if epoch.state.is_usable:
                fix = Fix.RESUMED if epoch.resumed else Fix.VARIOMETRIC
                samples.append(self._on_level(Sample(epoch.time, fix, epoch.moved_m), _RAW))
            else:
                samples.append(Sample(epoch.time, Fix.NONE))
        return samples

    def _of_text(self, data: bytes, now: float) -> list[Sample]:
        for kind, reader in ((_RAW, None), (_POS, self._pos), (_NMEA, self._nmea)):
            if reader and (solutions := reader.feed(data, now)):
                self._heard[kind], self._kind, self._latest = now, kind, solutions[-1]
                return [self._sample(solution, kind) for solution in solutions]
            if abs(now - self._heard[kind]) < _STILL_COMING_S:
                break
        return []

    def _sample(self, solution: Solution, kind: str) -> Sample:
        assert self._feed.site
        if solution.place:
            latitude, longitude, height_m = solution.place
            has_height = math.isfinite(height_m)
            point_m = centred_m(
                latitude, longitude, height_m if has_height else self._feed.site.place[2]
            )
            east, north, up = (self._axes @ (point_m - self._zero_m)).tolist()
            self._place, self._away_km = solution.place, math.hypot(east, north) / 1000
            if abs(up) > 1e6:  # the far side of the Earth lies straight below
                self._locate(solution.place)
            moved_m = east, north, up if has_height else math.nan
        elif solution.baseline_m:
            self._baseline_m, kind = self._baseline_m or solution.baseline_m, _BASELINE
            east, north, up = (
                a - b for a, b in zip(solution.baseline_m, self._baseline_m, strict=True)
            )
            moved_m = east, north, up
        else:
            return Sample(solution.time, solution.fix)
        return self._on_level(Sample(solution.time, solution.fix, moved_m, solution.sigma_m), kind)

    def _on_level(self, sample: Sample, level: str) -> Sample:
        """Only a position on the Earth has the same zero as it had before this decoder began."""
        is_new = level != self._level if self._level else level in (_RAW, _BASELINE)
        is_new, self._is_new_level, self._level = is_new or self._is_new_level, False, level
        return replace(sample, fix=Fix.RESTARTED) if is_new else sample

    def _locate(self, place: tuple[float, float, float] | None) -> None:
        if place and self._feed.site:
            self._place = place
            self._away_km = float(sphere.distance_km(*place[:2], *self._feed.site.place[:2]))

    def problem(self) -> Remark | None:
        """Why the epochs that come give no position, if the operator can mend it."""
        if self._place and self._feed.site and self.is_misplaced:
            return remark(
                "{source}: its antenna, at {latitude:.4f}, {longitude:.4f}, is {distance:.0f} km "
                "from station {station}. It is not used until one or the other is put right.",
                latitude=self._place[0],
                longitude=self._place[1],
                distance=self._away_km,
                station=self._feed.site.station,
            )
        if isinstance(self._latest, Epoch) and self._latest.state is State.NO_EPHEMERIDES:
            return remark(
                "{source}: there are no ephemerides to solve it with. Have the receiver send "
                "messages 1019 and 1046, or add a mountpoint that carries them."
            )
        return None

    def silence(self) -> Remark:
        """Why bytes that come give no epoch."""
        if self._feed.site is None:
            return remark("{source}: it has no station, but gives no RTCM 3 for the others.")
        if self.solver.messages:
            return remark(
                "{source}: its RTCM 3 has no observations that can be solved: MSM 4 to 7, or 1004."
            )
        if self._nmea.sentences:
            return remark("{source}: its NMEA has no GGA sentence with a time.")
        return remark("{source}: what it sends is not RTCM 3, NMEA or RTKLIB’s solution lines.")

    def caution(self) -> Remark | None:
        latest, settings = self._latest, self.solver.settings
        late_s = self.last_data - latest.time if latest and self.last_data else 0.0
        if late_s > settings.max_latency_s:
            return remark("Its epochs are {time:,.0f} s old when they come.", time=late_s)
        if late_s < -settings.clock_ahead_s:
            return remark(
                "Its epochs are {time:,.0f} s ahead of this computer’s clock.", time=-late_s
            )
        if isinstance(latest, Epoch) and not latest.state.is_usable:
            return latest.state.reason
        if isinstance(latest, Solution) and latest.fix in _UNFIT:
            return _UNFIT[latest.fix]
        if (step_s := self._channels.step_s or 0.0) * SLOWEST_GNSS_HZ > 1:
            return remark("It gives an epoch only every {step:g} s.", step=step_s)
        return None

    def notes(self) -> tuple[Remark, ...]:
        notes = []
        if isinstance(latest := self._latest, Epoch):
            notes.append(
                remark(
                    "RTCM 3, solved with {count} satellites and their corrections.",
                    count=latest.satellites,
                )
                if latest.corrected
                else remark("RTCM 3, solved with {count} satellites.", count=latest.satellites)
            )
            if latest.state is State.CORRECTIONS_LOST:
                notes.append(latest.state.reason)
        elif latest:
            notes.append(
                remark("NMEA positions.")
                if self._kind == _NMEA
                else remark("RTKLIB positions, timed in {system}.", system=self._pos.system)
            )
            notes += filter(None, [_FIT.get(latest.fix)])
            if math.isfinite(latest.sigma_m):
                notes.append(remark("Stated error {error:.1f} cm.", error=100 * latest.sigma_m))
            if latest.baseline_m:
                notes.append(
                    remark("It is a baseline, so any motion of the base station is in it.")
                )
        elif numbers := ", ".join(map(str, sorted(self.solver.messages))):
            notes.append(remark("RTCM 3 messages {numbers}.", numbers=numbers))
        if self._place and _WORTH_MOVING_KM < self._away_km <= SAME_STATION_KM:
            notes.append(
                remark(
                    "Its antenna is at {latitude:.4f}, {longitude:.4f}: {distance:.1f} km from "
                    "the station’s coordinates.",
                    latitude=self._place[0],
                    longitude=self._place[1],
                    distance=self._away_km,
                )
            )
        return tuple(notes)


_FIT = {
    Fix.FLOAT: remark("Float solution."),
    Fix.FIXED: remark("Fixed solution."),
    Fix.PPP: remark("PPP solution."),
}
_UNFIT = {
    Fix.NONE: remark("The receiver has no fix."),
    Fix.CODE: remark(
        "Its positions are too rough to monitor: they use no carrier phase, or have too few "
        "decimals. If they are BNC’s PPP, say so in the source."
    ),
    Fix.UNCORRECTED: remark("Its corrections are over a minute old."),
}
