"""The files that `invert` writes. Matplotlib is slow to load, so only they import this."""

import io
from typing import Any

from matplotlib.figure import Figure

from processing.observations import Origin
from processing.report.fit_figures import fit_figure, profile_figure
from processing.report.slip_map import LandSource, slip_map
from processing.solutions import Rupture
from processing.workflows.sources import write_into

_DOTS_PER_INCH = 140


def rupture_figures(
    rupture: Rupture, origin: Origin | None, land: LandSource | None
) -> dict[str, Figure]:
    figures = {"slip.png": slip_map(rupture, origin, land)}
    if rupture.fits:
        figures["fit.png"] = fit_figure(rupture)
    if rupture.profile:
        figures["profile.png"] = profile_figure(rupture.profile)
    return figures


def write_model(folder: Any, fsp: str, figures: dict[str, Figure]) -> str:
    contents = {"slip.fsp": fsp.encode()}
    for name, figure in figures.items():
        figure.savefig(picture := io.BytesIO(), dpi=_DOTS_PER_INCH)
        contents[name] = picture.getvalue()
    return write_into(folder, contents)
