"""How likely an earthquake is to be on a subduction interface, in the slab or in the crust."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from processing.earth.sphere import distance_km
from processing.earth.subduction import Zone, built_in_zones
from processing.origins import Origin
from processing.shaking.laws import Regime
from processing.solutions import Patch, Plane

_REACH_KM = 600.0
_PAST_THE_END_KM = 100.0
_LOCKED_TO_KM = 55.0
# A slab that flattens at depth, as under central Mexico and Peru, is warm and slips slowly.
_FLAT_SLOPE, _FLAT_BELOW_KM = math.tan(math.radians(8.0)), 30.0
# Below this an earthquake is in the mantle, and by a trench that is the slab's.
_CRUST_KM, _CRUST_ELSEWHERE_KM = 38.0, 50.0
_SLAB_ERROR_KM, _EPICENTRE_ERROR_KM = 6.0, 15.0
_USUAL_DEPTH_ERROR_KM, _ASSUMED_DEPTH_ERROR_KM = 7.0, 20.0
# Of the earthquakes that are located on an interface, about nine in ten broke it.
_INTERFACE_ODDS = 9.0
_FITTING, _UNFITTING = 5.0, 0.01
_LEAST_WEIGHT = 0.05


@dataclass(frozen=True)
class Interface:
    """Under a point. `locked` is the chance that the point is over the part that breaks."""

    depth_km: float
    plane: Plane
    locked: float
    zone: Zone


def interface_under(
    latitude: float, longitude: float, zones: Sequence[Zone] | None = None
) -> Interface | None:
    """That of the nearest trench. Past its deepest profile it is carried on straight."""
    return _interface(latitude, longitude, built_in_zones() if zones is None else tuple(zones))


@lru_cache(maxsize=64)
def _interface(latitude: float, longitude: float, zones: tuple[Zone, ...]) -> Interface | None:
    found = []
    for zone in zones:
        if distance_km(latitude, longitude, zone.latitudes, zone.longitudes).min() > _REACH_KM:
            continue
        place = zone.project(np.array([latitude]), np.array([longitude]))
        along, inland, strike = (float(each[0]) for each in place)
        if not -_PAST_THE_END_KM < along < zone.along_km[-1] + _PAST_THE_END_KM:
            continue
        reach, depths = zone.section(along, 50.0)
        slopes = np.diff(depths) / np.maximum(np.diff(reach), 1e-3)
        depth = float(np.interp(inland, reach, depths) + max(inland - reach[-1], 0) * slopes[-1])
        edge = reach[-1] + (_LOCKED_TO_KM - depths[-1]) / slopes[-1]
        flat = reach[:-1][(slopes < _FLAT_SLOPE) & (depths[:-1] >= _FLAT_BELOW_KM)]
        edge = flat.min(initial=edge)
        locked = ndtr(inland / _EPICENTRE_ERROR_KM) * ndtr((edge - inland) / _EPICENTRE_ERROR_KM)
        dip = math.degrees(
            math.atan((np.interp(edge, reach, depths) - depths[0]) / min(edge, reach[-1]))
        )
        outside = max(-inland, inland - edge, 0.0)
        found.append((outside, Interface(depth, Plane(strike, dip, 90.0), float(locked), zone)))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def regime_weights(
    origin: Origin,
    magnitude: float,
    interface: Interface | None,
    fault: Plane | Patch | None,
    rake_deg: float | None,
) -> dict[Regime, float]:
    """They add up to one. A regime with next to no chance is left out."""
    error_km = origin.depth_error_km or _USUAL_DEPTH_ERROR_KM
    if origin.depth_type == "assumed":
        error_km = max(error_km, _ASSUMED_DEPTH_ERROR_KM)
    error_km = math.hypot(error_km, _SLAB_ERROR_KM)
    floor_km, odds = _CRUST_ELSEWHERE_KM, 0.0
    if interface:
        # Seaward of the trench, shallow earthquakes shake as crustal ones do.
        floor_km = _CRUST_KM + interface.locked * min(interface.depth_km - _CRUST_KM, 0.0)
        off = (origin.depth_km - interface.depth_km) / error_km
        odds = _INTERFACE_ODDS * interface.locked * math.exp(-(off**2) / 2)
        if fault:
            odds *= _FITTING if _fits(fault, rake_deg, interface.plane) else _UNFITTING
    deep = float(ndtr((origin.depth_km - floor_km) / error_km))
    # The crust over a slab is too thin for great earthquakes.
    thin = 10 ** -max(magnitude - 7.5, 0.0) if interface and interface.locked > 0.5 else 1.0
    chances = {Regime.INTERFACE: odds, Regime.INTRASLAB: deep, Regime.CRUSTAL: (1 - deep) * thin}
    least = _LEAST_WEIGHT * sum(chances.values())
    kept = {regime: chance for regime, chance in chances.items() if chance >= least}
    return {regime: chance / sum(kept.values()) for regime, chance in kept.items()}


def _fits(fault: Plane | Patch, rake_deg: float | None, interface: Plane) -> bool:
    """A thrust along the trench, by either nodal plane; or with no rake, a gentle dip inland."""
    turn = math.cos(math.radians(fault.strike_deg - interface.strike_deg))
    if rake_deg is None:
        return fault.dip_deg < 40 and turn > 0.5
    is_either = fault.dip_deg < 45 if turn > 0 else fault.dip_deg > 50
    return is_either and abs(turn) > 0.5 and math.sin(math.radians(rake_deg)) > 0.5
