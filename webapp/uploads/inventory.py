"""What an upload's files are and what they lack. It is stored: add fields only with defaults."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from processing.origins import Origin
from processing.positioning.results import PositioningMethod
from processing.remarks import Remark
from processing.stations import Quantity
from processing.times import to_datetime
from webapp.uploads.names import method_name, origin_text


@dataclass(frozen=True)
class FileEntry:
    """A file, or a member of an archive. One with a `problem` is not used."""

    name: str
    format: str = ""
    holds: tuple[Remark, ...] = ()
    problem: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ungained:
    """One instrument's channels whose response is not known. `quantity` is what their codes say."""

    location: str
    codes: tuple[str, ...]
    quantity: Quantity


@dataclass(frozen=True)
class StationEntry:
    """A station that has records. It is `from_site` if the site's metadata complete the files'."""

    network: str
    code: str
    channels: tuple[str, ...]
    start: float
    end: float
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float = 0.0
    ungained: tuple[Ungained, ...] = ()
    from_site: bool = False

    @property
    def id(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code

    @property
    def began(self) -> datetime:
        return to_datetime(self.start)

    @property
    def seconds(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Receivers:
    """Stations whose RINEX is positioned alike. With no `method`, the `remarks` say why not."""

    stations: tuple[str, ...]
    method: PositioningMethod | None
    remarks: tuple[Remark, ...]

    @property
    def method_name(self) -> str:
        return method_name(self.method or "")

    @property
    def cost(self) -> Remark | None:
        return self.method.cost if self.method else None


def grouped(
    stations: Iterable[tuple[str, PositioningMethod | None, tuple[Remark, ...]]],
) -> tuple[Receivers, ...]:
    """So that what is true of many stations is said once."""
    groups: dict[str, Receivers] = {}
    for station, method, remarks in stations:
        key = repr((method, remarks))
        earlier = groups[key].stations if key in groups else ()
        groups[key] = Receivers((*earlier, station), method, remarks)
    return tuple(groups.values())


@dataclass(frozen=True)
class Inventory:
    """`missing` says what keeps some of the data from being used, and `advice` what would make the
    result better. `origin` is the one in `origin_file`.
    """

    files: tuple[FileEntry, ...] = ()
    stations: tuple[StationEntry, ...] = ()
    missing: tuple[Remark, ...] = ()
    advice: tuple[Remark, ...] = ()
    warnings: tuple[str, ...] = ()
    origin: Origin | None = None
    origin_file: str = ""
    receivers: tuple[Receivers, ...] = ()
    can_be_analysed: bool = False
    has_conflicts: bool = False
    gain_warnings: tuple[str, ...] = ()
    is_picks_alone: bool = False
    is_shaking_alone: bool = False
    magnitude: float | None = None

    @property
    def origin_text(self) -> str:
        return origin_text(self.origin) if self.origin else ""

    @property
    def is_complete(self) -> bool:
        return not self.missing and all(group.method for group in self.receivers)

    @property
    def unusable(self) -> int:
        return sum(bool(file.problem) for file in self.files)

    @property
    def formats(self) -> list[tuple[str, int]]:
        return Counter(file.format for file in self.files if not file.problem).most_common()
