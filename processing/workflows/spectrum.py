"""One earthquake's moment magnitude, corner frequency and stress drop, from spectra."""

from functools import partial
from typing import Any

from processing.errors import InputError
from processing.formats.contents import listed
from processing.formats.inputs import with_causes
from processing.origins import Origin
from processing.progress import Progress, part, quietly
from processing.remarks import remark
from processing.report.event_json import spectral_event_json
from processing.report.spectra_json import spectral_tables
from processing.report.spectra_text import spectra_text
from processing.report.text import caveats
from processing.times import format_time
from processing.workflows.basis import Basis, Use, Wishes
from processing.workflows.origins import given_picks, is_recorded, picks_of
from processing.workflows.results import Events, entry_of
from processing.workflows.sources import write_into

_GIVE_ORIGIN = "Give --origin TIME,LAT,LON,DEPTH_KM, or add a QuakeML or CMTSOLUTION file."


def spectrum(
    *sources: Any,
    origin: Any = None,
    model: str | None = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
) -> Events:
    """`out` names a folder for the figure and the tables. Raises InputError."""
    wishes = Wishes.parse(settings, region, origin, model)
    basis = Basis.read(sources, wishes, part(progress, 0, 0.5))
    inputs, recording = basis.inputs, basis.inputs.recording()
    hypocentre, used_origin = _origin(basis)
    _require_recorded(hypocentre, basis)

    from processing.magnitude.spectral.recorded import measure_spectra
    from processing.magnitude.spectral.source import spectral_magnitude

    (picks,) = picks_of([hypocentre], inputs, basis.model)
    measuring, own = part(progress, 0.5, 1), basis.station_settings
    source = measure_spectra(
        recording, hypocentre, basis.model, basis.settings, picks, measuring, own
    )
    warnings = ["No station gives a spectral magnitude."] * (source.magnitude is None)
    warnings += [f"The magnitude is a lower bound. {source.bound}"] * bool(source.bound)
    warnings += [*caveats(source.refusals, source.remarks), *inputs.warnings]
    if not picks and given_picks(inputs):
        warnings.append("No picks fit the origin and the stations, so the model places the waves.")
    if not wishes.origin and not (inputs.origins and basis.known.origin):
        warnings.append(f"No origin is given. {used_origin.reason}")
    written = ""
    if out:
        from processing.report.spectra_figure import spectra_png

        figure = {"spectra.png": spectra_png(source)} if source.fits else {}
        written = write_into(out, figure | spectral_tables(source))
    size = spectral_magnitude(source)
    return Events(
        {"events": [spectral_event_json(source, size, hypocentre)]},
        [*warnings, *basis.model_warnings()],
        partial(spectra_text, source, hypocentre),
        {"region": basis.used_region(), "model": basis.used_model(), "origin": used_origin},
        written,
    ).of([entry_of(hypocentre, size, picks=picks)])


def _origin(basis: Basis) -> tuple[Origin, Use]:
    """The known one, or else the one that the picks give."""
    known, inputs = basis.known, basis.inputs
    if known.origin:
        return known.origin, basis.used_origin()
    if known.several:
        raise InputError(f"{known.reason} Choose one with --origin.")
    files = listed(inputs.usable_files, 5)
    picked = [e.picks for e in given_picks(inputs) if is_recorded(e.picks[0].time, inputs)]
    if len(picked) != 1:
        raise InputError(f"There is no origin in {files}. {_GIVE_ORIGIN}")

    from processing.location.locator import NotLocatedError, locate

    try:
        found = locate(picked[0], inputs.stations, basis.model, basis.settings)
    except NotLocatedError as error:
        raise InputError(f"The picks in {files} give no origin. {error} {_GIVE_ORIGIN}") from None
    return found.origin, Use("", remark("The earthquake is located from the picks."))


def _require_recorded(origin: Origin, basis: Basis) -> None:
    inputs = basis.inputs
    if not is_recorded(origin.time, inputs):
        start = format_time(min(trace.start for trace in inputs.traces))
        end = format_time(max(trace.end for trace in inputs.traces))
        problem = (
            f"The origin time, {format_time(origin.time)}, is not that of the records in "
            f"{listed(inputs.waveform_files, 3)}, which run from {start} to {end}. Times are UTC."
        )
        raise InputError(with_causes(problem, inputs.warnings))
