"""Which station a name meant at each time.

The archive, uptime and events keep the name under which they were written. A former name stays its
station's, for a feed that still sends it too, until another station takes it.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace

from processing.packets import Packet
from processing.stations import Station

_JUST_BEFORE_S = 1e-3


@dataclass(frozen=True)
class Tenure:
    """From `start` to `end`, the id `name` means the station whose id is now `holder`.

    Without `has_records` it is the station's name in results, but not in the archive.
    """

    name: str
    holder: str
    start: float = -math.inf
    end: float = math.inf
    has_records: bool = True

    @property
    def span(self) -> tuple[float, float]:
        """For cutting records, which takes in both ends."""
        return self.start, self.end - _JUST_BEFORE_S

    def covers(self, time: float) -> bool:
        return self.start <= time < self.end


def codes(station_id: str) -> tuple[str, str]:
    """Its network, which may be empty, and its station code."""
    network, _, code = station_id.rpartition(".")
    return network, code


def channels_of(station_id: str) -> str:
    """The archive's pattern for all of its channels."""
    network, code = codes(station_id)
    return f"{network or '*'}.{code}.*.*"


def relabelled(channel: str, station_id: str) -> str:
    """That channel of another station. An id with no network leaves the channel's own."""
    recorded, _, rest = channel.split(".", 2)
    network, code = codes(station_id)
    return f"{network or recorded}.{code}.{rest}"


def named_as(station: Station, station_id: str) -> Station:
    network, code = codes(station_id)
    return replace(station, network=network, code=code)


class Names:
    def __init__(self, tenures: Iterable[Tenure] = ()) -> None:
        """A name's tenures are put end to end, in the order of their `end`, to fill all time."""
        self._by_name: dict[str, list[Tenure]] = defaultdict(list)
        self._by_holder: dict[str, list[Tenure]] = defaultdict(list)
        for tenure in sorted(tenures, key=lambda tenure: tenure.end):
            earlier = self._by_name[tenure.name.upper()]
            earlier.append(replace(tenure, start=earlier[-1].end) if earlier else tenure)
        for held in self._by_name.values():
            held[-1] = replace(held[-1], end=math.inf)
            for tenure in held:
                self._by_holder[tenure.holder].append(tenure)
        self.former = tuple(t for held in self._by_name.values() for t in held if _is_former(t))

    def of(self, holder: str) -> list[Tenure]:
        """A station's tenures, those of its present name first."""
        return sorted(self._by_holder.get(holder, [Tenure(holder, holder)]), key=_is_former)

    def holder(self, name: str, time: float) -> str:
        """The present id of the station that a result of that time calls `name`."""
        return next((t.holder for t in self._by_name.get(name.upper(), ()) if t.covers(time)), name)

    def of_records(self, network: str, code: str) -> list[Tenure]:
        """Whose the records under those codes are. A station with no network has second claim."""
        claims = self._by_name.get(f"{network}.{code}".upper()) or self._by_name.get(code.upper())
        return [tenure for tenure in claims or () if tenure.has_records]

    def still_sent(self, stations: Iterable[Station]) -> Iterator[Station]:
        """Those stations under each former name that a feed may still use for them."""
        for station in stations:
            for tenure in self.of(station.id):
                if _is_former(tenure) and tenure.has_records and tenure.end == math.inf:
                    yield named_as(station, tenure.name)

    def as_now(self, packet: Packet) -> Packet:
        """Under the present name of the station that recorded its first sample."""
        tenure = self._recorder(packet) if self.former else None
        return _under(tenure.holder, packet) if tenure and _is_former(tenure) else packet

    def as_among(self, known: Container[str], packet: Packet) -> Packet:
        """Under whichever of its station's names is `known`."""
        tenure = self._recorder(packet) if self.former else None
        names = (t.name for t in self.of(tenure.holder)) if tenure else ()
        name = next((name for name in names if name in known), None)
        return _under(name, packet) if name else packet

    def _recorder(self, packet: Packet) -> Tenure | None:
        network, code, _ = packet.channel.split(".", 2)
        return next((t for t in self.of_records(network, code) if t.covers(packet.start)), None)


def _is_former(tenure: Tenure) -> bool:
    return tenure.name != tenure.holder


def _under(station_id: str, packet: Packet) -> Packet:
    return replace(packet, channel=relabelled(packet.channel, station_id))
