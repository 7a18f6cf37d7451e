"""Repeating earthquakes in continuous waveforms, which are read a block at a time."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from processing.detection.similarity.search import search
from processing.detection.similarity.templates import Template, templates_in
from processing.detection.similarity.waves import Continuous
from processing.errors import InputError
from processing.formats.contents import listed
from processing.formats.inputs import Inputs, with_causes
from processing.progress import Progress, quietly
from processing.report.detections import detection_json, detections_table, detections_text
from processing.settings import Settings
from processing.times import format_time
from processing.workflows.arguments import require_choice, several
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sources import write_files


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
    made, notes = (
        templates_of(Basis.read(known, wishes).inputs, basis.settings) if known else ([], [])
    )
    found = search(data, method, made, progress)
    if out:
        write_files({Path(out): detections_table(found.detections)})
    return Result(
        {"method": method, "detections": [*map(detection_json, found.detections)]},
        [*found.remarks, *notes, *warnings_about(basis.inputs, data)],
        partial(detections_text, found.detections),
        {"region": basis.used_region()},
    )


def continuous_in(inputs: Inputs, settings: Settings) -> Continuous:
    """Raises InputError if there are no waveforms."""
    _require_waveforms(inputs, "waveforms")
    return Continuous.of(inputs.traces, settings)


def warnings_about(inputs: Inputs, searched: Continuous) -> list[str]:
    """What was wrong with the files, and which channels had no part in a finished search."""
    warnings = [*inputs.file_warnings, *inputs.merge_warnings]
    if idle := sorted({trace.channel for trace in inputs.traces} - searched.heard):
        warnings.insert(0, f"Not searched, being dead, too slow or not seismic: {listed(idle)}.")
    return warnings


def templates_of(inputs: Inputs, settings: Settings) -> tuple[list[Template], list[str]]:
    """The templates, and warnings. Raises InputError if there are none."""
    _require_waveforms(inputs, "template waveforms")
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


def _require_waveforms(inputs: Inputs, what: str) -> None:
    if not inputs.traces:
        problem = f"There are no {what} in {listed(inputs.usable_files, 5)}."
        raise InputError(with_causes(problem, inputs.file_warnings))
