"""What one file turned out to hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from processing.catalogue.entries import Entry
from processing.earth.velocity import VelocityModel
from processing.gnss import GnssFile
from processing.observations import Offset, Origin
from processing.packets import Packet
from processing.peaks import Reading
from processing.picks import DifferentialTime, Pick, PickedEvent, Reversal
from processing.remarks import listed, worded
from processing.sealevel.records import Record
from processing.slip_models import SlipModel
from processing.solutions import Patch, Plane
from processing.stations import Channel, Quantity, Station


@dataclass(frozen=True)
class MomentTensor:
    """A catalogue's solution: the hypocentre, the scalar moment and both nodal planes."""

    origin: Origin
    moment_nm: float
    planes: tuple[Plane, Plane]
    centroid: Origin | None = None


@dataclass(frozen=True)
class StatedEvent:
    """The earthquake that a waveform file says it recorded. Such files often omit its time,
    or tell only what it is `between`."""

    latitude: float
    longitude: float
    depth_km: float | None
    time: float | None
    between: tuple[float, float] | None = None


@dataclass(frozen=True)
class Outline:
    """Where a rupture was, and whatever else its file says of the earthquake."""

    patches: tuple[Patch, ...] = ()
    origin: Origin | None = None
    magnitude: float | None = None
    rake_deg: float | None = None


@dataclass(frozen=True)
class Response:
    """A channel's calibration from a file that gives no position, and perhaps no codes."""

    network: str
    station: str
    channel: Channel


@dataclass(frozen=True)
class GroundUnits:
    """A header's word that its samples are ground motion and not counts.

    They are `flat` unless the sensor still shapes them. Unless it is `certain`, a unit that the
    user gives comes first.
    """

    quantity: Quantity
    flat: bool = True
    certain: bool = False


@dataclass(frozen=True)
class TraceHeader:
    """What a waveform file says of its own channel. Any other metadata comes first.

    The exception is a `calibration`: samples that are in physical units take no other gain.
    """

    channel: str
    station: Station | None
    azimuth_deg: float | None
    dip_deg: float | None
    calibration: Channel | None = None
    event: StatedEvent | None = None
    picks: tuple[Pick, ...] = ()
    units: GroundUnits | None = None


@dataclass(frozen=True)
class Instrument:
    """What is kept of a channel's epoch only to hand it on to other programs.

    `response` is StationXML's element of that name with every stage, and no namespace, or empty.
    """

    location: str
    code: str
    start: float | None
    depth_m: float = 0.0
    rate_hz: float | None = None
    sensor: str = ""
    response: str = ""


@dataclass(frozen=True)
class Site:
    """A station with what only its operators care about. `None` is what a file does not say.

    `terms` are settings of its own, among `STATION_TERMS`.
    """

    station: Station
    town: str = ""
    enabled: bool | None = None
    restricted: bool | None = None
    instruments: tuple[Instrument, ...] = ()
    open_waveforms: bool | None = None
    terms: dict[str, float] = field(default_factory=dict, hash=False)

    def instrument(self, channel: Channel) -> Instrument:
        """That of one of the station's channels; a blank one if nothing is known."""
        epoch = channel.location, channel.code, channel.start
        known = (i for i in self.instruments if (i.location, i.code, i.start) == epoch)
        return next(known, Instrument(*epoch))


@dataclass(frozen=True)
class Contents:
    """Every format's reader returns this. Its warnings do not name the file; the caller does."""

    packets: tuple[Packet, ...] = ()
    sites: tuple[Site, ...] = ()
    headers: tuple[TraceHeader, ...] = ()
    offsets: tuple[Offset, ...] = ()
    moment_tensors: tuple[MomentTensor, ...] = ()
    warnings: tuple[str, ...] = ()
    picked_events: tuple[PickedEvent, ...] = ()
    differential_times: tuple[DifferentialTime, ...] = ()
    models: tuple[VelocityModel, ...] = ()
    slip_models: tuple[SlipModel, ...] = ()
    gnss: tuple[GnssFile, ...] = ()
    responses: tuple[Response, ...] = ()
    entries: tuple[Entry, ...] = ()
    readings: tuple[Reading, ...] = ()
    outlines: tuple[Outline, ...] = ()
    reversals: tuple[Reversal, ...] = ()
    unread_peaks: str = ""  # why a table of stations gave none
    sea_levels: tuple[Record, ...] = ()

    @property
    def stations(self) -> tuple[Station, ...]:
        return tuple(site.station for site in self.sites)


def cut_short(kept: int, stated: float) -> str:
    return worded(
        "it is cut short; {kept} of {stated:.0f} samples are kept.", kept=kept, stated=stated
    )


def left_out(dropped: Mapping[str, Iterable[str]]) -> list[str]:
    """A clause for each cause, with the names of what it cost."""
    return [
        worded("{names} left out: {cause}", names=listed(sorted(set(names))), cause=cause)
        for cause, names in dropped.items()
    ]


def full_stop(clause: str) -> str:
    return worded("{cause}.", cause=clause)
