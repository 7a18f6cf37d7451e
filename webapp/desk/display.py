"""Solutions as the desk's scripts take them: plain values, with sentences translated."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext

from processing.detection.picking.polarisation import to_ray_frame
from processing.earth.geodesics import geodesic
from processing.earth.rays import trace_rays
from processing.earth.velocity import BUILT_IN_MODELS, VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import NotLocatedError
from processing.location.wadati import wadati
from processing.origins import Origin
from processing.picks import Pick
from processing.remarks import Refusal
from processing.serial import to_plain
from processing.solutions import Magnitude
from processing.workflows.review import Evidence
from webapp.desk.drafts import Draft
from webapp.desk.sitting import Sitting, key_of
from webapp.events.models import Event
from webapp.site.wording import say, utc_time

Json = dict[str, Any]

_DISTANCES_KM = 1500 * np.linspace(0, 1, 150) ** 2


def model_name(model: VelocityModel) -> str:
    names = {"michoacan": gettext("Michoacán"), "western-mexico": gettext("Western Mexico")}
    name = key if (key := key_of(model)) in BUILT_IN_MODELS and not model.name else model.name
    return names.get(name, name or gettext("The region's"))


def model_choices(sitting: Sitting) -> Iterator[tuple[str, str]]:
    for key, model in sitting.models.items():
        label = "{name}"
        if model == sitting.own:
            label = gettext("{name} (this event's)")
        elif model == sitting.regional:
            label = gettext("{name} (today's for this place)")
        yield key, label.format(name=model_name(model))


def summary(origin: Origin, found: Hypocentre | None, size: Magnitude | None) -> Json:
    """One column of the comparison. An origin that was not located has no `ellipse`."""
    plain: Json = to_plain(origin) | {"magnitude": size and to_plain(size)}
    if found is None:
        return plain
    return plain | {
        "ellipse": to_plain(found.ellipsoid.epicentre),
        "depth_error_km": found.ellipsoid.depth_km if found.depth_constrained else None,
        "rms_s": found.rms_s,
        "gap_deg": found.gap_deg,
        "phases": found.phases,
        "stations": found.stations,
    }


def history(event: Event) -> list[Json]:
    """The published solutions, newest first."""
    entries = []
    for record in event.published.all():
        solution, model = record.load(), record.load_model()
        found = solution.hypocentre
        entries.append(
            {
                "number": record.number,
                "author": record.username,
                "published": utc_time(record.time),
                "note": record.note,
                "model": model_name(model),
                "draft": Draft(**record.draft | {"model": key_of(model)}).model_dump(mode="json"),
                "solution": summary(found.origin, found, solution.magnitude),
            }
        )
    return entries


def outcome(draft: Draft, sitting: Sitting, with_magnitude: bool) -> Json:
    """All that follows from a draft. With no `solution`, rays are from the automatic origin."""
    evidence, (picks, model) = sitting.evidence, draft.load(sitting)
    line = wadati(picks)
    shown: Json = {"wadati": line and to_plain(line), "solution": None, "arrivals": []}
    try:
        found = evidence.locate(picks, model)
    except NotLocatedError as failure:
        paths = _paths(evidence.automatic.snapshot.origin, picks, evidence, model)
        remarks = [say(failure.reason), *_refusals(failure.refusals)]
        return shown | {"paths": paths, "remarks": remarks, "magnitudes": {}}
    local = evidence.size(found, model) if with_magnitude else None
    refusals = (*found.refusals, *(local.refusals if local else ()))
    return shown | {
        "solution": summary(found.origin, found, local.magnitude if local else None),
        "arrivals": [
            {
                "station": arrival.station,
                "phase": arrival.pick.phase,
                "residual_s": arrival.residual_s,
                "weight": arrival.weight,
                "distance_km": arrival.distance_km,
                "from_file": arrival.pick.score is None,
            }
            for arrival in found.arrivals
        ],
        "paths": _paths(found.origin, picks, evidence, model),
        "remarks": [*map(say, found.remarks), *_refusals(refusals)],
        "magnitudes": {size.station: size.value for size in (local.stations if local else ())},
    }


def _refusals(refusals: Iterable[Refusal]) -> list[str]:
    return [f"{refusal.station}: {say(refusal.reason)}" for refusal in refusals]


def _paths(origin: Origin, picks: Sequence[Pick], evidence: Evidence, model: VelocityModel) -> Json:
    """By station: its ray, predicted times, and the `frame` that turns Z, N, E to P, SV, SH."""
    sites = list(evidence.stations.values())
    if not sites:
        return {}
    latitudes, longitudes, heights = np.array(
        [(site.latitude, site.longitude, site.elevation_m / 1000) for site in sites]
    ).T
    distance, azimuth, back = geodesic(origin.latitude, origin.longitude, latitudes, longitudes)
    p, s = (trace_rays(model, shear, distance, origin.depth_km, heights) for shear in (False, True))
    incidence = np.degrees(np.arcsin(np.clip(p.incidence_sine, 0, 1)))
    named = {(pick.station, pick.phase): pick for pick in picks}
    paths = {}
    for i, site in enumerate(sites):
        first, second = named.get((site.id, "P")), named.get((site.id, "S"))
        paths[site.id] = {
            "distance_km": float(distance[i]),
            "azimuth_deg": float(azimuth[i] % 360),
            "back_azimuth_deg": float(back[i] % 360),
            "incidence_deg": float(incidence[i]),
            "P": origin.time + float(p.time_s[i]),
            "S": origin.time + float(s.time_s[i]),
            "frame": to_ray_frame(np.eye(3), back[i], incidence[i]).tolist(),
            "measured": _measured(first),
            "circle_km": _circle_km(first, second, origin.depth_km, heights[i], model),
        }
    return paths


def _measured(pick: Pick | None) -> Json | None:
    if pick is None or pick.back_azimuth_deg is None:
        return None
    names = "back_azimuth_deg", "back_azimuth_error_deg", "incidence_deg"
    return {name: getattr(pick, name) for name in names}


def _circle_km(
    p: Pick | None, s: Pick | None, depth_km: float, height_km: float, model: VelocityModel
) -> float | None:
    """The epicentral distance at which a source of this depth gives the picks' S − P."""
    if not (p and s and p.weight and s.weight):
        return None
    times = trace_rays(model, [[False], [True]], _DISTANCES_KM, depth_km, height_km).time_s
    lags, lag = np.maximum.accumulate(times[1] - times[0]), s.time - p.time
    return float(np.interp(lag, lags, _DISTANCES_KM)) if lags[0] < lag < lags[-1] else None
