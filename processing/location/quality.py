"""From a solved position to a Hypocentre: its arrivals, gap, and what a reader must be told."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.earth.geodesics import geodesic
from processing.earth.rays import trace_rays
from processing.earth.sphere import azimuthal_gap_deg, wrap_degrees
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Arrival, Ellipsoid, Hypocentre
from processing.location.readings import Reading
from processing.observations import Origin
from processing.remarks import Refusal, Remark, remark

# A shallow source is still held by a station this near.
_NEAR_KM = 5.0
# A constrained depth is known to that distance, or to this share of itself.
_SHARE_OF_DEPTH = 1 / 3


@dataclass(frozen=True)
class Solution:
    """A position with the covariance of east, north, depth and time, and the depths allowed."""

    latitude: float
    longitude: float
    depth_km: float
    time: float
    covariance: Floats
    method: str
    depth_range_km: tuple[float, float]


def describe(
    solution: Solution,
    readings: Sequence[Reading],
    sigma_s: Floats,
    weights: Floats,
    model: VelocityModel,
    refusals: Sequence[Refusal] = (),
    remarks: Sequence[Remark] = (),
) -> Hypocentre:
    """`sigma_s` and `weights` have an entry for each reading."""
    sites = [reading.station for reading in readings]
    distance, azimuth, back = geodesic(
        solution.latitude,
        solution.longitude,
        [site.latitude for site in sites],
        [site.longitude for site in sites],
    )
    shear = [reading.pick.phase == "S" for reading in readings]
    heights = [site.elevation_m / 1000 for site in sites]
    rays = trace_rays(model, shear, distance, solution.depth_km, heights)
    times = np.array([reading.time for reading in readings])
    residuals = times - solution.time - rays.time_s
    columns = np.column_stack([residuals, distance, azimuth, weights, rays.takeoff_deg, sigma_s])
    rows = columns.tolist()
    for row, reading, towards in zip(rows, readings, back.tolist(), strict=True):
        row.append(_bearing_residual(reading, towards))
    arrivals = tuple(
        Arrival(r.pick, r.station.id, *row) for r, row in zip(readings, rows, strict=True)
    )
    wrong = [
        Refusal(
            arrival.station,
            remark(
                "its {phase} pick is off by {seconds:+.2f} s",
                phase=arrival.pick.phase,
                seconds=arrival.residual_s,
            ),
        )
        for reading, arrival in zip(readings, arrivals, strict=True)
        if reading.usable and not arrival.used
    ]
    used = weights > 0
    gap = azimuthal_gap_deg(azimuth[used])
    ellipsoid = Ellipsoid.of(solution.covariance[:3, :3])
    doubt = _depth_doubt(solution, ellipsoid, min(distance[used].tolist(), default=0.0))
    notes = [*remarks, *([doubt] if doubt else [])]
    if solution.method == "single-station":
        notes.append(
            remark("One station gives this location, by its S − P time and P's direction.")
        )
    elif used.any() and gap > 180:
        notes.append(remark("The stations lie to one side: the gap is {gap:.0f}°.", gap=gap))
    origin = Origin(
        solution.time,
        solution.latitude,
        solution.longitude,
        solution.depth_km,
        solution.method,
        horizontal_error_km=float(np.sqrt(np.linalg.eigvalsh(solution.covariance[:2, :2])[1])),
        time_error_s=float(np.sqrt(solution.covariance[3, 3])),
        depth_error_km=float(np.sqrt(solution.covariance[2, 2])),
    )
    rms = weighted_rms(residuals, weights / sigma_s**2)
    return Hypocentre(
        origin, ellipsoid, rms, gap, doubt is None, arrivals, (*refusals, *wrong), tuple(notes)
    )


def weighted_rms(residuals: Floats, weights: Floats) -> float:
    return float(np.sqrt(weights @ residuals**2 / max(weights.sum(), 1e-30)))


def _bearing_residual(reading: Reading, towards_deg: float) -> float | None:
    seen = reading.pick.back_azimuth_deg
    return None if seen is None or np.isnan(seen) else float(wrap_degrees(seen - towards_deg))


def _depth_doubt(solution: Solution, ellipsoid: Ellipsoid, nearest_km: float) -> Remark | None:
    shallowest, deepest = solution.depth_range_km
    if not shallowest + 1e-3 < solution.depth_km < deepest - 1e-3:
        return remark(
            "Depth is unconstrained: it stopped at the limit of {km:.1f} km.",
            km=solution.depth_km + 0.0,
        )
    # A depth that is too great would excuse both a far station and a wide interval, so they are
    # held against the least that it may be.
    least_km = solution.depth_km - ellipsoid.depth_km - shallowest
    if ellipsoid.depth_km > max(_SHARE_OF_DEPTH * least_km, _NEAR_KM):
        return remark("Depth is unconstrained: it may be {km:.0f} km off.", km=ellipsoid.depth_km)
    if nearest_km > max(2 * least_km, _NEAR_KM):
        return remark(
            "Depth is unconstrained: the nearest station, at {km:.0f} km, is over twice as far.",
            km=nearest_km,
        )
    return None
