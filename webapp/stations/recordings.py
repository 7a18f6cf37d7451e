"""What the archive holds of a station: how complete it is, and a day of it as a helicorder."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from processing.stations import Station
from processing.times import to_datetime
from webapp.acquisition.records import Records
from webapp.acquisition.spans import DAY_S, Span, day_of, joined
from webapp.live.reduction import Reducer, Style
from webapp.live.tape import in_order
from webapp.network import configuration
from webapp.network.names import channels_of
from webapp.stations.shares import Day

DAYS = 30

_LINE_S, _STEP_S = 1800, 2.0
_HOURS_LINE_S, _HOURS_STEP_S = 180, 0.125
_READ_S = 3600


@dataclass(frozen=True)
class Availability:
    """Time counts from the channel's first sample in the period."""

    channel: str
    share: float
    gaps: int
    days: tuple[Day, ...]


@dataclass(frozen=True)
class ArchivedDays:
    """`runs` has each channel's unbroken runs of days since 1970, the latest vertical first."""

    runs: dict[str, list[Span]]
    count: int
    first: date
    last: date
    today: int


def archived_days(station_id: str, now: float) -> ArchivedDays | None:
    held, today = Records(configuration.current().names).days(station_id), day_of(now)
    if not (every := sorted(set().union(*held.values()))):
        return None

    def rank(channel: str) -> tuple[int, bool]:
        """A sick clock leaves days in the future."""
        return -max((day for day in held[channel] if day <= today), default=0), channel[-1] != "Z"

    runs = {name: joined(((day, day) for day in held[name]), 1) for name in sorted(held, key=rank)}
    first, last = (to_datetime(day * DAY_S).date() for day in (every[0], every[-1]))
    return ArchivedDays(runs, len(every), first, last, today)


def availability(station: Station, now: float) -> list[Availability]:
    first_day = day_of(now) - DAYS + 1
    records = Records(configuration.current().names)
    found = records.availability(channels_of(station.id), first_day * DAY_S, now)
    return [_by_day(name, spans, first_day, now) for name, spans in found.items() if spans]


def _by_day(channel: str, spans: list[Span], first_day: int, now: float) -> Availability:
    # What is still on its way to the archive is not missing.
    began, ended = spans[0][0], spans[-1][1] if now - spans[-1][1] < 60 else now
    held: dict[int, float] = defaultdict(float)
    for start, end in spans:
        for day in range(day_of(start), day_of(end) + 1):
            held[day] += _overlap(day, start, end)
    days = []
    for day in range(first_day, first_day + DAYS):
        expected = _overlap(day, began, ended)
        days.append(
            Day(to_datetime(day * DAY_S).date(), held[day] / expected if expected else None)
        )
    gaps = len(spans) - (ended != now or spans[-1][1] >= now)
    return Availability(channel, sum(held.values()) / (ended - began), gaps, tuple(days))


def _overlap(day: int, start: float, end: float) -> float:
    return max(0.0, min(end, (day + 1) * DAY_S) - max(start, day * DAY_S))


def helicorder(
    station: Station,
    channel: str,
    day: date | None,
    hour: int | None,
    band: tuple[float, float] | None,
    now: float,
) -> str:
    """JSON of a UTC day, an hour of it, or the last 24 hours, in the live page's pieces."""
    if day:
        start = (day - date(1970, 1, 1)).days * DAY_S
    else:
        start = math.ceil(now / _LINE_S) * _LINE_S - DAY_S
    span_s, line_s, step_s = DAY_S, _LINE_S, _STEP_S
    if day and hour is not None:
        start, span_s, line_s, step_s = start + 3600 * hour, 3600, _HOURS_LINE_S, _HOURS_STEP_S
    reducer, pieces, rate_hz, heard = Reducer(Style(step_s, band), 1.0), [], 0.0, float(start)
    records = Records(configuration.current().names)
    for first in range(start, start + span_s, _READ_S):
        for packet in in_order(
            records.read(channel, first, first + _READ_S), first, first + _READ_S
        ):
            pieces += reducer.take(packet)
            rate_hz, heard = packet.rate_hz, packet.end
    _, _, location, code = channel.split(".")
    calibration = station.channel(location, code, heard)
    about = {
        "start": start,
        "line_s": line_s,
        "lines": span_s // line_s,
        "rate_hz": rate_hz,
        "unit": calibration.quantity.value if calibration else None,
        "counts_per_unit": calibration.counts_per_unit if calibration else 1,
    }
    return f'{json.dumps(about)[:-1]},"pieces":[{",".join(pieces)}]}}'
