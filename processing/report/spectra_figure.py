"""A figure of every station's spectrum, with its noise and its fitted model."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from processing.report.drawing import MODELLED, OBSERVED, picture
from processing.spectra import SpectralSource

_COLUMNS, _MOST_PANELS = 4, 48
_DOTS_PER_INCH = 120


def spectra_png(source: SpectralSource) -> bytes:
    """A panel for each of the nearest spectra. The band that was fitted is shaded."""
    fits = source.fits[:_MOST_PANELS]
    columns = min(len(fits), _COLUMNS)
    rows = math.ceil(len(fits) / columns)
    figure = Figure(figsize=(3 * columns + 1, 2.3 * rows + 0.9), layout="constrained")
    for place, fit in enumerate(fits, 1):
        axes, spectrum = figure.add_subplot(rows, columns, place), fit.spectrum
        axes.loglog(spectrum.hz, spectrum.signal_m_s, color=OBSERVED, label="Signal")
        axes.loglog(spectrum.hz, spectrum.noise_m_s, ":", color="0.5", label="Noise")
        axes.loglog(spectrum.hz, fit.model_m_s, "--", color=MODELLED, label="Model")
        axes.axvspan(*fit.band_hz, color=MODELLED, alpha=0.08, lw=0, label="Fitted band")
        size = f"Mw {'≥ ' if fit.bound else ''}{fit.magnitude:.2f}{', left out' * fit.outlier}"
        title = f"{spectrum.station}, {fit.distance_km:.0f} km: {size}"
        axes.set_title(title, size=9, parse_math=False)
        axes.tick_params(labelsize=8)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    legend = figure.axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=4, frameon=False, fontsize=8)
    figure.supxlabel("Frequency (Hz)", size=10)
    figure.supylabel("Displacement spectrum (m·s)", size=10)
    return picture(figure, "png", _DOTS_PER_INCH)
