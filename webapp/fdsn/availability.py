"""The times that the archive holds of what a request selects. It tells only of what may be had."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

from webapp.access.roles import Role, Visitor, role_of
from webapp.acquisition import archive
from webapp.acquisition.coverage import Segment, united
from webapp.acquisition.spans import DAY_S
from webapp.fdsn.answers import Busy, TooLarge
from webapp.fdsn.parameters import Values
from webapp.fdsn.selections import Codes, Selection
from webapp.fdsn.wanted import Wanted

# What dataselect gives every record.
QUALITY = "D"
MOST_DAYS = 20_000
MOST_SEGMENTS = 100_000
# Of files that have no index yet. What is read is indexed, so the next request gets further.
MOST_READ_MB = 500
_ANALYSTS_FACTOR = 10


@dataclass(frozen=True)
class Holding:
    """From the first sample to the last, in `spans` pieces. Merged rates leave no `rate_hz`."""

    channel: str
    rate_hz: float | None
    earliest: float
    latest: float
    updated: float
    spans: int = 1


class _Allowance:
    """The work that one request may cause."""

    def __init__(self, user: Visitor) -> None:
        self._factor = _ANALYSTS_FACTOR if role_of(user) >= Role.ANALYST else 1
        self._bytes = 0

    def check(self, count: int, most: int, what: str) -> None:
        if count > (most := most * self._factor):
            raise TooLarge(f"That is over {most} {what}. Ask for fewer channels or less time.")

    def will_read(self, size: int) -> None:
        if self._bytes > MOST_READ_MB * self._factor * 1e6:
            raise Busy("That part of the archive is being indexed. Ask again, and it goes on.")
        self._bytes += size


def select_holdings(
    user: Visitor, values: Values, selection: Selection, as_extents: bool
) -> list[Holding]:
    """Each unbroken span, or each channel's extent, in the order asked for. Raises Refused."""
    qualities = Codes.read(values["quality"] or "*")
    if QUALITY not in qualities and "B" not in qualities.names:
        return []
    wanted = Wanted(None if values["includerestricted"] is False else user, selection)
    found = _segments(wanted, _Allowance(user))
    if not found and role_of(user) < Role.ANALYST:
        wanted.require_open()
    by_rate, rows = "samplerate" not in (values["merge"] or ()), []
    for (channel, start, end), segments in found.items():
        for segment in united(segments):
            first = max(segment.start, start)
            last = min(max(segment.end - 1 / segment.rate_hz, segment.start), end)
            if first <= last + 1e-6:
                row = Holding(channel, segment.nominal_hz, first, max(first, last), segment.changed)
                rows.append(row)
    rows = _merged(rows, by_rate, values.get("mergegaps") or 0.0)
    return _ordered(_extents(rows) if as_extents else rows, values["orderby"])[: values["limit"]]


def _segments(
    wanted: Wanted, allowance: _Allowance
) -> dict[tuple[str, float, float], list[Segment]]:
    """By the name to serve them under and the time asked for."""

    @cache
    def of_day(channel: str, day: int) -> list[Segment]:
        files = archive.day_files(channel, day)
        return [segment for file in files for segment in file.segments(allowance.will_read)]

    parts, count = [], 0
    for part in wanted.days():
        parts.append(part)
        allowance.check(len(parts), MOST_DAYS, "channel-days")
    found: dict[tuple[str, float, float], list[Segment]] = defaultdict(list)
    for part in parts:
        segments = of_day(part.channel, part.day)
        if 0 <= part.start - part.day * DAY_S < archive.OVERHANG_S:
            segments = [*of_day(part.channel, part.day - 1)[-1:], *segments]
        allowance.check(count := count + len(segments), MOST_SEGMENTS, "time spans")
        found[part.name, part.start, part.end] += segments
    return found


def _merged(rows: list[Holding], by_rate: bool, gap_s: float) -> list[Holding]:
    """Those that follow on, overlap, or have at most `gap_s` between their samples, made one."""
    merged: list[Holding] = []
    newest: dict[tuple[str, float | None], tuple[int, float]] = {}
    for row in sorted(rows, key=lambda row: row.earliest):
        key = row.channel, row.rate_hz if by_rate else None
        reach = row.latest + max(1.5 / (row.rate_hz or 1.0), gap_s + 1e-6)
        if key in newest and row.earliest <= newest[key][1]:
            at, earlier_reach = newest[key]
            merged[at] = _with(merged[at], row, spans=1)
            newest[key] = at, max(reach, earlier_reach)
        else:
            newest[key] = len(merged), reach
            merged.append(row if by_rate else replace(row, rate_hz=None))
    return merged


def _extents(rows: list[Holding]) -> list[Holding]:
    found: dict[tuple[str, float | None], Holding] = {}
    for row in rows:
        before = found.get(key := (row.channel, row.rate_hz))
        found[key] = _with(before, row, before.spans + 1) if before else row
    return list(found.values())


def _with(row: Holding, later: Holding, spans: int) -> Holding:
    latest, updated = max(row.latest, later.latest), max(row.updated, later.updated)
    return Holding(row.channel, row.rate_hz, row.earliest, latest, updated, spans)


def _ordered(rows: list[Holding], order: str) -> list[Holding]:
    rows = sorted(rows, key=lambda r: (r.channel.split("."), r.earliest, r.latest, r.rate_hz or 0))
    if order.startswith("latestupdate"):
        rows.sort(key=lambda row: int(row.updated), reverse=order.endswith("_desc"))
    elif order.startswith("timespancount"):
        rows.sort(key=lambda row: row.spans, reverse=order.endswith("_desc"))
    return rows
