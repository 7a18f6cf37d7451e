"""A network's daily positions as velocities, and as offsets between two dates."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from processing.arrays import Floats
from processing.geodesy.trends import (
    SEASONS_DAYS,
    TREND_DAYS,
    WINDOW_DAYS,
    Period,
    Trend,
    fit_trend,
)
from processing.geodesy.wander import Estimate
from processing.observations import Offset
from processing.remarks import Remark, listed, remark

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Site:
    """`rows` holds days from 1970 and metres, in order, for each of east, north and up."""

    station: str
    latitude: float
    longitude: float
    rows: Sequence[Floats]


@dataclass(frozen=True)
class SiteMotion:
    """It has an `offset` if two dates were given and it has positions about both."""

    site: Site
    trend: Trend
    offset: Offset | None

    @property
    def velocities(self) -> list[Estimate | None]:
        """East, north and up, in metres a year."""
        return [axis.velocity if axis else None for axis in self.trend.axes]

    @property
    def detrended_m(self) -> list[dict[int, float]]:
        """East, north and up without trend and seasons, by day."""
        return [
            dict(zip(axis.days.tolist(), axis.detrended_m.tolist(), strict=True)) if axis else {}
            for axis in self.trend.axes
        ]

    @property
    def span(self) -> tuple[date, date]:
        days = self.site.rows[0][0]
        return date_of(days[0]), date_of(days[-1])

    @property
    def jumps(self) -> list[date]:
        """The first day after each."""
        return [date_of(jump.last) for jump in self.trend.jumps]


@dataclass(frozen=True)
class Field:
    motions: tuple[SiteMotion, ...]
    between: Period | None

    @property
    def offsets(self) -> list[Offset]:
        return [motion.offset for motion in self.motions if motion.offset]

    @property
    def remarks(self) -> Iterator[Remark]:
        east = {m.site.station: axis for m in self.motions if (axis := m.trend.axes[0])}
        if names := [name for name, axis in east.items() if not axis.velocity]:
            yield remark(
                "With under {days} days between steps, there is no velocity and nothing is taken"
                " out at {names}.",
                days=TREND_DAYS,
                names=listed(names),
            )
        if names := [n for n, axis in east.items() if axis.velocity and axis.annual_m is None]:
            yield remark(
                "Seasons take {days} days, spread over the year. They are left in, and the errors"
                " allow for them, at {names}.",
                days=SEASONS_DAYS,
                names=listed(names),
            )
        if self.between and (names := [m.site.station for m in self.motions if not m.offset]):
            yield remark(
                "There is no offset at {names}: it takes positions in the {days} days up to the"
                " first date, and in those from the second.",
                days=WINDOW_DAYS,
                names=listed(names),
            )


def day_of(day: date) -> int:
    return (day - _EPOCH).days


def date_of(day: float) -> date:
    return _EPOCH + timedelta(int(day))


def fit_field(
    sites: Iterable[Site], between: Period | None = None, steps: Sequence[Period] = ()
) -> Field:
    """Trend and seasons are fitted outside `between` and the `steps`, so neither biases them."""
    motions = []
    for site in sites:
        trend = fit_trend(site.rows, between, steps)
        motions.append(SiteMotion(site, trend, _offset(site, trend)))
    return Field(tuple(motions), between)


def _offset(site: Site, trend: Trend) -> Offset | None:
    east, north, up = (axis.offset if axis else None for axis in trend.axes)
    if east is None or north is None:
        return None
    return Offset(
        site.station,
        site.latitude,
        site.longitude,
        east_m=round(east.value, 5),
        north_m=round(north.value, 5),
        up_m=round(up.value, 5) if up else None,
        sigma_east_m=round(east.sigma, 5),
        sigma_north_m=round(north.sigma, 5),
        sigma_up_m=round(up.sigma, 5) if up else None,
    )
