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
from webapp.access.roles import Role, Visitor, role_of
from webapp.acquisition import archive
from webapp.acquisition.models import EventWaveforms
from webapp.acquisition.sds import BESIDE_FOLDER, DAY_S, DayFile, Span, day_of, joined
from webapp.events.models import Run
from webapp.fdsn.answers import Refused, SignInNeeded, TooLarge
from webapp.fdsn.parameters import Values
from webapp.fdsn.selections import Line, Selection
from webapp.network import configuration
from webapp.network.models import Station
from webapp.network.names import Tenure, codes, relabelled

MOST_MB = 100
_MOST_PIECES = 1000
_MOST_KEPT_EVENTS = 10
# An event's kept waveforms lie within this of its origin.
_KEPT_REACH_S = 1800.0
_LAST_TIME = 2e11
_TOO_MUCH = f"That is over {MOST_MB} MB. Ask for fewer channels or a shorter time."
_SIGN_IN = "Those waveforms need a sign-in. Use queryauth, with your name and a token."
# What miniSEED 2 holds of a network, station, location and channel code.
_CODE_LENGTHS = (2, 5, 2, 3)


def select_waveforms(user: Visitor, values: Values, selection: Selection) -> bytes:
    """Raises Refused, and before any sample is read where the size can be foreseen."""
    if any(math.isinf(line.end - line.start) for line in selection.lines):
        raise Refused("Give starttime and endtime.")
    if values["quality"] not in ("B", "D"):
        return b""
    wanted = _Wanted(user, selection)
    archived, kept = _archived(wanted), _kept(wanted, selection)
    if not archived and not kept and wanted.needs_sign_in():
        raise SignInNeeded(_SIGN_IN)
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


class _Wanted:
    """What the request selects and its user may have, by the codes that records are stored under.

    Records go out under their station's present name, or a former one if only that is asked for.
    """

    def __init__(self, user: Visitor, selection: Selection) -> None:
        self._selection, self._network = selection, configuration.current()
        self._is_analyst = role_of(user) >= Role.ANALYST
        self._open = {str(row) for row in Station.objects.with_open_waveforms()}

    def lines(self, network: str, code: str) -> list[tuple[str, Line]]:
        """Each with the station id to serve it under, and cut to the time that is that one's."""
        stored, found = f"{network}.{code}", []
        for tenure in self._permitted(network, code):
            now_network, now_code = codes(tenure.holder)
            name = (
                stored if tenure.name == tenure.holder else f"{now_network or network}.{now_code}"
            )
            asked = [(name, line) for line in self._selection.of(*codes(name))]
            if not asked and name != stored and tenure.end == math.inf:
                asked = [(stored, line) for line in self._selection.of(network, code)]
            first, last = tenure.span
            found += [
                (served, replace(line, start=max(line.start, first), end=min(line.end, last)))
                for served, line in asked
                if line.start <= last and first <= line.end
            ]
        return found

    def needs_sign_in(self) -> bool:
        """Whether it asks for stations that the public may know of, and for no open one."""
        if self._is_analyst:
            return False
        is_open = [
            str(row) in self._open
            for row in Station.objects.open()
            if self._selection.of(row.network or None, row.code)
        ]
        return bool(is_open) and not any(is_open)

    def _permitted(self, network: str, code: str) -> list[Tenure]:
        """A restricted station with no network may be the same site as one that has its code."""
        tenures = self._network.names.of_records(network, code)
        if self._is_analyst:
            return tenures or [Tenure(f"{network}.{code}", f"{network}.{code}")]
        general = self._network.names.of_records("", code)
        if any(tenure.holder in self._network.restricted for tenure in general):
            return []
        return [tenure for tenure in tenures if tenure.holder in self._open]


def _spans(lines: Iterable[tuple[str, Line]], channel: str) -> Iterator[tuple[str, Span]]:
    """The times wanted of a stored channel, each with the name to serve it under."""
    location, code = channel.split(".")[2:]
    found = defaultdict(list)
    for station, line in lines:
        if line.takes(location, code):
            found[relabelled(channel, station)].append((line.start, line.end))
    return ((name, span) for name, spans in found.items() for span in joined(spans))


def _check_distinct(channels: Iterable[str]) -> None:
    seen: dict[tuple[str, ...], str] = {}
    for channel in channels:
        cut = tuple(code[:n] for code, n in zip(channel.split("."), _CODE_LENGTHS, strict=True))
        if (other := seen.setdefault(cut, channel)) != channel:
            raise Refused(f"miniSEED 2 gives {other} and {channel} one name. Ask for each alone.")


def _archived(wanted: _Wanted) -> dict[str, dict[str, list[Span]]]:
    """For each channel to serve, the times to read under each name that it is stored by."""
    found: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    pieces, size, trees = 0, 0.0, (archive.root(), archive.root() / BESIDE_FOLDER)
    for network, station in archive.stations():
        lines = wanted.lines(network, station)
        for channel, held in (archive.days_held(network, station) if lines else {}).items():
            for name, (start, end) in _spans(lines, channel):
                for day in (day for day in held if day_of(start) <= day <= day_of(end)):
                    first, last = max(start, day * DAY_S), min(end, (day + 1) * DAY_S)
                    files = (DayFile(tree, channel, day) for tree in trees)
                    size += sum(file.whole_size() for file in files) * (last - first) / DAY_S
                    if size > MOST_MB * 1e6:
                        raise TooLarge(_TOO_MUCH)
                    if (pieces := pieces + 1) > _MOST_PIECES:
                        raise TooLarge(f"That is over {_MOST_PIECES} channel-days. Split it.")
                    found[name][channel].append((first, last))
    return {name: {c: joined(spans) for c, spans in own.items()} for name, own in found.items()}


def _kept(wanted: _Wanted, selection: Selection) -> dict[str, list[Packet]]:
    found, lines_of = defaultdict(list), cache(wanted.lines)
    for kept in _kept_events(selection):
        with kept.file.open("rb") as file:
            packets = read_miniseed(file.read()).packets
        for packet in packets:
            network, station, _, _ = packet.channel.split(".")
            for name, span in _spans(lines_of(network, station), packet.channel):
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
