"""What a report covers. Days and months are those of the network's local clock."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.db import models
from django.utils.translation import gettext_lazy as _

from processing.catalogue.selection import Selection
from processing.catalogue.swarm import Line
from webapp.network import configuration

# Times are stored to the microsecond, and a selection includes its end.
TICK_S = 1e-6
_STATIONS_ASKED = 25


class Kind(models.TextChoices):
    DAY = "day", _("Daily report")
    MONTH = "month", _("Monthly report")
    SWARM = "swarm", _("Swarm report")


@dataclass(frozen=True)
class Scope:
    """From `start` up to `end`, which is not in it. Only a swarm has the rest."""

    kind: Kind
    start: float
    end: float
    zone: ZoneInfo
    limits: Selection = field(default_factory=Selection)
    name: str = ""
    line: Line | None = None
    width_km: float | None = None

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    @property
    def first_day(self) -> date:
        return self.local(self.start).date()

    @property
    def last_day(self) -> date:
        return self.local(self.end - TICK_S).date()

    @property
    def label(self) -> str:
        """`2020-09-13`, `2020-09`, or a swarm's first and last days."""
        first = self.first_day.isoformat()
        if self.kind is Kind.SWARM:
            return f"{first}_{self.last_day}"
        return first if self.kind is Kind.DAY else first[:7]

    def file_name(self, language: str) -> str:
        return f"report-{self.kind}-{self.label}-{language}.pdf"


def midnight(day: date, zone: ZoneInfo) -> float:
    """The day's first instant, even where a change of the clocks skips or repeats it."""
    return datetime.combine(day, time(), zone).timestamp()


def calendar_scope(kind: Kind, day: date, zone: ZoneInfo) -> Scope:
    """That day, or its month."""
    first, following = day, day + timedelta(1)
    if kind is Kind.MONTH:
        first = day.replace(day=1)
        following = (first + timedelta(31)).replace(day=1)
    return Scope(kind, midnight(first, zone), midnight(following, zone), zone)


def local_zone() -> ZoneInfo:
    """The home region's; if it names none, that of most stations; with no stations, UTC."""
    network = configuration.current()
    if network.home_region and network.home_region.time_zone:
        return ZoneInfo(network.home_region.time_zone)
    stations = sorted(network.stations, key=lambda station: station.id)
    asked = stations[:: len(stations) // _STATIONS_ASKED + 1]
    zones = Counter(network.atlas.time_zone_at(s.latitude, s.longitude) for s in asked)
    return ZoneInfo(max(zones, key=zones.__getitem__, default="UTC"))
