"""Mechanisms from the first motions that files give, or that the picker reads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from processing.earth.rays import trace_rays
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.location.outcomes import locate_event
from processing.location.readings import StationIndex
from processing.mechanism.first_motions import focal_sphere, motions_of
from processing.mechanism.leaving_out import BY_ANALYST, is_named
from processing.mechanism.polarities import fit_polarities
from processing.mechanism.results import Attempt, UnsupportedError
from processing.origins import Origin
from processing.picks import Pick, PickedEvent
from processing.progress import Progress, part
from processing.remarks import Refusal, listed, remark, with_causes
from processing.stations import Station
from processing.workflows.basis import Basis, Use
from processing.workflows.origins import given_picks, require_recorded
from processing.workflows.pick import require_waveforms

# A pick is of an earthquake's P wave if it comes within so many seconds, and this share, of it.
_EARLY_OR_LATE_S, _MODEL_ERROR = 1.5, 0.05
# The first pick of a local earthquake comes within this time of its origin.
_SAME_EVENT_S = 120.0


def by_first_motions(
    basis: Basis, without: Sequence[str], progress: Progress
) -> tuple[list[Attempt], list[str], dict[str, Use]]:
    """Several velocity models among the files are all tried. Raises InputError."""
    basis.require_sound_model()
    given = basis.inputs.models
    basis = replace(basis, inputs=replace(basis.inputs, models=given[:1]))
    models, used = [basis.model], {"model": basis.used_model()}
    if len(given) > 1 and not basis.wishes.model:
        models = [model for _, model in given]
        used["model"] = Use(listed([name for name, _ in given]), remark("All are tried in turn."))
    events, warnings = _given_events(basis)
    if not events:
        events, warnings = _picked_events(basis, part(progress, 0, 0.9))
        progress = part(progress, 0.9, 1)
    stations, attempts = StationIndex(basis.inputs.stations), []
    for event in events:
        attempts.append(_attempt(event, stations, models, basis, without))
        progress(len(attempts) / len(events))
    if events and all(e.motions and e.motions[0].takeoff_deg is not None for e in events):
        used["model"] = Use("", remark("None is needed, as the rays are given."))
    elif not basis.inputs.stations:
        problem = "There are no stations in {}; add a station table or StationXML."
        files = listed(basis.inputs.usable_files, 5)
        raise InputError(with_causes(problem.format(files), basis.inputs.file_warnings))
    else:
        warnings += basis.model_warnings()
    read = (m for each in attempts if each.mechanism for m in each.mechanism.motions)
    if righted := sorted({motion.station for motion in read if motion.righted}):
        warnings.append(f"The list of reversed stations turns over {listed(righted, 40)}.")
    return attempts, [*warnings, *basis.inputs.file_warnings], used


def _given_events(basis: Basis) -> tuple[list[PickedEvent], list[str]]:
    """None, unless some have first motions. An event that two files give counts once."""
    inputs = basis.inputs
    events = [*(e for e in inputs.picked_events if e.motions), *given_picks(inputs)]
    if not any(event.motions or motions_of(event.picks) for event in events):
        return [], []
    distinct: dict[tuple[str, int], PickedEvent] = {}
    for event in events:
        distinct.setdefault((event.id, round(_time(event) / 86400)), event)
    repeats = len(events) - len(distinct)
    warnings = [f"{repeats} events are in an earlier file, and count once."] * bool(repeats)
    events = list(distinct.values())
    if not basis.wishes.origin_from_files:
        return [replace(e, origin=None) if e.picks else e for e in events], warnings
    if origin := basis.wishes.origin:
        apart_s = [abs(_time(event) - origin.time) for event in events]
        if min(apart_s) > _SAME_EVENT_S:
            raise InputError("--origin: no first motions were read at that time. Times are UTC.")
        return [replace(events[apart_s.index(min(apart_s))], origin=origin)], warnings
    if len(events) == 1 and not events[0].origin and (origin := basis.known.origin):
        is_its_own = abs(_time(events[0]) - origin.time) < _SAME_EVENT_S
        return [replace(events[0], origin=origin if is_its_own else None)], warnings
    return events, warnings


def _time(event: PickedEvent) -> float:
    return event.origin.time if event.origin else min((p.time for p in event.picks), default=0.0)


def _picked_events(basis: Basis, progress: Progress) -> tuple[list[PickedEvent], list[str]]:
    """The earthquake of a known origin, or else all that can be located."""
    from processing.detection.picking.events import locate_waveforms
    from processing.detection.picking.picker import pick_waveforms

    inputs, settings = basis.inputs, basis.settings
    if not inputs.traces:
        problem = (
            f"There are no first motions or waveforms in {listed(inputs.usable_files, 5)}. "
            "A table of picks needs a column polarity, with U or D."
        )
        raise InputError(with_causes(problem, inputs.file_warnings))
    warnings = require_waveforms(inputs)
    if origin := basis.known.origin:
        require_recorded(origin, inputs)
        picks = pick_waveforms(inputs.traces, inputs.stations, settings, progress)
        return [PickedEvent("", tuple(_first_waves(picks, origin, basis)), origin)], warnings
    survey = locate_waveforms(inputs.traces, inputs.stations, basis.model, settings, progress)
    events = [
        PickedEvent(str(number), tuple(a.pick for a in found.arrivals if a.used), found.origin)
        for number, found in enumerate(survey.hypocentres, 1)
    ]
    return events, [*warnings, *map(str, survey.remarks)]


def _first_waves(picks: Sequence[Pick], origin: Origin, basis: Basis) -> Iterator[Pick]:
    """At each station, the earliest P pick that comes about when it should."""
    stations, seen = StationIndex(basis.inputs.stations), set()
    for pick in sorted((pick for pick in picks if pick.phase == "P"), key=lambda pick: pick.time):
        if isinstance(site := stations.find(pick.station), Station) and site.id not in seen:
            far = distance_km(origin.latitude, origin.longitude, site.latitude, site.longitude)
            due_s = float(trace_rays(basis.model, False, far, origin.depth_km).time_s)
            if abs(pick.time - origin.time - due_s) < _EARLY_OR_LATE_S + _MODEL_ERROR * due_s:
                seen.add(site.id)
                yield pick


def _attempt(
    event: PickedEvent,
    stations: StationIndex,
    models: Sequence[VelocityModel],
    basis: Basis,
    without: Sequence[str],
) -> Attempt:
    origin, settings = event.origin, basis.settings
    if origin is None:
        located = locate_event(event, stations, models[0], settings)
        if (origin := located.origin) is None:
            return Attempt(None, None, located.reason, located.refusals, event.id)
    motions = event.motions or motions_of(event.picks)
    kept = [motion for motion in motions if not is_named(motion.station, without)]
    sphere = focal_sphere(kept, origin, stations, models, basis.inputs.reversals, settings)
    dropped = (Refusal(motion.station, BY_ANALYST) for motion in motions if motion not in kept)
    sphere = replace(sphere, refusals=(*dropped, *sphere.refusals))
    try:
        return Attempt(origin, fit_polarities(sphere, settings), id=event.id)
    except UnsupportedError as error:
        return Attempt.failed(origin, error, event.id)
