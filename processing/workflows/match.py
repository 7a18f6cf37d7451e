"""Repeating earthquakes in continuous waveforms, which are read a block at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from processing.detection.similarity.search import Findings, search
from processing.detection.similarity.templates import Onsets, Template, templates_in
from processing.detection.similarity.waves import Continuous
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.packets import Packet
from processing.progress import Progress, quietly
from processing.remarks import listed, with_causes
from processing.report.detections import detection_json, detections_table, detections_text
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Sensor
from processing.times import format_time
from processing.workflows.arguments import require_choice, several
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sources import write_files


@dataclass(frozen=True)
class Exemplar:
    """A known earthquake to make a template of. Its repeats can borrow its origin."""

    number: int
    revision: Revision
    traces: Sequence[Packet]


def match(
    *sources: Any,
    method: str = "template",
    templates: Any = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Result:
    """`templates` is a source or a list of them; with none, the data's clearest signals serve."""
    require_choice("--method", method, ("template", "autocorrelation", "fingerprint"))
    wishes, known = Wishes.parse(settings, region), several(templates)
    if known and method != "template":
        raise InputError(f"--method {method} takes no templates.")
    basis = Basis.read(sources, wishes)
    data = continuous_in(basis.inputs, basis.settings)
    given = Basis.read(known, wishes).inputs if known else None
    found, warnings = find_repeats(basis.inputs, data, method, given, (), progress)
    if out:
        write_files({Path(out): detections_table(found.detections)})
    return Result(
        {"method": method, "detections": [*map(detection_json, found.detections)]},
        [*found.remarks, *warnings],
        partial(detections_text, found.detections),
        {"region": basis.used_region()},
    )


def find_repeats(
    inputs: Inputs,
    data: Continuous,
    method: str,
    template_files: Inputs | None,
    exemplars: Iterable[Exemplar],
    progress: Progress,
) -> tuple[Findings, list[str]]:
    """With warnings. Raises InputError if templates are asked for and none can be made."""
    settings = data.settings
    templates, warnings = _templates_of(template_files, settings) if template_files else ([], [])
    for each in exemplars:
        if template := _template_of(each, settings):
            templates.append(template)
        else:
            warnings.append(f"Event {each.number} has no seismic waveforms to make a template of.")
    if warnings and not templates:
        raise InputError(" ".join(warnings))
    found = search(data, method, templates, progress)
    if idle := sorted({trace.channel for trace in inputs.traces} - data.heard):
        warnings.append(f"Not searched, being dead, too slow or not seismic: {listed(idle)}.")
    return found, [*warnings, *inputs.file_warnings, *inputs.merge_warnings]


def continuous_in(inputs: Inputs, settings: Settings) -> Continuous:
    """Raises InputError if there are no waveforms."""
    inputs.require_traces()
    return Continuous.of(inputs.traces, settings)


def _template_of(exemplar: Exemplar, settings: Settings) -> Template | None:
    """Cut at the first seismic wave to reach the network."""
    snapshot, located = exemplar.revision.snapshot, exemplar.revision.hypocentre
    picks = [a.pick for a in located.arrivals if a.used] if located else snapshot.picks
    onsets = [a.onset for a in snapshot.activations if a.sensor is not Sensor.GNSS]
    first = min([p.time for p in picks if p.weight] or onsets, default=snapshot.origin.time)
    middle = first + settings.search_moveout_s / 2 - 1
    waves = Continuous.of(exemplar.traces, settings).around(middle, middle)
    made = Onsets(waves, settings).cut(middle, first) if waves.channels else None
    return made and replace(made, name=f"#{exemplar.number}", own=False, origin=snapshot.origin)


def _templates_of(inputs: Inputs, settings: Settings) -> tuple[list[Template], list[str]]:
    inputs.require_traces("template waveforms")
    templates, warnings = [], list(inputs.file_warnings)
    for (start, _), template in templates_in(inputs.traces, settings):
        if template:
            templates.append(replace(template, own=False))
        else:
            warnings.append(
                f"The waveforms from {format_time(start)} make no template: they are dead, "
                "broken, too slow or under 1 s long."
            )
    if not templates:
        problem = f"No template can be made of {listed(inputs.waveform_files, 5)}."
        raise InputError(with_causes(problem, tuple(warnings)))
    return templates, warnings
