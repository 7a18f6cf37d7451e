"""First motions joined to the rays that carried them, as well as those are known."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.rays import trace_rays
from processing.earth.velocity import VelocityModel
from processing.location.readings import StationIndex
from processing.mechanism.leaving_out import is_named
from processing.mechanism.tensor import ray_vectors
from processing.origins import Origin
from processing.picks import EMERGENT, FirstMotion, Pick, Reversal
from processing.remarks import Refusal, remark
from processing.settings import Settings
from processing.stations import Station

TRIALS = 40
# An onset that is less sharp than this, or that its analyst gave less weight, counts for half.
_SHARP_S, _FULL_WEIGHT = 0.2, 0.9
_SHALLOWEST_KM = 0.1


@dataclass(frozen=True, eq=False)
class Sphere:
    """The `motions`, each with its best ray; and their `rays` as unit vectors in each trial."""

    motions: tuple[FirstMotion, ...]
    rays: Floats
    refusals: tuple[Refusal, ...]


def motions_of(picks: Iterable[Pick]) -> list[FirstMotion]:
    def weight(pick: Pick) -> float:
        is_sharp = pick.weight > _FULL_WEIGHT and (pick.uncertainty_s or 0) <= _SHARP_S
        return 1.0 if is_sharp else EMERGENT

    read = (pick for pick in picks if pick.phase == "P" and pick.polarity and pick.weight > 0)
    return [FirstMotion(pick.station, pick.polarity, weight(pick)) for pick in read]


def focal_sphere(
    motions: Sequence[FirstMotion],
    origin: Origin,
    stations: StationIndex,
    models: Sequence[VelocityModel],
    reversals: Sequence[Reversal],
    settings: Settings,
) -> Sphere:
    """Each trial moves the hypocentre within its errors, takes the next model, and bends each ray
    at random. A ray that came with its reading is kept, with its own errors."""
    wrong = {each.station.upper() for each in reversals if each.start <= origin.time < each.end}
    righted = [
        replace(m, polarity=-m.polarity, righted=True) if is_named(m.station, wrong) else m
        for m in motions
    ]
    placed, refusals = _one_to_a_station(righted, stations)
    random = np.random.default_rng(0)
    east, north, down = random.standard_normal((3, TRIALS)) * (np.arange(TRIALS) > 0)
    across_km = origin.horizontal_error_km or settings.polarity_location_error_km
    places = sphere.from_local_km(
        origin.latitude, origin.longitude, across_km * east, across_km * north
    )
    down_km = origin.depth_error_km or 2 * settings.polarity_location_error_km
    depths = np.maximum(np.abs(max(origin.depth_km, 0) + down_km * down), _SHALLOWEST_KM)
    kept, rays = [], []
    for motion, site in placed:
        if site:
            ends = *places, site.latitude, site.longitude
            distances, azimuths = sphere.distance_km(*ends), sphere.azimuth_deg(*ends)
            takeoffs = np.empty(TRIALS)
            for n, model in enumerate(models[:TRIALS]):
                own = slice(n, None, len(models))
                ray = trace_rays(model, False, distances[own], depths[own], site.elevation_m / 1000)
                takeoffs[own] = ray.takeoff_deg
            motion = replace(
                motion,
                distance_km=float(distances[0]),
                azimuth_deg=float(azimuths[0]),
                takeoff_deg=float(takeoffs[0]),
            )
        else:
            azimuths, takeoffs = np.full((TRIALS, 2), (motion.azimuth_deg, motion.takeoff_deg)).T
        if motion.distance_km > settings.polarity_farthest_km:
            far = remark("It is farther than {km:g} km.", km=settings.polarity_farthest_km)
            refusals.append(Refusal(motion.station, far))
            continue
        turn, bend = random.standard_normal((2, TRIALS))
        bend *= motion.takeoff_error_deg or settings.polarity_takeoff_error_deg
        kept.append(motion)
        rays.append(ray_vectors(azimuths + turn * motion.azimuth_error_deg, takeoffs + bend))
    trials = np.reshape(rays, (len(kept), TRIALS, 3)).swapaxes(0, 1)
    return Sphere(tuple(kept), trials, tuple(refusals))


def _one_to_a_station(
    motions: Sequence[FirstMotion], stations: StationIndex
) -> tuple[list[tuple[FirstMotion, Station | None]], list[Refusal]]:
    """With its station, unless it has its ray. Channels of one station vote."""
    grouped: dict[str, list[tuple[FirstMotion, Station | None]]] = defaultdict(list)
    refusals, placed = [], []
    for motion in motions:
        if motion.takeoff_deg is not None:
            grouped[motion.station].append((motion, None))
        elif isinstance(site := stations.find(motion.station), Station):
            grouped[site.id].append((replace(motion, station=site.id), site))
        else:
            refusals.append(Refusal(motion.station, site))
    for name, readings in sorted(grouped.items()):
        if vote := sum(motion.polarity * motion.weight for motion, _ in readings):
            motion, place = readings[0]
            agreed = replace(motion, polarity=1 if vote > 0 else -1, weight=min(abs(vote), 1.0))
            placed.append((agreed, place))
        else:
            refusals.append(Refusal(name, remark("Its channels disagree on the first motion.")))
    return placed, refusals
