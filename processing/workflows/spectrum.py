"""One earthquake's moment magnitude, corner frequency and stress drop, from spectra."""

from functools import partial
from typing import Any

from processing.progress import Progress, part, quietly
from processing.report.event_json import spectral_event_json
from processing.report.spectra_json import spectral_tables
from processing.report.spectra_text import spectra_text
from processing.report.text import caveats
from processing.workflows.basis import Basis, Wishes
from processing.workflows.one_origin import one_origin
from processing.workflows.origins import given_picks, picks_of, require_recorded
from processing.workflows.results import Events, entry_of
from processing.workflows.sources import write_into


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
    hypocentre, used_origin = one_origin(basis)
    require_recorded(hypocentre, inputs)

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
