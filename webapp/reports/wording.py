"""A report's sentences, in the active language."""

import math
from collections import Counter
from collections.abc import Iterator

from django.utils import dateformat
from django.utils.translation import gettext as _

from alerts.bulletins.text import one_line
from processing.catalogue.selection import Selection
from processing.times import to_datetime
from webapp.events.models import EventType
from webapp.reports.gathering import Counts, Listed, Report
from webapp.reports.scopes import Kind, Scope
from webapp.site.wording import coordinates, fixed, place_names, say


def title(scope: Scope) -> str:
    if scope.kind is Kind.SWARM:
        has_area = scope.limits.box or scope.limits.circle
        days = dict.fromkeys(
            dateformat.format(d, "j M Y") for d in (scope.first_day, scope.last_day)
        )
        kind = scope.kind.label if has_area else _("Report of a period")
        return " · ".join(filter(None, (str(kind), one_line(scope.name), " – ".join(days))))
    form = "j M Y" if scope.kind is Kind.DAY else "F Y"
    return f"{scope.kind.label} · {dateformat.format(scope.first_day, form)}"


def clock(scope: Scope, instant: float) -> str:
    return f"{scope.local(instant):%Y-%m-%d %H:%M}"


def coverage(report: Report) -> list[str]:
    scope = report.scope
    start, end = (f"{to_datetime(t):%Y-%m-%d %H:%M}" for t in (scope.start, scope.end))
    period = _("From {start} to {end} local time ({zone}); {utc_start} to {utc_end} UTC.").format(
        start=clock(scope, scope.start),
        end=clock(scope, scope.end),
        zone=scope.zone.key,
        utc_start=start,
        utc_end=end,
    )
    return [period, *_limits(scope.limits)]


def _limits(limits: Selection) -> Iterator[str]:
    if box := limits.box:
        yield _("Between {corner} and {opposite}.").format(
            corner=_point(box.south, box.west), opposite=_point(box.north, box.east)
        )
    if circle := limits.circle:
        yield _("Within {radius} km of {centre}.").format(
            radius=f"{circle.radius_km:g}", centre=_point(circle.latitude, circle.longitude)
        )
    for sentence, value in (
        (_("Magnitude {value} or more."), limits.min_magnitude),
        (_("Magnitude {value} or less."), limits.max_magnitude),
        (_("At least {value} km deep."), limits.min_depth),
        (_("At most {value} km deep."), limits.max_depth),
    ):
        if value is not None:
            yield sentence.format(value=f"{value:g}")


def _point(latitude: float, longitude: float) -> str:
    return coordinates(latitude, (longitude + 180) % 360 - 180)


def summary(report: Report) -> Iterator[str]:
    if report.made < report.scope.end:
        yield _("This period is not over: the report runs to {time}.").format(
            time=clock(report.scope, report.made)
        )
    if not report.earthquakes:
        yield _("No earthquake was recorded in this period.")
    elif report.unreviewed:
        yield _("Earthquakes: {count}. Automatic, and not yet reviewed: {unreviewed}.").format(
            count=len(report.earthquakes), unreviewed=report.unreviewed
        )
    else:
        yield _("Earthquakes: {count}, all reviewed.").format(count=len(report.earthquakes))
    if largest := report.largest:
        (place,) = place_names([largest.latitude], [largest.longitude])
        plain = _("The largest: {size}, {place}, at {time}.")
        automatic = _("The largest, not yet reviewed: {size}, {place}, at {time}.")
        yield (plain if largest.reviewed else automatic).format(
            size=size(largest), place=place, time=clock(report.scope, largest.time)
        )
    if report.others:
        tally = Counter(event.type for event in report.others).most_common()
        types = ", ".join(f"{EventType(name).label.lower()} ({count})" for name, count in tally)
        yield _("Not counted as earthquakes: {types}.").format(types=types)
    if report.struck:
        yield _("Detections struck out on review: {count}.").format(count=report.struck)
    yield from downtime(report)


def downtime(report: Report) -> Iterator[str]:
    """Time that nobody watched must not pass for a quiet Earth."""
    uptime, start = report.uptime, report.scope.start
    if uptime.watched_from is None or uptime.watched_from >= report.until:
        yield _("Vigía was not watching the network in this period, so its uptime is not known.")
        return
    if uptime.watched_from > start + 60:
        yield _(
            "Vigía began to watch at {time}; the {hours} h before that are not covered."
        ).format(
            time=clock(report.scope, uptime.watched_from), hours=hours(uptime.watched_from - start)
        )
    if not uptime.down_s:
        yield _("The network was never down while it was watched.")
    elif uptime.untimed_s:
        at_most = _("The network was down for at most {hours} h; earthquakes then may be missing.")
        yield at_most.format(hours=hours(uptime.down_s))
    else:
        down = _("The network was down for {hours} h; earthquakes then may be missing.")
        yield down.format(hours=hours(uptime.down_s))


def hours(seconds: float) -> str:
    """A short outage does not round to none."""
    return fixed(seconds / 3600, 1) if seconds >= 360 else fixed(math.ceil(seconds / 36) / 100, 2)


def size(event: Listed) -> str:
    return "–" if event.magnitude is None else f"{event.scale} {fixed(event.magnitude, 1)}".strip()


def b_value(report: Report) -> Iterator[str]:
    if not report.figures:
        return
    recurrence = report.figures["recurrence"]
    if law := recurrence.law:
        yield _(
            "b-value: {value} ± {error}, from {count} earthquakes of magnitude {least} or more."
        ).format(
            value=fixed(law.b_value, 2),
            error=fixed(law.b_uncertainty, 2),
            count=law.count,
            least=fixed(law.completeness, 1),
        )
    yield from map(say, recurrence.remarks)


def section(report: Report) -> str:
    line = report.figures["section"]
    return _("A to B: {length} km at azimuth {azimuth}°. Earthquakes: {count}.").format(
        length=fixed(line.length_km, 1),
        azimuth=fixed(line.azimuth_deg % 360),
        count=report.figures["in_section"],
    )


def sampling(report: Report) -> str:
    if report.figures.get("drawn", 0) == len(report.earthquakes):
        return ""
    return _(
        "The plots draw {count} earthquakes: the largest, and a sample. The figures count all."
    ).format(count=report.figures["drawn"])


def counts_title(counts: Counts) -> str:
    if counts.days > 1:
        return _("Earthquakes in each {days} days").format(days=counts.days)
    return _("Earthquakes a day") if counts.days else _("Earthquakes an hour")


def signature(report: Report, issuer: str) -> str:
    return _("{issuer} · as known at {time} UTC").format(
        issuer=one_line(issuer), time=f"{to_datetime(report.made):%Y-%m-%d %H:%M}"
    )
