"""What the pages draw of a mechanism. Coordinates are text, so that no language rewrites them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from alerts.bulletins.wording import faulting_words
from processing.arrays import Floats
from processing.mechanism.leaving_out import BY_ANALYST
from processing.mechanism.results import Attempt, Mechanism
from processing.mechanism.tensor import PrincipalAxis
from processing.report.balls import nodal_lines, on_ball, shaded_path, svg_path
from processing.wave_fits import WaveFit
from webapp.mechanisms.forms import METHODS
from webapp.site.wording import coordinates

# The frames of a trace and of the fit against depth, as their templates have them.
_TRACE_WIDTH, _TRACE_HALF_HEIGHT = 300, 24
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 456, 46, 200
_MOST_BALLS, _LEAST_PLUNGE_DEG = 12, 12.0


def _place(x: float, y: float) -> str:
    return f"{x:.1f} {y:.1f}"


def _on_disc(azimuth_deg: float, takeoff_deg: float) -> str:
    return _place(*(on_ball(azimuth_deg, takeoff_deg) * [100, -100]))


def _label_at(axis: PrincipalAxis) -> str:
    """That of a level axis is drawn in from the rim."""
    return _on_disc(axis.azimuth_deg, 90 - max(axis.plunge_deg, _LEAST_PLUNGE_DEG))


def summary(found: Mechanism) -> dict[str, Any]:
    tensor, at = found.tensor, found.centroid
    return {
        "found": found,
        "method": METHODS[found.method],
        "faulting": faulting_words(tensor.faulting),
        "planes": tensor.planes,
        "shade": shaded_path(tensor),
        "lines": svg_path(nodal_lines(tensor)),
        "axes": [(n.upper(), _label_at(tensor.axes[n])) for n in "pt"],
        "motions": [(m, _on_disc(m.azimuth_deg, m.takeoff_deg or 0.0)) for m in found.motions],
        "centroid": at and coordinates(at.latitude, at.longitude),
        "periods": found.band_hz and [1 / hz for hz in found.band_hz[::-1]],
    }


def details(attempt: Attempt) -> dict[str, Any]:
    """`listed` are the stations that have a box to drop them by."""
    found = attempt.mechanism
    dropped = sorted({r.station for r in attempt.left_out if r.reason == BY_ANALYST})
    reasons = defaultdict(list)
    for refusal in attempt.left_out:
        if refusal.reason != BY_ANALYST:
            reasons[str(refusal.reason)].append(refusal)
    used = {each.station for each in (*found.fits, *found.motions)} if found else set()  # type: ignore[attr-defined]
    return {
        "attempt": attempt,
        "ball": found and summary(found),
        "stations": _stations(found.fits) if found else [],
        "depths": _depths(found) if found and len(found.depths) > 1 else None,
        "dropped": dropped,
        "left_out": list(reasons.values()),
        "listed": used.union(dropped),
    }


def _line(x: Floats, y: Floats) -> str:
    return " ".join(map(_place, x, y))


def _stations(fits: Sequence[WaveFit]) -> list[dict[str, Any]]:
    """From the nearest out. A station's components share one scale."""
    by_station: dict[str, dict[str, WaveFit]] = defaultdict(dict)
    for fit in sorted(fits, key=lambda fit: fit.distance_km):
        by_station[fit.station][fit.component] = fit
    rows = []
    for own in by_station.values():
        peak_m = max(float(np.abs([f.observed_m, f.modelled_m]).max()) for f in own.values())
        traces = [_trace(own[name], peak_m) if name in own else None for name in "ZRT"]
        rows.append({"path": next(iter(own.values())), "peak_um": 1e6 * peak_m, "traces": traces})
    return rows


def _trace(fit: WaveFit, peak_m: float) -> dict[str, Any]:
    x, scale = np.linspace(0, _TRACE_WIDTH, len(fit.observed_m)), -_TRACE_HALF_HEIGHT / peak_m
    return {
        "fit": fit,
        "share": max(fit.variance_reduction, 0.0),
        "end_s": fit.start_s + fit.step_s * (len(x) - 1),
        "observed": _line(x, scale * np.array(fit.observed_m)),
        "modelled": _line(x, scale * np.array(fit.modelled_m)),
    }


def _ticks(values: Floats, least_span: float) -> Floats:
    """Round figures that enclose the values."""
    rough = max(float(np.ptp(values)), least_span) / 5
    unit = 10 ** math.floor(math.log10(rough))
    step = unit * next(n for n in (1, 2, 5, 10) if n * unit >= rough)
    first = math.floor(values.min() / step)
    return np.asarray(step * np.arange(first, max(math.ceil(values.max() / step), first + 1) + 1))


def _depths(found: Mechanism) -> dict[str, Any]:
    depths, fits = np.array([(d.depth_km, 100 * d.variance_reduction) for d in found.depths]).T
    across, up = _ticks(depths, 5), _ticks(fits, 5)

    def x(km: Any) -> Any:
        return np.interp(km, across[[0, -1]], (_LEFT, _RIGHT))

    def y(percent: Any) -> Any:
        return np.interp(percent, up[[0, -1]], (_BOTTOM, _TOP))

    chosen = int(np.abs(depths - (found.centroid.depth_km if found.centroid else 0)).argmin())
    apart, balls = (_RIGHT - _LEFT) / _MOST_BALLS, [chosen]
    for n in np.argsort(np.abs(depths - depths[chosen])).tolist():
        balls += [n] * bool(np.abs(x(depths[balls]) - x(depths[n])).min() >= apart)
    return {
        "across": [(km, _place(x(km), _BOTTOM)) for km in across],
        "up": [(percent, _place(_LEFT, y(percent))) for percent in up],
        "line": _line(x(depths), y(fits)),
        "points": [
            {
                "depth": found.depths[n],
                "place": _place(x(depths[n]), y(fits[n])),
                "shade": n in balls and shaded_path(found.depths[n].tensor, 10),
                "is_chosen": n == chosen,
            }
            for n in range(len(depths))
        ],
    }
