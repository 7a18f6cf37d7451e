"""The part of the archive that a request selects and its user may know of."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from webapp.access.roles import Role, Visitor, role_of
from webapp.acquisition import archive
from webapp.acquisition.spans import Span, day_of, joined
from webapp.fdsn.answers import SignInNeeded
from webapp.fdsn.selections import Line, Selection
from webapp.network import configuration
from webapp.network.models import Station
from webapp.network.names import Tenure, codes, relabelled

_SIGN_IN = "Those waveforms need a sign-in. Use queryauth, with your name and a token."


@dataclass(frozen=True)
class WantedDay:
    """A day stored under `channel` that reaches into `start` to `end`, to be served as `name`."""

    name: str
    channel: str
    day: int
    start: float
    end: float


class Wanted:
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

    def days(self) -> Iterator[WantedDay]:
        """Each file's share of the request. It opens none."""
        for network, station in archive.stations():
            if not (lines := self.lines(network, station)):
                continue
            reach = min(line.start for _, line in lines), max(line.end for _, line in lines)
            for channel, held in archive.days_held(network, station, *reach).items():
                for name, (start, end) in spans_of(lines, channel):
                    first, last = (day_of(t) if math.isfinite(t) else t for t in (start, end))
                    for day in held[bisect_left(held, first) : bisect_right(held, last)]:
                        yield WantedDay(name, channel, day, start, end)

    def require_open(self) -> None:
        """Raises SignInNeeded if it asks for stations that the public may know of, all closed."""
        if self._is_analyst:
            return
        is_open = [
            str(row) in self._open
            for row in Station.objects.open()
            if self._selection.of(row.network or None, row.code)
        ]
        if is_open and not any(is_open):
            raise SignInNeeded(_SIGN_IN)

    def _permitted(self, network: str, code: str) -> list[Tenure]:
        """A restricted station with no network may be the same site as one that has its code."""
        tenures = self._network.names.of_records(network, code)
        if self._is_analyst:
            return tenures or [Tenure(f"{network}.{code}", f"{network}.{code}")]
        general = self._network.names.of_records("", code)
        if any(tenure.holder in self._network.restricted for tenure in general):
            return []
        return [tenure for tenure in tenures if tenure.holder in self._open]


def spans_of(lines: Iterable[tuple[str, Line]], channel: str) -> Iterator[tuple[str, Span]]:
    """The times wanted of a stored channel, each with the name to serve it under."""
    location, code = channel.split(".")[2:]
    found = defaultdict(list)
    for station, line in lines:
        if line.takes(location, code):
            found[relabelled(channel, station)].append((line.start, line.end))
    return ((name, span) for name, spans in found.items() for span in joined(spans))
