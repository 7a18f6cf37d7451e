"""Many events' hypocentres, relative to one another."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from processing.errors import InputError
from processing.location.relative.correlation import measure_differences
from processing.location.relative.double_difference import relocate_by_differences
from processing.location.relative.swarm import Relocation, Swarm, gather
from processing.location.relative.terms import relocate_by_master, relocate_jointly
from processing.packets import Packet
from processing.picks import DifferentialTime
from processing.progress import Progress, part, quietly
from processing.remarks import with_causes
from processing.report.location_json import relocation_json
from processing.report.location_text import outcome_warnings, relocation_text
from processing.workflows.arguments import require_choice
from processing.workflows.basis import Basis, Wishes
from processing.workflows.locate import located, require_picks
from processing.workflows.results import Events


def relocate(
    *sources: Any,
    method: str = "double-difference",
    master: str | None = None,
    origin: Any = None,
    model: str | None = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Events:
    """`origin` is the known hypocentre of the `master` event. `out` is as in `locate`."""
    require_choice("--method", method, ("master", "joint", "double-difference"))
    wishes = Wishes.parse(settings, region, origin, model)
    if method != "master" and (master or wishes.origin):
        raise InputError("--master and --origin go only with --method master.")
    basis = Basis.read(sources, wishes)
    require_picks(basis.inputs)
    found, unused = _relocated(basis, method, master, progress)
    warnings = [*found.remarks, *basis.model_warnings(), *unused, *basis.inputs.file_warnings]
    warnings += outcome_warnings(found.outcomes)
    text = partial(relocation_text, found)
    result = located(found.outcomes, relocation_json(found), warnings, text, basis, out)
    if wishes.origin:
        result.name_use("origin", basis.used_origin())
    return result


def _relocated(
    basis: Basis, method: str, master: str | None, progress: Progress
) -> tuple[Relocation, list[str]]:
    """With warnings about input that had no part in it."""
    inputs = basis.inputs
    if len(inputs.picked_events) < 2:
        raise InputError("There is only one event, and relocation needs several; use locate.")
    events, first = inputs.picked_events, part(progress, 0, 0.3)
    swarm = gather(events, inputs.stations, basis.model, basis.settings, first)
    rest = part(progress, 0.3, 1)
    try:
        if method == "double-difference":
            return by_differences(swarm, inputs.differential_times, inputs.traces, rest)
        if method == "master":
            found = relocate_by_master(swarm, master, basis.wishes.origin, rest)
        else:
            found = relocate_jointly(swarm, rest)
    except InputError as error:
        causes = outcome_warnings([member.outcome for member in swarm.members])
        raise InputError(with_causes(str(error), (*causes, *inputs.file_warnings))) from None
    unused = "Only --method double-difference uses differential times and waveforms."
    return found, [unused] if inputs.differential_times or inputs.traces else []


def by_differences(
    swarm: Swarm, given: tuple[DifferentialTime, ...], traces: Sequence[Packet], progress: Progress
) -> tuple[Relocation, list[str]]:
    """Waveforms are correlated where no imported time links the same events at the same station."""
    warnings = []
    if traces:
        known = {
            (
                frozenset((t.first, t.second)),
                getattr(swarm.stations.find(t.station), "id", ""),
                t.phase,
            )
            for t in given
            if t.correlated
        }
        measured = measure_differences(swarm, traces, part(progress, 0, 0.5))
        if not measured:
            warnings.append("No two events' waveforms are alike at a pick; see pair_correlation.")
        given += tuple(
            t for t in measured if (frozenset((t.first, t.second)), t.station, t.phase) not in known
        )
    return relocate_by_differences(swarm, given, part(progress, 0.5, 1)), warnings
