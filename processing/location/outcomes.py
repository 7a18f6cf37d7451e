"""Many events located one by one, each keeping its place whether or not it can be."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from processing.cores import on_every_core
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import NotLocatedError, locate
from processing.location.plane_wave import rival_plane
from processing.location.readings import StationIndex
from processing.observations import Origin
from processing.picks import Phase, PickedEvent
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.solutions import Magnitude
from processing.stations import Station

# Enough events to be worth sending to another core.
_BATCH = 16
_MAY_BE_DISTANT = remark(
    "A plane wave fits the picks as well, so this may be a distant earthquake. S picks would tell."
)


@dataclass(frozen=True)
class Outcome:
    """An event's hypocentre, or else the `reason` that it has none.

    In a relocation, `start` is where it was before. One that a lone station recorded has the
    time of its `onset` there, and perhaps the number of its `family` of repeats.
    """

    id: str
    hypocentre: Hypocentre | None
    reason: Remark | None = None
    refusals: tuple[Refusal, ...] = ()
    magnitudes: tuple[Magnitude, ...] = ()
    start: Origin | None = None
    onset: float | None = None
    family: int | None = None

    @property
    def origin(self) -> Origin | None:
        return self.hypocentre.origin if self.hypocentre else self.start


def locate_event(
    event: PickedEvent,
    stations: StationIndex,
    model: VelocityModel,
    settings: Settings,
    delays_s: Mapping[tuple[str, Phase], float] | None = None,
) -> Outcome:
    try:
        found = locate(event.picks, stations, model, settings, delays_s)
    except NotLocatedError as error:
        return Outcome(event.id, None, error.reason, error.refusals)
    if rival := rival_plane(found):
        wave, is_far_better = rival
        if is_far_better:
            return Outcome(event.id, None, wave.remark, found.refusals)
        found = replace(found, remarks=(*found.remarks, _MAY_BE_DISTANT))
    return Outcome(event.id, found, None, found.refusals)


def locate_events(
    events: Sequence[PickedEvent],
    stations: Iterable[Station],
    model: VelocityModel,
    settings: Settings,
    progress: Callable[[float], None] = lambda fraction: None,
) -> tuple[Outcome, ...]:
    """An origin that came with an event's picks has no part in its location."""
    return tuple(locate_each(events, StationIndex(stations), model, settings, progress))


def locate_each(
    events: Sequence[PickedEvent],
    stations: StationIndex,
    model: VelocityModel,
    settings: Settings,
    progress: Callable[[float], None],
    delays_s: Mapping[tuple[str, Phase], float] | None = None,
) -> Iterator[Outcome]:
    """In order, on every core."""

    def batch(first: int) -> list[Outcome]:
        own = events[first : first + _BATCH]
        return [locate_event(event, stations, model, settings, delays_s) for event in own]

    firsts = range(0, len(events), _BATCH)
    for done, outcomes in enumerate(on_every_core(batch, firsts), 1):
        yield from outcomes
        progress(done / len(firsts))
