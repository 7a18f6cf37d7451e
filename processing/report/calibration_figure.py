"""The figure of a calibration."""

from matplotlib.figure import Figure

from processing.magnitude.calibration import CLASS_EDGES, Calibration
from processing.report.drawing import MODELLED


def calibration_figure(calibration: Calibration) -> Figure:
    """A panel for each method: its estimates against the catalogue, with the classes' edges."""
    count = len(calibration.fits)
    figure = Figure(figsize=(max(4.6 * count, 6), 5.6), layout="constrained")
    for axes, fit in zip(
        figure.subplots(1, count, squeeze=False)[0], calibration.fits, strict=True
    ):
        catalogue, before, left_out = zip(
            *((p.catalogue, p.before, p.earthquake_left_out) for p in fit.points), strict=True
        )
        every = (*catalogue, *before, *left_out, *CLASS_EDGES)
        span = min(every) - 0.3, max(every) + 0.3
        axes.plot(span, span, color="0.6", linewidth=0.8)
        for edge in CLASS_EDGES:
            for line in (axes.axhline, axes.axvline):
                line(edge, color="0.7", linewidth=0.8, linestyle=":")
        old, new = (fit.score(name).mean_error for name in ("before", "earthquake_left_out"))
        axes.plot(catalogue, before, "x", ms=4, color="0.55", label=f"Before: mean error {old:.2f}")
        label = f"Fitted without its earthquake: {new:.2f}"
        axes.plot(catalogue, left_out, "o", ms=5, color=MODELLED, alpha=0.75, label=label)
        axes.set(xlim=span, ylim=span, aspect=1, xlabel="Catalogue magnitude", ylabel="Estimate")
        axes.set_title(f"{fit.type}: {len(fit.points)} records", loc="left", fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, -0.12))
    return figure
