"""Events as JSON values. These keys are public: add to them, never rename or remove one."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from processing.earth.velocity import VelocityModel
from processing.observations import Offset, Origin, Snapshot
from processing.peaks import Peaks, Reading
from processing.remarks import Refusal
from processing.report.spectra_json import spectral_json
from processing.solutions import Coverage, Fit, Magnitude, Revision, Rupture
from processing.spectra import SpectralSource
from processing.times import format_time

Json = dict[str, Any]
_PATCH_KEYS = (
    "latitude", "longitude", "depth_km", "strike_deg", "dip_deg", "rake_deg", "length_km",
    "width_km", "slip_m",
)  # fmt: skip


def event_json(revisions: Sequence[Revision]) -> Json:
    """An event as its last revision knows it, with the timeline of them all."""
    last = revisions[-1]
    return {
        "origin": origin_json(last.snapshot.origin),
        "magnitude": magnitude_json(last.magnitude) if last.magnitude else None,
        "magnitudes": [magnitude_json(magnitude) for magnitude in last.magnitudes],
        "rupture": _rupture(last.rupture) if last.rupture else None,
        "slow": last.slow,
        "rival_rupture": _rupture(last.rival) if last.rival else None,
        "timeline": [_step(r.snapshot, r.magnitude) for r in revisions if r.magnitude],
        "alerts": [_activation(last.snapshot)],
        "offsets": _offsets((motion.offset for motion in last.snapshot.motions), last.rupture),
        "refused": refused_json(last.refusals),
        "spectral": spectral_json(last.spectral) if last.spectral else None,
        "readings": [reading_json(reading) for reading in last.snapshot.readings],
    }


def inversion_json(rupture: Rupture, origin: Origin | None, snapshot: Snapshot | None) -> Json:
    """The event of one inversion. `snapshot` gave the offsets, unless a table did."""
    return {
        "origin": origin_json(origin) if origin else None,
        "magnitude": magnitude_json(rupture.magnitude),
        "magnitudes": [magnitude_json(rupture.magnitude)],
        "rupture": _rupture(rupture),
        "timeline": [_step(snapshot, rupture.magnitude)] if snapshot else [],
        "alerts": [_activation(snapshot)] if snapshot else [],
        "offsets": _offsets((fit.observed for fit in rupture.fits), rupture),
        "refused": refused_json((*(snapshot.refusals if snapshot else ()), *rupture.refusals)),
    }


def spectral_event_json(source: SpectralSource, size: Magnitude | None, origin: Origin) -> Json:
    """The event of one measurement of spectra."""
    return {
        "origin": origin_json(origin),
        "magnitude": magnitude_json(size) if size else None,
        "magnitudes": [magnitude_json(size)] if size else [],
        "rupture": None,
        "timeline": [],
        "alerts": [],
        "offsets": [],
        "refused": refused_json(source.refusals),
        "spectral": spectral_json(source),
    }


def peaks_json(peaks: Peaks) -> dict[str, float | None]:
    sizes = {name: value and float(f"{value:.5g}") for name, value in vars(peaks).items()}
    intensity = peaks.intensity
    return sizes | {"intensity": intensity and round(intensity, 2)}


def reading_json(reading: Reading) -> Json:
    return {
        "name": reading.station,
        "latitude": reading.latitude,
        "longitude": reading.longitude,
        **peaks_json(reading.peaks),
        "clipped": reading.clipped,
        "partial": reading.partial,
    }


def patches_json(rupture: Rupture | None) -> Json:
    patches = rupture.patches if rupture else ()
    return {"patches": [{k: json_number(getattr(p, k), 5) for k in _PATCH_KEYS} for p in patches]}


def json_number(value: float | None, decimals: int) -> float | None:
    """JSON has no NaN or infinity."""
    return round(float(value), decimals) if value is not None and math.isfinite(value) else None


def origin_json(origin: Origin) -> Json:
    return {
        "time": format_time(origin.time),
        "latitude": json_number(origin.latitude, 4),
        "longitude": json_number(origin.longitude, 4),
        "depth_km": json_number(origin.depth_km, 2),
        "depth_type": origin.depth_type,
        "depth_error_km": json_number(origin.depth_error_km, 1),
        "method": origin.method,
        "horizontal_error_km": json_number(origin.horizontal_error_km, 1),
    }


def magnitude_json(magnitude: Magnitude) -> Json:
    return {
        "type": magnitude.type.value,
        "value": json_number(magnitude.value, 3),
        "uncertainty": json_number(magnitude.uncertainty, 3),
        "stations": int(magnitude.stations),
        "lower_bound": bool(magnitude.lower_bound),
        "could_be": magnitude.could_be,
    }


def _rupture(rupture: Rupture) -> Json:
    return {
        "method": rupture.method.value,
        "length_km": json_number(rupture.length_km, 1),
        "width_km": json_number(rupture.width_km, 1),
        "mean_slip_m": json_number(rupture.mean_slip_m, 3),
        "peak_slip_m": json_number(rupture.peak_slip_m, 3),
        "moment_nm": json_number(float(f"{rupture.moment_nm:.4e}"), 0),
        "variance_reduction": json_number(rupture.variance_reduction, 4),
        "strike_deg": json_number(rupture.plane.strike_deg, 1),
        "strike_resolved": rupture.strike_resolved,
        "dip_deg": json_number(rupture.plane.dip_deg, 1),
        "rake_deg": json_number(rupture.plane.rake_deg, 1),
        "zone": rupture.zone,
        "stress_drop_pa": json_number(rupture.stress_drop_pa, -3),
        "coverage": _coverage(rupture.coverage) if rupture.coverage else None,
        "medium": medium_json(rupture.medium),
    }


def medium_json(medium: VelocityModel | None) -> Json:
    return {"kind": "layers" if medium else "half-space", "model": medium.name if medium else None}


def _coverage(coverage: Coverage) -> Json:
    return {
        "gap_deg": json_number(coverage.gap_deg, 1),
        "one_sided": coverage.is_one_sided,
        "magnitude_error": json_number(coverage.error, 3),
    }


def _step(snapshot: Snapshot, magnitude: Magnitude) -> Json:
    return {
        "time": format_time(snapshot.time),
        "magnitude": json_number(magnitude.value, 3),
        "type": magnitude.type.value,
    }


def _activation(snapshot: Snapshot) -> Json:
    return {"time": format_time(snapshot.declared), "kind": "activation", "level": None}


def _vector(vector: Offset | Fit) -> Json:
    return {name: json_number(getattr(vector, name), 5) for name in ("east_m", "north_m", "up_m")}


def _offsets(offsets: Iterable[Offset], rupture: Rupture | None) -> list[Json]:
    modelled = {fit.observed.station: _vector(fit) for fit in (rupture.fits if rupture else ())}
    return [
        {
            "station": offset.station,
            "latitude": json_number(offset.latitude, 5),
            "longitude": json_number(offset.longitude, 5),
            **_vector(offset),
            "lower_bound": offset.lost,
            "modelled": modelled.get(offset.station),
        }
        for offset in offsets
    ]


def refused_json(refusals: Iterable[Refusal]) -> list[Json]:
    distinct = dict.fromkeys((refusal.station, str(refusal.reason)) for refusal in refusals)
    return [{"station": station, "reason": reason} for station, reason in distinct]
