"""A kinematic inversion as JSON, text and FSP. The keys are public: only ever add to them."""

from collections.abc import Mapping
from dataclasses import replace

from processing.formats.fsp import write_slip_model
from processing.report.event_json import Json, inversion_json, json_number
from processing.report.text import caveats, inversion_text
from processing.rupture.kinematic.pulses import moment_rate
from processing.rupture.kinematic.results import WAVES_OF, Kind, KinematicResult, Trial
from processing.wave_fits import WaveFit

_NAMES = {Kind.BODY: "body waves", Kind.SURFACE: "surface waves", Kind.NEAR: "near-field traces"}


def kinematic_json(result: KinematicResult, others: Mapping[str, KinematicResult]) -> Json:
    """The event. `others` are the slip models among the inputs, set beside the same data."""
    event = inversion_json(result.rupture, result.hypocentre, None)
    grid = result.model.segments[0]
    event["rupture"] |= _figures(result) | {"columns": grid.columns, "rows": grid.rows}
    rate = None
    if result.model.pulses:
        times_s, rates = moment_rate(result.model, 200)
        rate = {"time_s": times_s.round(2).tolist(), "nm_s": [float(f"{r:.4g}") for r in rates]}
    event["kinematic"] = {
        "azimuthal_gap_deg": json_number(result.gap_deg, 1),
        "slip_spread_m": json_number(result.mean_spread_m, 3),
        "moment_rate": rate,
        "waveforms": [
            {
                "kind": group.kind.value,
                "band_hz": [float(f"{hz:.3g}") for hz in group.band_hz],
                "traces": len(group.fits),
                "variance_reduction": json_number(group.variance_reduction, 4),
            }
            for group in result.groups
        ],
        "traces": [_trace(fit) for fit in result.waves],
        **{
            key: [_trial(trial) for trial in trials]
            for key, trials in (
                ("planes", result.planes),
                ("seeds", result.seeds),
                ("tradeoff", result.tradeoff),
            )
        },
        "other_models": [
            {"file": name, "magnitude": json_number(o.rupture.magnitude.value, 3), **_figures(o)}
            for name, o in others.items()
        ],
    }
    return event


def kinematic_warnings(result: KinematicResult) -> list[str]:
    return caveats(result.rupture.refusals, result.rupture.remarks)


def kinematic_text(result: KinematicResult, others: Mapping[str, KinematicResult]) -> str:
    rows = []
    if result.duration_s is not None:
        history = (
            f"{result.duration_s:.0f} s for 95% of the moment; front {result.speed_km_s:.1f} km/s,"
            f" rise time {result.rise_time_s:.0f} s"
        )
        rows.append(("History", history))
    for n, group in enumerate(result.groups):
        waves = [fit.component for fit in group.fits]
        counts = ", ".join(f"{waves.count(wave)} {wave}" for wave in WAVES_OF[group.kind])
        share = f"{group.variance_reduction:.1%} variance reduction"
        rows.append(("" if n else "Waveforms", f"{share} on {_NAMES[group.kind]} ({counts})"))
    planes = (
        f"strike {t.plane.strike_deg:.0f}°, dip {t.plane.dip_deg:.0f}° costs {t.cost:.3f}"
        for t in result.planes
    )
    rows.append(("Planes", "; ".join(planes)))
    if result.spread_m:
        sizes = ", ".join(f"{trial.magnitude:.2f}" for trial in result.seeds)
        rows.append(("Seeds", f"Mw {sizes}; slip differs by {result.mean_spread_m:.2f} m"))
    for name, other in others.items():
        shares = {
            "waveforms": other.wave_variance_reduction,
            "offsets": other.static_variance_reduction,
        }
        fits = (f", {share:.1%} of the {of}" for of, share in shares.items() if share is not None)
        rows.append(("Beside it", f"{name}: Mw {other.rupture.magnitude.value:.2f}{''.join(fits)}"))
    lines = (f"  {label:<11}{text}" for label, text in rows)
    return "\n".join([inversion_text(result.rupture, result.hypocentre), *lines])


def kinematic_fsp(result: KinematicResult, name: str = "") -> str:
    counts = [f"{len(group.fits)} {_NAMES[group.kind]}" for group in result.groups]
    note = ", ".join([*counts, f"{len(result.rupture.fits)} GNSS offsets"])
    edges_hz = [hz for group in result.groups for hz in group.band_hz] or [0.0]
    model = replace(result.model, origin=result.hypocentre, name=name or result.model.name)
    return write_slip_model(model, note, band_hz=(min(edges_hz), max(edges_hz)))


def _figures(result: KinematicResult) -> Json:
    return {
        "duration_s": json_number(result.duration_s, 1),
        "rupture_speed_km_s": json_number(result.speed_km_s, 2),
        "rise_time_s": json_number(result.rise_time_s, 1),
        "waveform_variance_reduction": json_number(result.wave_variance_reduction, 4),
        "static_variance_reduction": json_number(result.static_variance_reduction, 4),
    }


def _trace(fit: WaveFit) -> Json:
    return {
        "station": fit.station,
        "wave": fit.component,
        "distance_deg": json_number(fit.distance_deg, 2),
        "azimuth_deg": fit.azimuth_deg,
        "late_s": fit.shift_s,
        "variance_reduction": json_number(fit.variance_reduction, 4),
        "correlation": json_number(fit.correlation, 4),
    }


def _trial(trial: Trial) -> Json:
    return {
        "strike_deg": json_number(trial.plane.strike_deg, 1),
        "dip_deg": json_number(trial.plane.dip_deg, 1),
        "rake_deg": json_number(trial.plane.rake_deg, 1),
        "seed": trial.seed,
        "smoothing": json_number(trial.smoothing, 6),
        "cost": json_number(trial.cost, 5),
        "misfit": json_number(trial.misfit, 5),
        "roughness": json_number(trial.roughness, 4),
        "magnitude": json_number(trial.magnitude, 3),
    }
