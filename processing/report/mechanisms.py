"""Mechanisms as JSON values and as text. The keys are public: add to them, never rename one."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from processing.mechanism.results import Attempt, Grade, Mechanism
from processing.mechanism.tensor import Tensor
from processing.report.event_json import (
    Json,
    json_number,
    magnitude_json,
    origin_json,
    refused_json,
)
from processing.report.text import block, caveats, magnitude_text, origin_text
from processing.solutions import Plane


def attempt_json(attempt: Attempt) -> Json:
    found = attempt.mechanism
    sizes = [magnitude_json(found.magnitude)] if found and found.magnitude else []
    return {
        "id": attempt.id or None,
        "origin": origin_json(attempt.origin) if attempt.origin else None,
        "magnitude": sizes[0] if found and sizes and found.grade is not Grade.D else None,
        "magnitudes": sizes,
        "mechanism": mechanism_json(found) if found else None,
        "reason": str(attempt.reason) if attempt.reason else None,
        "rupture": None,
        "timeline": [],
        "alerts": [],
        "refused": refused_json(attempt.left_out),
    }


def mechanism_json(found: Mechanism) -> Json:
    tensor, centroid, is_sized = found.tensor, found.centroid, found.magnitude is not None
    motion_keys = "station", "polarity", "weight", "distance_km", "azimuth_deg", "takeoff_deg"
    fit_keys = "station", "component", "distance_km", "azimuth_deg", "shift_s", "variance_reduction"
    return {
        "method": found.method.value,
        "grade": found.grade.value,
        **_plane(tensor.planes[0]),
        "planes": list(map(_plane, tensor.planes)),
        "axes": {k: _fields(axis, "azimuth_deg", "plunge_deg") for k, axis in tensor.axes.items()},
        "faulting": tensor.faulting,
        **_fields(found, "stations", "gap_deg", "uncertainty_deg", "misfit", "variance_reduction"),
        "tensor_nm": _tensor(tensor) if is_sized else None,
        "moment_nm": _moment(tensor.moment_nm) if is_sized else None,
        "double_couple_percent": round(tensor.double_couple_percent, 1) if is_sized else None,
        "depth_km": json_number(centroid.depth_km, 1) if centroid else None,
        "centroid": origin_json(centroid) if centroid else None,
        "half_duration_s": json_number(found.half_duration_s, 1),
        "band_hz": list(found.band_hz) if found.band_hz else None,
        "first_motions": [_fields(m, *motion_keys, "righted") for m in found.motions],
        "fits": [_fields(fit, *fit_keys) for fit in found.fits],
        "depths": [
            _fields(fit, "depth_km", "variance_reduction") | _plane(fit.tensor.planes[0])
            for fit in found.depths
        ],
    }


def _fields(source: Any, *names: str) -> Json:
    values = {name: getattr(source, name) for name in names}
    return {k: json_number(v, 3) if isinstance(v, float) else v for k, v in values.items()}


def _plane(plane: Plane) -> Json:
    return {name: json_number(angle, 1) for name, angle in asdict(plane).items()}


def _moment(moment_nm: float) -> float:
    return float(f"{moment_nm:.4e}")


def _tensor(tensor: Tensor) -> Json:
    return {name: _moment(value) for name, value in asdict(tensor).items()}


def attempt_warnings(attempts: Sequence[Attempt]) -> list[str]:
    """What several events have in common is said once."""
    said: dict[str, list[str]] = {}
    for number, attempt in enumerate(attempts, 1):
        for sentence in (*map(str, attempt.remarks), *caveats(attempt.left_out, ())):
            said.setdefault(sentence, []).append(attempt.id or str(number))
    if len(attempts) == 1:
        return list(said)
    return [f"Event {', '.join(names)}: {sentence}" for sentence, names in said.items()]


def attempts_text(attempts: Sequence[Attempt]) -> str:
    return "\n\n".join(map(_text, attempts)) or "No earthquake is found."


def _text(attempt: Attempt) -> str:
    origin, found = attempt.origin, attempt.mechanism
    if origin is None:
        return f"Event {attempt.id}: no mechanism. {attempt.reason}"
    rows = [("Event", attempt.id), ("Origin", origin_text(origin))]
    if found is None:
        rows.append(("Reason", str(attempt.reason)))
        return block("No mechanism", origin.latitude, origin.longitude, rows)
    tensor, scatter = found.tensor, found.uncertainty_deg
    planes = (
        f"strike {p.strike_deg:.0f}°, dip {p.dip_deg:.0f}°, rake {p.rake_deg:.0f}°"
        for p in tensor.planes
    )
    rows.append(("Planes", "; or ".join(planes) + (f" (± {scatter:.0f}°)" if scatter else "")))
    headline = f"{tensor.faulting.capitalize()} faulting, grade {found.grade}"
    seen = f"{found.stations} stations, with a gap of {found.gap_deg:.0f}°"
    if found.magnitude and found.centroid and found.band_hz:
        headline = f"{magnitude_text(found.magnitude)}. {headline}"
        share, (low, high) = tensor.double_couple_percent, found.band_hz
        rows += [
            ("Centroid", origin_text(found.centroid)),
            ("Moment", f"{tensor.moment_nm:.2e} N·m, {share:.0f}% double couple"),
            ("Tensor", "  ".join(f"{k.capitalize()} {v:.2e}" for k, v in asdict(tensor).items())),
            ("Fit", f"{found.variance_reduction:.0%} variance reduction at {seen}"),
            ("Band", f"{low:g} to {high:g} Hz"),
        ]
    else:
        rows.append(("Fit", f"{found.misfit:.0%} of the first motions disagree, at {seen}"))
    return block(headline, origin.latitude, origin.longitude, rows)
