"""Located events as JSON values. These keys are public: add to them, never rename or remove one."""

from collections.abc import Iterable
from dataclasses import replace

from processing.hypocentres import CONFIDENCE, Arrival, Ellipsoid, Hypocentre
from processing.location.outcomes import Outcome
from processing.location.plane_wave import PlaneWave
from processing.location.relative.swarm import Relocation
from processing.location.wadati import wadati
from processing.observations import Origin
from processing.report.event_json import Json, json_number, magnitude_json, refused_json
from processing.times import format_time


def outcome_json(outcome: Outcome) -> Json:
    """An event with the keys that every command's has, and those of its location."""
    found, magnitudes = outcome.hypocentre, [magnitude_json(m) for m in outcome.magnitudes]
    return {
        "id": outcome.id,
        "origin": _origin(outcome.origin) if outcome.origin else None,
        "reason": str(outcome.reason) if outcome.reason else None,
        "onset": None if outcome.onset is None else format_time(round(outcome.onset, 3)),
        "family": outcome.family,
        "magnitude": magnitudes[0] if magnitudes else None,
        "magnitudes": magnitudes,
        "rupture": None,
        "timeline": [],
        "alerts": [],
        **errors_json(found),
        "wadati": _wadati(found) if found else None,
        "remarks": [str(remark) for remark in found.remarks] if found else [],
        "arrivals": [_arrival(arrival) for arrival in found.arrivals] if found else [],
        "refused": refused_json(outcome.refusals),
    }


def errors_json(found: Hypocentre | None) -> Json:
    """What a located origin rests on, and how far it may be off."""
    return {
        "quality": _quality(found) if found else None,
        "ellipsoid": _ellipsoid(found.ellipsoid) if found else None,
    }


def relocation_json(relocation: Relocation) -> Json:
    return {
        "events": [
            outcome_json(outcome)
            | {
                "relocated": outcome.hypocentre is not None,
                "start": _origin(outcome.start) if outcome.start else None,
            }
            for outcome in relocation.outcomes
        ],
        "station_terms": [
            {
                "station": t.station,
                "phase": t.phase,
                "delay_s": json_number(t.delay_s, 4),
                "picks": t.picks,
            }
            for t in relocation.station_terms
        ],
        "residuals": [
            {
                "data": r.data,
                "count": r.count,
                "rms_before_s": json_number(r.before_s, 4),
                "rms_after_s": json_number(r.after_s, 4),
            }
            for r in relocation.residuals
        ],
    }


def _origin(origin: Origin) -> Json:
    """To a metre or better, for relocated events may lie that close."""
    return {
        "time": format_time(origin.time),
        "latitude": json_number(origin.latitude, 6),
        "longitude": json_number(origin.longitude, 6),
        "depth_km": json_number(origin.depth_km, 3),
        "depth_type": origin.depth_type,
        "depth_error_km": json_number(origin.depth_error_km, 3),
        "method": origin.method,
        "horizontal_error_km": json_number(origin.horizontal_error_km, 3),
        "time_error_s": json_number(origin.time_error_s, 3),
    }


def _quality(found: Hypocentre) -> Json:
    return {
        "rms_s": json_number(found.rms_s, 4),
        "gap_deg": json_number(found.gap_deg, 1),
        "phases": found.phases,
        "stations": found.stations,
        "nearest_km": json_number(found.nearest_km, 2) if found.phases else None,
        "depth_constrained": found.depth_constrained,
    }


def _ellipsoid(ellipsoid: Ellipsoid) -> Json:
    level = ellipsoid.epicentre
    return {
        "confidence": CONFIDENCE,
        "axes": [
            {
                "length_km": json_number(axis.length_km, 3),
                "azimuth_deg": json_number(axis.azimuth_deg, 1),
                "plunge_deg": json_number(axis.plunge_deg, 1),
            }
            for axis in ellipsoid.axes
        ],
        "epicentre": {
            "major_km": json_number(level.major_km, 3),
            "minor_km": json_number(level.minor_km, 3),
            "azimuth_deg": json_number(level.azimuth_deg, 1),
        },
        "depth_km": json_number(ellipsoid.depth_km, 3),
        "covariance_km2": [[json_number(c, 9) for c in row] for row in ellipsoid.covariance_km2],
    }


def _wadati(found: Hypocentre) -> Json | None:
    with_s = {a.station for a in found.arrivals if a.pick.phase == "S"}
    paired = (a for a in found.arrivals if a.station in with_s and a.used)
    line = wadati(replace(a.pick, station=a.station) for a in paired)
    if line is None:
        return None
    return {
        "origin_time": format_time(line.origin_time),
        "origin_time_error_s": json_number(line.origin_time_error_s, 3),
        "vp_vs": json_number(line.vp_vs, 3),
        "vp_vs_error": json_number(line.vp_vs_error, 3),
        "stations": sum(point.used for point in line.points),
    }


def _arrival(arrival: Arrival) -> Json:
    return {
        "station": arrival.station,
        "phase": arrival.pick.phase,
        "time": format_time(arrival.pick.time),
        "residual_s": json_number(arrival.residual_s, 3),
        "uncertainty_s": json_number(arrival.uncertainty_s, 3),
        "weight": json_number(arrival.weight, 2),
        "distance_km": json_number(arrival.distance_km, 2),
        "azimuth_deg": json_number(arrival.azimuth_deg, 1),
        "takeoff_deg": json_number(arrival.takeoff_deg, 1),
        "back_azimuth_residual_deg": json_number(arrival.back_azimuth_residual_deg, 1),
    }


def distant_json(waves: Iterable[PlaneWave]) -> list[Json]:
    return [
        {
            "time": format_time(round(wave.time, 2)),
            "back_azimuth_deg": round(wave.back_azimuth_deg) % 360,
            "stations": wave.stations,
        }
        for wave in waves
    ]
