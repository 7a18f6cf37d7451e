"""P and S arrival times from waveforms."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from processing.detection.picking.records import LOWEST_RATE_HZ, stretches_of
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.picks import Pick
from processing.progress import Progress, quietly
from processing.remarks import listed, with_causes
from processing.report.picks import pick_json, picks_table, picks_text
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sources import write_files


def pick(
    *sources: Any,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Result:
    """Every P and S wave, as `picks`. No metadata are needed. `out` names a CSV file."""
    basis = Basis.read(sources, Wishes.parse(settings, region))
    inputs = basis.inputs
    warnings = [*require_waveforms(inputs), *inputs.file_warnings]

    from processing.detection.picking.picker import pick_waveforms

    picks = pick_waveforms(inputs.traces, inputs.stations, basis.settings, progress)
    files = _files_of(picks, inputs)
    if out:
        write_files({Path(out): picks_table(picks, files)})
    content = {"picks": list(map(pick_json, picks, files))}
    return Result(content, warnings, partial(picks_text, picks), {"region": basis.used_region()})


def require_waveforms(inputs: Inputs) -> list[str]:
    """Warnings about the waveforms. Raises InputError if none can be picked."""
    inputs.require_traces()
    read = {name for r in stretches_of(inputs.traces, inputs.stations) for name in r.channels}
    needed = f"a seismometer or accelerometer that moves, at {LOWEST_RATE_HZ:g} Hz or more, for 2 s"
    if not read:
        problem = (
            f"Nothing in {listed(inputs.waveform_files, 5)} can be picked; that needs {needed}."
        )
        raise InputError(with_causes(problem, inputs.file_warnings))
    unread = sorted({trace.channel for trace in inputs.traces} - read)
    skipped = [f"Not picked: {listed(unread)}. Picking needs {needed}."] if unread else []
    return [*skipped, *inputs.merge_warnings]


def _files_of(picks: Sequence[Pick], inputs: Inputs) -> list[str]:
    """The file that holds each pick's sample."""
    spans = defaultdict(list)
    for span in inputs.file_spans:
        spans[span.channel].append(span)
    return [
        min(spans[pick.channel], key=lambda s: max(s.start - pick.time, pick.time - s.end, 0)).file
        for pick in picks
    ]
