"""One earthquake's moment tensor, from the regional records among the files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.inputs.joined import Inputs
from processing.inputs.metadata import join_metadata
from processing.mechanism.results import Attempt, Grade, Mechanism, UnsupportedError
from processing.progress import Progress
from processing.remarks import listed, remark, worded
from processing.stations import ANY, Channel, Quantity
from processing.workflows.basis import Basis, Use
from processing.workflows.one_origin import one_origin
from processing.workflows.origins import require_recorded


def by_regional_waves(
    basis: Basis, without: Sequence[str], progress: Progress
) -> tuple[list[Attempt], list[str], dict[str, Use]]:
    """Raises InputError."""
    from processing.mechanism.regional.inversion import regional_tensor

    basis.require_sound_model()
    inputs = with_corrected_records(basis.inputs)
    recording = inputs.recording()
    origin, used_origin = one_origin(basis)
    require_recorded(origin, inputs)
    model = basis.atlas.model_at(origin.latitude, origin.longitude)
    settings, cache = basis.settings, basis.wishes.cache
    try:
        found = regional_tensor(recording, origin, model, settings, without, cache, progress)
        attempt = Attempt(origin, found if inputs is basis.inputs else _in_a_guessed_unit(found))
    except UnsupportedError as error:
        attempt = Attempt.failed(origin, error)
    used = {"model": basis.used_model(origin), "origin": used_origin}
    return [attempt], [*inputs.warnings, *basis.model_warnings()], used


def _in_a_guessed_unit(found: Mechanism) -> Mechanism:
    """Records in cm/s fit as well as those in m/s, and give an Mw that is 1.3 too large."""
    doubt = remark("The records' unit is a guess, so check the magnitude.")
    return replace(found, grade=max(found.grade, Grade.C), remarks=(doubt, *found.remarks))


def with_corrected_records(inputs: Inputs) -> Inputs:
    """Records for a tensor often come with the response removed, and so with no gain at all.

    Small fractions cannot be counts. Their unit is a guess, which the warning says. A few
    stations that are not so are left for the fit to name.
    """
    small = (
        trace.counts.dtype.kind == "f" and np.abs(trace.counts[:]).max() < 1
        for trace in inputs.traces
    )
    if inputs.calibrated or 2 * sum(small) <= len(inputs.traces):
        return inputs
    units = tuple(Channel(ANY, quantity, 1.0) for quantity in Quantity)
    sites = [replace(station, channels=units) for station in inputs.stations]
    stations, calibrated, warnings, doubts = join_metadata(sites, inputs.headers, inputs.traces)
    if not calibrated:
        return inputs
    guess = worded(
        "No gain is given for {names}, so their samples are taken as m/s, or an accelerometer's as"
        " m/s². In any other unit the magnitude is wrong: give counts_per_unit and unit.",
        names=listed(inputs.waveform_files, 3),
    )
    said = (guess, *inputs.merge_warnings, *warnings, *doubts)
    return replace(inputs, stations=stations, calibrated=calibrated, waveform_warnings=said)
