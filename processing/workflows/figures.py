"""The files that `invert` writes. Matplotlib is slow to load, so only they import this."""

from typing import Any

from matplotlib.figure import Figure

from processing.observations import Origin
from processing.report.drawing import LandSource, picture
from processing.report.fit_figures import fit_figure, profile_figure
from processing.report.slip_map import slip_map
from processing.solutions import Rupture
from processing.workflows.sources import write_into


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
    pictures = {name: picture(figure) for name, figure in figures.items()}
    return write_into(folder, {"slip.fsp": fsp.encode(), **pictures})
