"""What an analysis gives beside its events. It is stored: add fields only with defaults."""

from dataclasses import dataclass, field

from processing.observations import Motion, Offset
from processing.origins import Origin
from processing.remarks import Refusal, Remark
from processing.solutions import Rupture
from processing.workflows.analyze import LOOK_FOR_SMALLER
from processing.workflows.basis import Use
from webapp.uploads.inventory import Receivers


@dataclass(frozen=True)
class Source:
    """An input, by the hash of its bytes."""

    name: str
    bytes: int
    sha256: str


@dataclass(frozen=True)
class Provenance:
    """All that the result depends on. Its keys are public: add to them, never rename one.

    `changed` are those of the `settings` that the user set. `origin` is the hypocentre that was
    given, by the user or in `origin_file`. `site_stations` took metadata from the site.
    """

    version: str
    libraries: dict[str, str]
    analysed: str
    inputs: tuple[Source, ...]
    settings: dict[str, float | int | str]
    changed: tuple[str, ...] = ()
    station_settings: dict[str, dict[str, float | int | str]] = field(default_factory=dict)
    origin: Origin | None = None
    origin_file: str = ""
    site_stations: tuple[str, ...] = ()
    positioning: dict[str, str] = field(default_factory=dict)
    whole_records: bool = False


@dataclass(frozen=True)
class Pair:
    """An accelerometer beside a GNSS receiver. Triples are east, north and up."""

    gnss: str
    accelerometer: str
    apart_m: float
    band_hz: tuple[float, float]
    correlations: tuple[float | None, ...]
    gnss_offset_m: tuple[float | None, ...]
    fused_offset_m: tuple[float | None, ...]
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """`notes` say how it was reached. `records` are the stations that have a plot.

    `unpaired` are the receivers that cannot be compared with the accelerometer beside them.
    `motions` are those of GNSS stations when there is no event to hold them, with the `refusals`
    of the others. `offsets` are a table's or slow receivers', and `static` is their inversion.
    """

    provenance: Provenance
    notes: tuple[Remark, ...] = ()
    warnings: tuple[str, ...] = ()
    receivers: tuple[Receivers, ...] = ()
    pairs: tuple[Pair, ...] = ()
    unpaired: tuple[Refusal, ...] = ()
    records: tuple[str, ...] = ()
    motions: tuple[Motion, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    offsets: tuple[Offset, ...] = ()
    static: Rupture | None = None
    used: dict[str, Use] = field(default_factory=dict)
    picked: tuple[int, ...] = ()  # the numbers of the events whose picks came from the files
    mapped_magnitude: float | None = None  # of peaks or a rupture, whose shaking is all its result

    @property
    def may_hold_smaller(self) -> bool:
        return LOOK_FOR_SMALLER in self.notes
