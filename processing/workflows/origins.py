"""The hypocentre that a user's files state, and which of their picks belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.origins import Origin
from processing.picks import Pick, PickedEvent
from processing.remarks import Remark, listed, remark, with_causes
from processing.settings import Settings
from processing.times import format_time

# An earthquake's waves reach the farthest usable station within this time.
_REACH_S = 300.0
# Origins or picks that are this far apart in time are of different earthquakes.
_ANOTHER_EVENT_S = 20.0


@dataclass(frozen=True)
class KnownOrigin:
    """`file` states it. There is none where the files state `several` earthquakes."""

    origin: Origin | None
    reason: Remark
    file: str = ""
    several: bool = False


def stated_origin(inputs: Inputs, model: VelocityModel, settings: Settings) -> KnownOrigin:
    """A CMT solution's; or else a catalogue's or a pick file's; or else the waveform headers'."""
    stated: Sequence[tuple[str, Origin]]
    stated = [pair for pair in inputs.origins if pair[1] == inputs.origin] or inputs.origins
    how = remark("It is stated in {file}.")
    if not stated:
        stated, how = _in_headers(inputs, model, settings)
    stated = [pair for pair in stated if is_recorded(pair[1].time, inputs)] or stated
    if not stated:
        return KnownOrigin(None, remark("None is given, and the files state none."))
    times = sorted({origin.time for _, origin in stated})
    if times[-1] - times[0] > _ANOTHER_EVENT_S:
        several = remark(
            "The files state several earthquakes ({times}).",
            times=listed([*map(format_time, times)], 4),
        )
        return KnownOrigin(None, several, several=True)
    file, origin = stated[0]
    return KnownOrigin(
        replace(origin, method="given", horizontal_error_km=None),
        replace(how, values={**how.values, "file": file}),
        file,
    )


def is_recorded(time: float, inputs: Inputs) -> bool:
    return any(trace.start - _REACH_S < time < trace.end for trace in inputs.traces)


def given_picks(inputs: Inputs) -> tuple[PickedEvent, ...]:
    """Of pick files, and then of waveform headers, with each known station named by its id."""
    from processing.location.readings import StationIndex

    index = StationIndex(inputs.stations)

    def named(pick: Pick) -> Pick:
        name = getattr(index.find(pick.station), "id", pick.station)
        return pick if name == pick.station else replace(pick, station=name)

    in_headers = tuple(dict.fromkeys(pick for header in inputs.headers for pick in header.picks))
    events = [event for event in inputs.picked_events if event.picks]
    events = events or [PickedEvent("", in_headers)] * bool(in_headers)
    return tuple(replace(event, picks=tuple(map(named, event.picks))) for event in events)


def picks_of(
    origins: Sequence[Origin], inputs: Inputs, model: VelocityModel
) -> list[tuple[Pick, ...]]:
    """For each origin, the picked event whose timing is nearest. None serves two origins."""
    events = given_picks(inputs)
    fits = sorted(
        (abs(delay), which, number)
        for which, origin in enumerate(origins)
        for number, event in enumerate(events)
        if abs(event.picks[0].time - origin.time) < _REACH_S
        if (delay := _delay_s(event.picks, origin, inputs, model)) is not None
    )
    chosen: dict[int, int] = {}
    for delay, which, number in fits:
        if delay < _ANOTHER_EVENT_S and which not in chosen and number not in chosen.values():
            chosen[which] = number
    return [events[chosen[which]].picks if which in chosen else () for which in range(len(origins))]


def _delay_s(
    picks: Sequence[Pick], origin: Origin, inputs: Inputs, model: VelocityModel
) -> float | None:
    from processing.magnitude.spectral.recorded import pick_delays_s

    delays = pick_delays_s(inputs.stations, origin, model, picks)
    return median(delays.values()) if delays else None


def _in_headers(
    inputs: Inputs, model: VelocityModel, settings: Settings
) -> tuple[Sequence[tuple[str, Origin]], Remark]:
    """The commonest first. One with no depth takes the assumed; one with no time, the picks'."""
    events = [event for _, event in inputs.header_events]
    found = []
    for event in sorted(dict.fromkeys(events), key=events.count, reverse=True):
        depth_km = settings.assumed_depth_km if event.depth_km is None else event.depth_km
        origin = Origin(event.time or 0.0, event.latitude, event.longitude, depth_km)
        origin = replace(origin, depth_from="assumed") if event.depth_km is None else origin
        found.append((inputs.header_events[events.index(event)][0], origin))
    how = remark("It is in the headers of {file}.")
    if all(event.depth_km is None for event in events):
        how = remark(
            "It is in the headers of {file}, at an assumed depth of {depth:g} km.",
            depth=settings.assumed_depth_km,
        )
    if timed := [pair for pair in found if pair[1].time]:
        return timed, how
    picked = [e.picks for e in given_picks(inputs) if is_recorded(e.picks[0].time, inputs)]
    if found and picked and (time := _delay_s(picked[0], found[0][1], inputs, model)) is not None:
        how = remark("It is in the headers of {file}, and is timed by the picks.")
        return [(found[0][0], replace(found[0][1], time=time))], how
    return [], how


def require_recorded(origin: Origin, inputs: Inputs) -> None:
    if not is_recorded(origin.time, inputs):
        start = format_time(min(trace.start for trace in inputs.traces))
        end = format_time(max(trace.end for trace in inputs.traces))
        problem = (
            f"The origin time, {format_time(origin.time)}, is not that of the records in "
            f"{listed(inputs.waveform_files, 3)}, which run from {start} to {end}. Times are UTC."
        )
        raise InputError(with_causes(problem, inputs.warnings))
