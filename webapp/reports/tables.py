"""A report's tables as text, in the active language, for its page and its PDF alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from processing.times import to_datetime
from webapp.events.models import EventType
from webapp.reports import wording
from webapp.reports.gathering import Listed, Report
from webapp.site.wording import fixed, percent, place_names

_MOST_OUTAGES = 20


@dataclass(frozen=True)
class Row:
    """One that `is_marked` needs the reader's care. `event` is the id of what it tells of."""

    cells: tuple[str, ...]
    is_marked: bool = False
    event: int | None = None


@dataclass(frozen=True)
class Heading:
    """`width` is in a PDF, in points."""

    name: str
    width: float
    is_number: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    headings: tuple[Heading, ...]
    rows: list[Row]
    note: str = ""

    def lines(self) -> list[tuple[Row, list[tuple[Heading, str]]]]:
        return [(row, list(zip(self.headings, row.cells, strict=True))) for row in self.rows]


def earthquakes(report: Report, shown: Sequence[Listed]) -> Table:
    return _events(report, shown, _("Earthquakes"), with_type=False)


def others(report: Report, shown: Sequence[Listed]) -> Table:
    return _events(report, shown, _("Events that are not earthquakes"), with_type=True)


def _events(report: Report, events: Sequence[Listed], title: str, with_type: bool) -> Table:
    headings = (
        Heading(_("Local time"), 81),
        Heading("UTC", 36),
        Heading(_("Magnitude"), 45, is_number=True),
        Heading(_("Latitude"), 37, is_number=True),
        Heading(_("Longitude"), 42, is_number=True),
        Heading(_("Depth (km)"), 67, is_number=True),
        Heading(_("Type and place") if with_type else _("Place"), 174),
        Heading(_("Review"), 50),
    )
    if not events:
        return Table(title, headings, [])
    places = place_names([e.latitude for e in events], [e.longitude for e in events])
    states = {True: _("Reviewed"), False: _("Not reviewed")}
    labels = {name.value: f"{name.label}: " * with_type for name in EventType}
    rows = [
        Row(
            (
                f"{report.scope.local(event.time):%Y-%m-%d %H:%M:%S}",
                f"{to_datetime(event.time):%H:%M:%S}",
                wording.size(event),
                fixed(event.latitude, 3),
                fixed(event.longitude, 3),
                "*" * event.has_assumed_depth + fixed(event.depth_km, 1),
                labels[event.type] + place,
                states[event.reviewed],
            ),
            not event.reviewed,
            event.id,
        )
        for event, place in zip(events, places, strict=True)
    ]
    assumed = any(event.has_assumed_depth for event in events)
    return Table(title, headings, rows, _("* The depth is assumed.") if assumed else "")


def magnitudes(report: Report) -> Table:
    def span(whole: int | None) -> str:
        if whole is None:
            return _("Not known")
        return _("{low} to {high}").format(low=fixed(whole, 1), high=fixed(whole + 0.9, 1))

    headings = (
        Heading(_("Magnitude"), 80),
        Heading(_("Earthquakes"), 70, is_number=True),
        Heading(_("Not reviewed"), 70, is_number=True),
    )
    rows = [Row((span(whole), *map(str, counts))) for whole, *counts in report.by_magnitude()]
    return Table(_("Counts by magnitude"), headings, rows)


def outages(report: Report) -> Table:
    every = report.uptime.outages
    longest = sorted(sorted(every, key=lambda span: span[0] - span[1])[:_MOST_OUTAGES])
    rows = [
        Row((*(wording.clock(report.scope, t) for t in (start, end)), wording.hours(end - start)))
        for start, end in longest
    ]
    headings = (
        Heading(_("From (local time)"), 90),
        Heading(_("Until"), 90),
        Heading(_("Hours"), 40, is_number=True),
    )
    note = _("The {shown} longest of {count}.").format(shown=len(rows), count=len(every))
    return Table(_("When the network was down"), headings, rows, note * (len(rows) < len(every)))


def stations(report: Report) -> Table:
    """The worst first."""
    uptime = report.uptime
    shares = sorted(uptime.stations.items(), key=lambda item: item[1])
    rows = [Row((station, percent(share)), share < 0.9) for station, share in shares]
    notes = [_("No station has a record of uptime in this period.")] * (not report.withheld)
    if rows:
        days = _("Uptime is kept by UTC day: this is from {first} to {last}, both included.")
        notes = [days.format(first=uptime.first_day, last=uptime.last_day)]
    if report.withheld:
        notes.append(_("Restricted stations left out: {count}.").format(count=report.withheld))
    headings = Heading(_("Station"), 64), Heading(_("Uptime"), 46, is_number=True)
    return Table(_("Stations' uptime"), headings, rows, " ".join(notes))
