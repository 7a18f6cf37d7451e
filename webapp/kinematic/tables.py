"""Results as rows for the templates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext, pgettext

from processing.rupture.kinematic.results import FitGroup, KinematicResult
from webapp.kinematic.names import KIND_NAMES, SETTING_NAMES
from webapp.kinematic.runs import Order
from webapp.network.setting_fields import plain
from webapp.site.templatetags.pages import two_figures
from webapp.site.wording import fixed, medium_name, percent, say, scientific


@dataclass(frozen=True)
class Row:
    label: Any
    cells: list[str]


def figures(result: KinematicResult) -> dict[str, str]:
    """By their labels. What is not known is a dash."""
    rupture, plane = result.rupture, result.rupture.plane
    drop = rupture.stress_drop_pa
    meshes = " + ".join(f"{grid.columns} × {grid.rows}" for grid in result.model.segments)
    return {
        gettext("Moment"): f"{scientific(rupture.moment_nm)} N·m",
        gettext("Duration (95% of the moment)"): _with_unit(result.duration_s, 0, "s"),
        gettext("Length × width"): f"{fixed(rupture.length_km)} × {fixed(rupture.width_km)} km",
        gettext("Mean / peak slip"): f"{rupture.mean_slip_m:.1f} / {rupture.peak_slip_m:.1f} m",
        gettext("Stress drop"): f"{two_figures(drop, 1e6)} MPa" if drop else "–",
        gettext("Strike / dip / rake"): " / ".join(
            f"{fixed(angle)}°" for angle in (plane.strike_deg, plane.dip_deg, plane.rake_deg)
        ),
        gettext("Subfaults"): meshes,
        pgettext("elastic", "Medium"): medium_name(rupture.medium),
        gettext("Rupture speed"): _with_unit(result.speed_km_s, 1, "km/s"),
        gettext("Rise time"): _with_unit(result.rise_time_s, 1, "s"),
        gettext("Waveforms explained"): percent(result.wave_variance_reduction),
        gettext("Offsets explained"): percent(result.static_variance_reduction),
        gettext("Spread of slip over seeds"): _with_unit(result.mean_spread_m, 2, "m"),
        gettext("Azimuthal gap"): _with_unit(result.gap_deg, 0, "°").replace(" °", "°"),
    }


def fit_groups(result: KinematicResult) -> list[tuple[Any, FitGroup]]:
    return [(KIND_NAMES[group.kind], group) for group in result.groups]


def left_out(result: KinematicResult) -> list[Row]:
    """Each reason, with its stations."""
    stations: dict[str, list[str]] = {}
    for refusal in result.rupture.refusals:
        stations.setdefault(say(refusal.reason), []).append(refusal.station)
    return [Row(reason, names) for reason, names in stations.items()]


def changes(order: Order) -> list[str]:
    return [f"{SETTING_NAMES.get(name, name)}: {plain(v)}" for name, v in order.changes.items()]


def side_by_side(
    orders: Sequence[Order], results: Sequence[KinematicResult]
) -> list[tuple[str, list[Row]]]:
    """Titled groups of rows, with a cell for each run. Only the choices that differ are given."""
    each = [{"Mw": fixed(r.rupture.magnitude.value, 2), **figures(r)} for r in results]
    choices = [
        Row(label, [str(plain(getattr(order.settings, name))) for order in orders])
        for name, label in SETTING_NAMES.items()
    ]
    choices.append(
        Row(
            gettext("Stations and traces left out"),
            [", ".join(o.wishes.without) or "–" for o in orders],
        )
    )
    fits = [{fit.name: fit.variance_reduction for fit in result.waves} for result in results]
    traces = dict.fromkeys(name for own in fits for name in own)
    groups = [
        (gettext("Results"), [Row(label, [own[label] for own in each]) for label in each[0]]),
        (gettext("Choices that differ"), [row for row in choices if len(set(row.cells)) > 1]),
        (
            gettext("Variance reduction of each trace"),
            [Row(name, [percent(own.get(name)) for own in fits]) for name in traces],
        ),
    ]
    return [(title, rows) for title, rows in groups if rows]


def _with_unit(value: float | None, decimals: int, unit: str) -> str:
    return "–" if value is None else f"{fixed(value, decimals)} {unit}"
