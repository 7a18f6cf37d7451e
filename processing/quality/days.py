"""What is measured of a network's day: each channel's noise, and a share of its earthquakes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from processing.detection.picking.records import cut
from processing.origins import Origin
from processing.packets import Packet
from processing.quality.noise import DayNoise, day_noise
from processing.quality.readings import witnesses
from processing.quality.sensors import began, sensor_of
from processing.stations import Station

_Event = TypeVar("_Event")

# A swarm's thousandth earthquake says no more of a station than its thirtieth.
_ENOUGH_A_DAY, _NEAREST = 30, 5


def noise_until(end: float, station: Station, traces: Sequence[Packet]) -> DayNoise:
    """Of one channel's traces, the part that was recorded with the metadata of the day's `end`."""
    name = traces[0].channel
    start = max(began(station, sensor_of(name), end), traces[0].start)
    calibration = station.calibration(name, start)
    end = min(end, calibration.end or end) if calibration else end
    return day_noise(cut(traces, start, end), calibration)


def worth_reading(
    events: Iterable[tuple[_Event, Origin]], stations: Sequence[Station]
) -> Iterator[_Event]:
    """Of events that come best first, those that some station near them still needs."""
    seen: Counter[str] = Counter()
    for event, origin in events:
        near = [station.id for station in witnesses(origin, stations)]
        if any(seen[name] < _ENOUGH_A_DAY for name in near[:_NEAREST]):
            seen.update(near)
            yield event
