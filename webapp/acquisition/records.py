"""The archive by its stations' present names. Its files keep the names that they were given."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase

from processing.formats.segments import merge
from processing.packets import Packet
from webapp.acquisition import archive
from webapp.acquisition.spans import Span, joined
from webapp.network.names import Names, channels_of, codes, relabelled


class Records:
    """Its methods are those of `archive`, with patterns and results in the present names."""

    def __init__(self, names: Names, exercise: bool = False) -> None:
        self._names, self._exercise = names, exercise

    def read(self, pattern: str, start: float, end: float) -> tuple[Packet, ...]:
        return merge(
            replace(archive.cut(trace, *span) if span != (start, end) else trace, channel=name)
            for stored in self._stored_as(pattern)
            for trace in archive.read(stored, start, end, self._exercise)
            for name, span in self.shares(trace.channel, start, end)
            if fnmatchcase(name, pattern)
        )[0]

    def availability(self, pattern: str, start: float, end: float) -> dict[str, list[Span]]:
        found = defaultdict(list)
        for stored in self._stored_as(pattern):
            for channel, spans in archive.availability(stored, start, end, self._exercise).items():
                for name, (first, last) in self.shares(channel, start, end):
                    for a, b in spans if fnmatchcase(name, pattern) else ():
                        if a < last and b > first:
                            found[name].append((max(a, first), min(b, last)))
        return {name: joined(spans) for name, spans in sorted(found.items())}

    def channels(self, station_id: str) -> set[str]:
        """Those of the station that have any file in the archive of real data."""
        return set(self.days(station_id))

    def days(self, station_id: str) -> dict[str, list[int]]:
        """For each of those, the days since 1970 that have a file. It opens none."""
        found = defaultdict(set)
        for tenure in self._names.of(station_id):
            network, code = codes(tenure.name)
            for channel, days in archive.days_held(network or "*", code, *tenure.span).items():
                if tenure in self._names.of_records(*channel.split(".")[:2]):
                    found[relabelled(channel, station_id)].update(days)
        return {channel: sorted(days) for channel, days in sorted(found.items())}

    def shares(self, channel: str, start: float, end: float) -> Iterator[tuple[str, Span]]:
        """The present name of a stored channel, for each part of that time."""
        network, code, _ = channel.split(".", 2)
        tenures = self._names.of_records(network, code)
        if all(tenure.name == tenure.holder for tenure in tenures):
            yield channel, (start, end)
            return
        for tenure in tenures:
            first, last = tenure.span
            if first <= end and start <= last:
                yield relabelled(channel, tenure.holder), (max(first, start), min(last, end))

    def _stored_as(self, pattern: str) -> set[str]:
        """The pattern, and one for each former name of its stations that it does not take in."""
        found = {pattern}
        if pattern.count(".") == 3:
            network, code, rest = pattern.split(".", 2)
            for tenure in self._names.former:
                now_network, now_code = codes(tenure.holder)
                old = channels_of(tenure.name).removesuffix(".*.*")
                if (
                    fnmatchcase(now_code, code)
                    and (not now_network or fnmatchcase(now_network, network))
                    and not fnmatchcase(old, f"{network}.{code}")
                ):
                    found.add(f"{old}.{rest}")
        return found
