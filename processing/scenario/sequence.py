"""The earthquakes that come before and after a scenario's main one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from processing.earth.sphere import distance_km
from processing.remarks import remark
from processing.scenario.placing import place_any_size
from processing.scenario.sketch import ImpossibleSource, Point, Sketch
from processing.scenario.source import Source

MOST_OTHERS = 20
# Every local station records every earthquake, and the laws are not to be stretched further.
_FARTHEST_KM = 2000
# Stations, times the seconds from the first earthquake to the last: 240 MB of samples.
_MOST_STATION_SECONDS = 200_000


@dataclass(frozen=True)
class Shock:
    """One more earthquake, `delay_s` after the main one. A foreshock's delay is negative."""

    delay_s: float
    epicentre: Point
    magnitude: float


def place_beside(main: Source, shock: Shock, parallel: bool = False) -> Source:
    """On the interface or, if `parallel`, on a plane like the main one's and at its depth.

    Raises ImpossibleSource.
    """
    origin = main.origin
    apart_km = float(distance_km(origin.latitude, origin.longitude, *shock.epicentre))
    if apart_km > _FARTHEST_KM:
        raise ImpossibleSource(
            remark(
                "It is {distance} km from the main earthquake, and must be within {most} km.",
                distance=round(apart_km),
                most=_FARTHEST_KM,
            )
        )
    plane, time = main.plane if parallel else None, origin.time + shock.delay_s
    sketch = Sketch(
        shock.epicentre, shock.magnitude, plane=plane, depth_km=origin.depth_km, time=time
    )
    return replace(place_any_size(sketch), medium=main.medium)


def check_size(shocks: Sequence[Shock], stations: int) -> None:
    """Raises ImpossibleSource if the records would be too much to hold."""
    if len(shocks) > MOST_OTHERS:
        raise ImpossibleSource(
            remark(
                "There are {count} other earthquakes, and a scenario takes {most} at most.",
                count=len(shocks),
                most=MOST_OTHERS,
            )
        )
    delays_s = [0.0, *(shock.delay_s for shock in shocks)]
    if (span_s := max(delays_s) - min(delays_s)) * stations > _MOST_STATION_SECONDS:
        raise ImpossibleSource(
            remark(
                "The sequence lasts {span} s, and with {stations} stations it may last {most} s."
                " Bring the earthquakes closer in time, or use fewer stations.",
                span=round(span_s),
                stations=stations,
                most=_MOST_STATION_SECONDS // stations,
            )
        )
