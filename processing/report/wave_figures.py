"""Records beside their synthetics."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from processing.report.drawing import MODELLED, OBSERVED
from processing.wave_fits import WaveFit

_TITLES = {
    "E": "East",
    "N": "North",
    "Z": "Vertical",
    "R": "Radial",
    "T": "Transverse",
    "P": "P, from its arrival",
    "SH": "SH, from its arrival",
    "Rayleigh": "Rayleigh",
    "Love": "Love",
}
_MOST_ROWS = 60
_FAR_DEG = 20


def waveform_figure(fits: Sequence[WaveFit]) -> Figure:
    """A row for each of the nearest stations, and a column for each component.

    A station's directions share a scale of size. Its waves have one each.
    """
    ordered = sorted(fits, key=lambda fit: fit.distance_km)
    names = list(dict.fromkeys(fit.station for fit in ordered))[:_MOST_ROWS]
    columns = [each for each in _TITLES if any(fit.component == each for fit in fits)]
    share_scale = set(columns) <= set("ENZRT")
    figure = Figure(figsize=(10, height := 0.7 * len(names) + 0.9))
    axes = figure.add_axes((0.13, 0.1 / height, 0.86, 1 - 0.8 / height))
    axes.set(xlim=(0, len(columns)), ylim=(len(names) - 0.5, -0.5))
    axes.set_axis_off()
    for left, column in enumerate(columns):
        axes.text(left + 0.45, -0.65, _TITLES[column], ha="center", size=10)
    for row, name in enumerate(names):
        own = [fit for fit in ordered if fit.station == name]
        about = f"{name}\n{_away(own[0])}\nazimuth {own[0].azimuth_deg:.0f}°"
        axes.text(-0.04, row, about, ha="right", va="center", size=8, parse_math=False)
        for fit in own:
            peak = max(
                np.abs([f.observed_m, f.modelled_m]).max() for f in (own if share_scale else [fit])
            )
            left, count = columns.index(fit.component), len(fit.observed_m)
            x = left + np.linspace(0, 0.92, count)
            for wave, colour, style in (
                (fit.observed_m, OBSERVED, "-"),
                (fit.modelled_m, MODELLED, "--"),
            ):
                axes.plot(x, row - 0.36 * np.array(wave) / peak, style, color=colour, lw=1)
            span = f"{fit.start_s:.0f} to {fit.start_s + count * fit.step_s:.0f} s, ±{peak:.1e} m"
            shift = f", shifted {fit.shift_s:+.1f} s" if fit.shift_s else ""
            said = f"{span}{shift}, fit {max(fit.variance_reduction, 0):.0%}"
            axes.text(left, row + 0.5, said, size=6.5, color="0.35")
    figure.legend(axes.lines[:2], ["Recorded", "Modelled"], loc="upper center", ncols=2)
    return figure


def _away(fit: WaveFit) -> str:
    is_far = fit.distance_deg > _FAR_DEG
    return f"{fit.distance_deg:.0f}° away" if is_far else f"{fit.distance_km:.0f} km away"
