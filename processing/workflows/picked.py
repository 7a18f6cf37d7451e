"""Picks with no records, located as `locate` does, as an analysis that can be stored and drawn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from processing.hypocentres import Hypocentre
from processing.inputs.joined import Inputs
from processing.location.outcomes import Outcome, locate_events
from processing.monitor.findings import Findings
from processing.monitor.located import activations_of
from processing.observations import Snapshot
from processing.progress import Progress
from processing.recording import Recording
from processing.remarks import Remark, listed, remark, worded
from processing.report.location_json import outcome_json
from processing.solutions import Revision
from processing.workflows.analyze import Analysis
from processing.workflows.basis import Basis
from processing.workflows.locate import require_picks
from processing.workflows.origins import given_picks

_NO_SIZE = remark("Located from the given picks. A magnitude needs the records.")


def is_picks_alone(inputs: Inputs) -> bool:
    is_picked = any(event.picks for event in inputs.picked_events)
    return is_picked and not (inputs.traces or inputs.plans or inputs.offsets)


def analyze_picks(basis: Basis, progress: Progress) -> Analysis:
    """Its events are those that can be located; the rest are named. Raises InputError."""
    inputs, model = basis.inputs, basis.model
    require_picks(inputs)
    events = given_picks(inputs)
    outcomes = locate_events(events, inputs.stations, model, basis.settings, progress)
    located = [(outcome, outcome.hypocentre) for outcome in outcomes if outcome.hypocentre]
    picked = {pick.station for event in events for pick in event.picks}
    findings = Findings(
        Recording(tuple(station for station in inputs.stations if station.id in picked), ()),
        events=tuple((_revision(n, found, basis),) for n, (_, found) in enumerate(located, 1)),
        notes=tuple(_unlocated(outcomes)),
        warnings=(*_left_out(outcomes), *basis.model_warnings(), *inputs.file_warnings),
    )
    analysis = Analysis(findings, basis)
    analysis.used["model"] = basis.used_model()
    analysis.name_use("model", analysis.used["model"])
    for event, (outcome, _) in zip(analysis["events"], located, strict=True):
        as_located = outcome_json(outcome)
        event |= {key: as_located[key] for key in ("id", "origin", "arrivals", "wadati")}
    return analysis


def _revision(number: int, found: Hypocentre, basis: Basis) -> Revision:
    picks = tuple(arrival.pick for arrival in found.arrivals if arrival.used)
    names, end = {pick.station for pick in picks}, max(pick.time for pick in picks)
    sites = tuple(replace(s, channels=()) for s in basis.inputs.stations if s.id in names)
    snapshot = Snapshot(
        event=number,
        number=1,
        time=end,
        declared=end,
        origin=found.origin,
        activations=tuple(activations_of(sites, picks)),
        final=True,
        picks=picks,
        picked_stations=sites,
    )
    return Revision(
        snapshot=snapshot,
        magnitude=None,
        reason=_NO_SIZE,
        refusals=found.refusals,
        remarks=found.remarks,
        hypocentre=found,
        model=basis.model,
        declared=False,
    )


def _unlocated(outcomes: Sequence[Outcome]) -> Iterator[Remark]:
    """Each reason once, after the events that it is true of."""
    names: dict[str, list[str]] = defaultdict(list)
    for outcome in outcomes:
        names[str(outcome.reason)].append(outcome.id)
    for text, reason in {str(o.reason): o.reason for o in outcomes if o.reason}.items():
        yield remark("Events that are not located: {names}.", names=listed(names[text]))
        yield reason


def _left_out(outcomes: Sequence[Outcome]) -> Iterator[str]:
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for refusal in (refusal for outcome in outcomes for refusal in outcome.refusals):
        names[str(refusal.reason)][refusal.station] = None
    for cause, stations in names.items():
        yield worded("{name}: {cause}", name=listed(list(stations), 30), cause=cause)
