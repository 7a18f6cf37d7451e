"""Stations and what their channels measure."""

from dataclasses import dataclass, replace
from enum import StrEnum

from processing.fixes import tells_quality


class Quantity(StrEnum):
    """What a channel measures, named by its SI unit."""

    DISPLACEMENT = "m"
    VELOCITY = "m/s"
    ACCELERATION = "m/s2"


class Sensor(StrEnum):
    """The kind of instrument behind a channel."""

    GNSS = "gnss"
    SEISMOMETER = "seismometer"
    ACCELEROMETER = "accelerometer"


class GaugeKind(StrEnum):
    """Where a station measures the level of the sea."""

    TIDE_GAUGE = "tide gauge"
    BUOY = "buoy"


BY_DERIVATIVE = Quantity.DISPLACEMENT, Quantity.VELOCITY, Quantity.ACCELERATION
SENSOR_OF = {
    Quantity.DISPLACEMENT: Sensor.GNSS,
    Quantity.VELOCITY: Sensor.SEISMOMETER,
    Quantity.ACCELERATION: Sensor.ACCELEROMETER,
}
_QUANTITY_OF_INSTRUMENT = {
    "X": Quantity.DISPLACEMENT,
    "Y": Quantity.DISPLACEMENT,
    "H": Quantity.VELOCITY,
    "L": Quantity.VELOCITY,
    "P": Quantity.VELOCITY,
    "N": Quantity.ACCELERATION,
    "G": Quantity.ACCELERATION,
}
ANY = "*"
# SeisComP's gdrt plugin. Its other `LB?` channels are Earth-centred coordinates and statistics.
GDRT_POSITIONS = ("LBE", "LBN", "LBU")
# How the codes end of sea level that came as text. SEED's own end in `TZ`.
IN_METRES = "TM"
_DEEPEST_TIDE_GAUGE_M = -30.0


def is_tide_code(channel_code: str) -> bool:
    """Whether the SEED instrument letter is that of sea level, which is in metres as GNSS is."""
    return len(channel_code) == 3 and channel_code[1] == "T"


def quantity_by_code(channel_code: str) -> Quantity | None:
    """What the SEED instrument letter says that a channel measures, if it is ground motion."""
    if channel_code in GDRT_POSITIONS:
        return Quantity.DISPLACEMENT
    return None if tells_quality(channel_code) else _QUANTITY_OF_INSTRUMENT.get(channel_code[1:2])


def is_inertial(channel: str) -> bool:
    """Whether a channel, by its code or whole name, is a seismometer's or an accelerometer's."""
    return quantity_by_code(channel.rpartition(".")[2]) not in (None, Quantity.DISPLACEMENT)


@dataclass(frozen=True)
class Channel:
    """The calibration of a channel over one epoch.

    `code` and `location` may be `*`: a station table gives one gain for every channel of a
    quantity. Azimuth is clockwise from north and dip is down from the horizontal, as in SEED;
    `None` leaves the direction to the code's last letter. The sensor's `poles` and `zeros`, as
    real and imaginary parts in rad/s, shape the gain about its value at `gain_hz`; with none it
    is flat.
    """

    code: str
    quantity: Quantity
    counts_per_unit: float
    location: str = ANY
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    start: float | None = None
    end: float | None = None
    poles: tuple[tuple[float, float], ...] = ()
    zeros: tuple[tuple[float, float], ...] = ()
    gain_hz: float = 1.0

    def covers(self, time: float) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)


@dataclass(frozen=True)
class Station:
    """A site. An empty `network` matches records of any network. Its Vs30 may be unknown.

    With `sea_level` it is a gauge: a gain in metres is then of the sea, unless its code is GNSS's.
    """

    code: str
    latitude: float
    longitude: float
    network: str = ""
    elevation_m: float = 0.0
    label: str = ""
    channels: tuple[Channel, ...] = ()
    vs30_m_s: float | None = None
    sea_level: GaugeKind | None = None

    @property
    def id(self) -> str:
        """`NETWORK.CODE`, or the code alone. Results name stations by this."""
        return f"{self.network}.{self.code}" if self.network else self.code

    def channel(self, location: str, code: str, time: float) -> Channel | None:
        """The calibration in force at `time`, if the channel is ground motion.

        A channel listed by name wins over a station-wide gain, and of overlapping epochs the
        one that began last.
        """
        found = self._in_force(location, code, time, quantity_by_code(code))
        return None if is_tide_code(code) or (found and self.is_of_sea(found)) else found

    def calibration(self, name: str, time: float) -> Channel | None:
        """`channel`, by a packet's whole name."""
        location, code = name.split(".")[2:]
        return self.channel(location, code, time)

    def sea_gain(self, location: str, code: str, time: float, is_float: bool) -> float | None:
        """Counts a metre, if the channel is sea level. Bare floating-point samples are metres."""
        if code[1:] == IN_METRES:
            return 1.0
        general = Quantity.DISPLACEMENT if is_tide_code(code) else None
        if found := self._in_force(location, code, time, general):
            return found.counts_per_unit if self.is_of_sea(found) else None
        return 1.0 if is_float and is_tide_code(code) else None

    @property
    def gauge_kind(self) -> GaugeKind | None:
        """As stated, or else as its channels' codes and its depth show."""
        if self.sea_level or not any(is_tide_code(channel.code) for channel in self.channels):
            return self.sea_level
        return GaugeKind.BUOY if self.elevation_m < _DEEPEST_TIDE_GAUGE_M else GaugeKind.TIDE_GAUGE

    def is_of_sea(self, channel: Channel) -> bool:
        return is_tide_code(channel.code) or (
            self.sea_level is not None
            and channel.quantity is Quantity.DISPLACEMENT
            and quantity_by_code(channel.code) is not Quantity.DISPLACEMENT
        )

    def on_land(self) -> "Station | None":
        """Without its channels of sea level. Nothing is left of one that is only a gauge."""
        channels = tuple(channel for channel in self.channels if not self.is_of_sea(channel))
        if not channels and (self.sea_level or self.channels):
            return None
        return self if channels == self.channels else replace(self, channels=channels)

    def _in_force(
        self, location: str, code: str, time: float, quantity: Quantity | None
    ) -> Channel | None:
        current = [c for c in self.channels if c.location in (ANY, location) and c.covers(time)]
        named = [c for c in current if c.code == code]
        general = [c for c in current if c.code == ANY and c.quantity is quantity]
        return max(
            named or general,
            key=lambda c: (c.location != ANY, c.start is not None, c.start or 0.0),
            default=None,
        )
