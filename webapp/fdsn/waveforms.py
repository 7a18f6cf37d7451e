"""The samples that a request selects, as miniSEED: from the archive, and from events kept for good.

Drills and replays are never served: miniSEED cannot be marked as one.
"""

import math
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from processing.formats.miniseed import encode_records
from processing.formats.miniseed_files import read_miniseed
from processing.formats.segments import merge
from processing.packets import Packet
from processing.times import to_datetime
from webapp.access.roles import Visitor
from webapp.acquisition import archive
from webapp.acquisition.models import EventWaveforms
from webapp.acquisition.spans import DAY_S, Span, day_of, joined
from webapp.events.models import Run
from webapp.fdsn.answers import Refused, TooLarge
from webapp.fdsn.parameters import Values
from webapp.fdsn.selections import Selection
from webapp.fdsn.wanted import Wanted, spans_of
from webapp.network import configuration

MOST_MB = 100
_MOST_PIECES = 1000
_MOST_KEPT_EVENTS = 10
# An event's kept waveforms lie within this of its origin.
_KEPT_REACH_S = 1800.0
_LAST_TIME = 2e11
_TOO_MUCH = f"That is over {MOST_MB} MB. Ask for fewer channels or a shorter time."
# What miniSEED 2 holds of a network, station, location and channel code.
_CODE_LENGTHS = (2, 5, 2, 3)


def select_waveforms(user: Visitor, values: Values, selection: Selection) -> bytes:
    """Raises Refused, and before any sample is read where the size can be foreseen."""
    if any(math.isinf(line.end - line.start) for line in selection.lines):
        raise Refused("Give starttime and endtime.")
    if values["quality"] not in ("B", "D"):
        return b""
    wanted = Wanted(user, selection)
    archived, kept = _archived(wanted), _kept(wanted, selection)
    if not archived and not kept:
        wanted.require_open()
    channels = sorted({*archived, *kept})
    _check_distinct(channels)
    records, size = [], 0
    for channel in channels:
        read = (
            replace(packet, channel=channel)
            for stored, spans in archived.get(channel, {}).items()
            for span in spans
            for packet in archive.read(stored, *span)
        )
        for trace in _long_enough(merge([*read, *kept.get(channel, ())])[0], values):
            records.append(b"".join(encode_records(trace)))
            if (size := size + len(records[-1])) > MOST_MB * 1e6:
                raise TooLarge(_TOO_MUCH)
    return b"".join(records)


def _check_distinct(channels: Iterable[str]) -> None:
    seen: dict[tuple[str, ...], str] = {}
    for channel in channels:
        cut = tuple(code[:n] for code, n in zip(channel.split("."), _CODE_LENGTHS, strict=True))
        if (other := seen.setdefault(cut, channel)) != channel:
            raise Refused(f"miniSEED 2 gives {other} and {channel} one name. Ask for each alone.")


def _archived(wanted: Wanted) -> dict[str, dict[str, list[Span]]]:
    """For each channel to serve, the times to read under each name that it is stored by."""
    found: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    size = 0.0
    for count, part in enumerate(wanted.days(), 1):
        first, last = max(part.start, part.day * DAY_S), min(part.end, (part.day + 1) * DAY_S)
        files = archive.day_files(part.channel, part.day)
        size += sum(file.whole_size() for file in files) * (last - first) / DAY_S
        if size > MOST_MB * 1e6:
            raise TooLarge(_TOO_MUCH)
        if count > _MOST_PIECES:
            raise TooLarge(f"That is over {_MOST_PIECES} channel-days. Split it.")
        found[part.name][part.channel].append((first, last))
    return {name: {c: joined(spans) for c, spans in own.items()} for name, own in found.items()}


def _kept(wanted: Wanted, selection: Selection) -> dict[str, list[Packet]]:
    found, lines_of = defaultdict(list), cache(wanted.lines)
    for kept in _kept_events(selection):
        with kept.file.open("rb") as file:
            packets = read_miniseed(file.read()).packets
        for packet in packets:
            network, station, _, _ = packet.channel.split(".")
            for name, span in spans_of(lines_of(network, station), packet.channel):
                found[name].append(replace(archive.cut(packet, *span), channel=name))
    return found


def _kept_events(selection: Selection) -> list[EventWaveforms]:
    """Those of the selected times, on days that the archive no longer has, or may have in part."""
    spans = joined((x.start - _KEPT_REACH_S, x.end + _KEPT_REACH_S) for x in selection.lines)
    limits = [to_datetime(min(max(t, 0.0), _LAST_TIME)) for t in (spans[0][0], spans[-1][1])]
    rows = EventWaveforms.objects.filter(event__run__kind=Run.Kind.LIVE, samples__gt=0)
    times = rows.filter(event__origin_time__range=limits).values_list("pk", "event__origin_time")
    keys, is_archived = [], cache(archive.holds_day)
    days = configuration.current().settings.archive_days
    thinned_until = time.time() - days * DAY_S if days else -math.inf
    for key, instant in times.iterator():
        origin = instant.timestamp()
        start, end = spans[bisect_right(spans, (origin, math.inf)) - 1]
        if start <= origin <= end and (origin < thinned_until or not is_archived(day_of(origin))):
            keys.append(key)
            if len(keys) > _MOST_KEPT_EVENTS:
                raise TooLarge(
                    f"That time holds over {_MOST_KEPT_EVENTS} events' records. Split it."
                )
    return list(rows.filter(pk__in=keys).defer("stations"))


def _long_enough(traces: Iterable[Packet], values: Values) -> Iterator[Packet]:
    def length_s(trace: Packet) -> float:
        return len(trace.counts) / trace.rate_hz

    if values["longestonly"]:
        traces = sorted(traces, key=length_s)[-1:]
    return (trace for trace in traces if length_s(trace) >= values["minimumlength"])
