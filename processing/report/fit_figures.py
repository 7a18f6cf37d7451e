"""Figures of the evidence for a rupture."""

import numpy as np
from matplotlib.figure import Figure

from processing.report.drawing import MODELLED, OBSERVED
from processing.solutions import CoastalProfile, Rupture

_BROKEN = "#f9795d"


def profile_figure(profile: CoastalProfile) -> Figure:
    """Offsets along the coast, the threshold, and the stretch that broke."""
    figure = Figure(figsize=(9.2, 6.2), layout="constrained")
    normal, vertical = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    along_km = [point.along_km for point in profile.points]
    normal.plot(
        along_km, [p.normal_m for p in profile.points], "o-", color=OBSERVED, label="Seaward"
    )
    parallel_m = [point.parallel_m for point in profile.points]
    normal.plot(along_km, parallel_m, "s:", ms=4, color=MODELLED, label="Along the trench")
    threshold = f"Threshold, {profile.threshold_m:.2f} m"
    normal.axhline(profile.threshold_m, color=_BROKEN, linestyle="--", label=threshold)
    up_m = [np.nan if point.up_m is None else point.up_m for point in profile.points]
    vertical.plot(along_km, up_m, "o", color=OBSERVED)
    vertical.vlines(along_km, 0, up_m, color=OBSERVED, linewidth=1)
    for axes in (normal, vertical):
        axes.axvspan(profile.start.along_km, profile.end.along_km, color=_BROKEN, alpha=0.13, lw=0)
        axes.axhline(0, color="0.6", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
    named_km = -np.inf
    for point in profile.points:
        if point.along_km - named_km > np.ptp(along_km) / 60:
            named_km = point.along_km
            normal.annotate(
                point.station, (point.along_km, point.normal_m), (0, 7), textcoords="offset points",
                rotation=90, ha="center", va="bottom", size=7.5, parse_math=False,
            )  # fmt: skip
    normal.margins(y=0.16)
    normal.set_ylabel("Horizontal offset (m)")
    normal.legend(frameon=False)
    vertical.set_ylabel("Uplift (m)")
    vertical.set_xlabel(f"Distance along the trench, towards {profile.strike_deg:.0f}° (km)")
    length = f"{profile.end.along_km - profile.start.along_km:.0f} km"
    if profile.start.open or profile.end.open:
        length = f"at least {length}: no quiet station lies beyond it"
    normal.set_title(f"The stretch that broke is {length}", loc="left", fontweight="bold")
    return figure


def fit_figure(rupture: Rupture) -> Figure:
    """Modelled against observed offsets: a perfect fit lies on the diagonal."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    for axes, name in zip(figure.subplots(1, 3), ("east", "north", "up"), strict=True):
        pairs = [(getattr(f.observed, f"{name}_m"), getattr(f, f"{name}_m")) for f in rupture.fits]
        observed, modelled = np.array([p for p in pairs if p[0] is not None]).reshape(-1, 2).T
        axes.axline((0, 0), slope=1, color="0.7", linewidth=0.8)
        axes.plot(observed, modelled, "o", ms=4, color=MODELLED, alpha=0.75)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set(xlabel="Observed (m)", ylabel="Modelled (m)")
        axes.spines[["top", "right"]].set_visible(False)
        residual = "not observed"
        if len(observed):
            residual = f"RMS residual {100 * np.sqrt(np.mean((observed - modelled) ** 2)):.1f} cm"
        axes.set_title(f"{name.capitalize()}: {residual}", loc="left", size=11)
    return figure
