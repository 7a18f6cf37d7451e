"""Which stations a tensor needs, and for how long. Near ones come first: they are ready first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.earth.sphere import RADIUS_KM, distance_km
from processing.mechanism.regional.bands import band_for
from processing.mechanism.results import MechanismMethod
from processing.origins import Origin
from processing.settings import Settings
from processing.stations import Quantity, Station

_KM_A_DEGREE = float(np.radians(RADIUS_KM))
_NEAR_DEG = 30.0
# An early magnitude may be this much too small.
_UNDERSTATED = 0.5
# Of a denser network, an even share by distance is read.
_MOST_STATIONS = 120
_SLOWEST_KM_S, _LEAST_AFTER_S, _RINGING_S = 2.6, 60.0, 200.0
# A shallow earthquake's W phase has passed by these times, at these distances.
_W_PHASE_DEG, _W_PHASE_S = (0, 12, 30, 60, 90), (200, 380, 850, 1540, 2160)
# No stage `lasts_s` less.
SOONEST_S = min(_W_PHASE_S[0], _LEAST_AFTER_S + _RINGING_S)


@dataclass(frozen=True)
class Stage:
    """Its `name` is stored. At `least` so many stations must have recorded until their waves
    have `passed_s`, and all that it can use has come by `lasts_s`. Times are after the origin."""

    name: str
    method: MechanismMethod
    reach_km: float
    stations: tuple[Station, ...]
    least: int
    passed_s: dict[str, float]
    lasts_s: float


def is_broadband(station: Station) -> bool:
    return any(
        channel.quantity is Quantity.VELOCITY and not channel.code.startswith(tuple("ESDG"))
        for channel in station.channels
    )


def stage_within(
    method: MechanismMethod,
    reach_km: float | None,
    origin: Origin,
    stations: Sequence[Station],
    settings: Settings,
    name: str = "",
) -> Stage:
    """Broadband stations have the first places. With no reach, it is the method's own."""
    is_regional = method is MechanismMethod.REGIONAL
    least_km, most_km = 0.0, settings.regional_farthest_km
    if not is_regional:
        least_km = _KM_A_DEGREE * settings.wphase_nearest_deg
        most_km = _KM_A_DEGREE * settings.wphase_farthest_deg
    reach_km = min(reach_km or most_km, most_km)
    places = np.array([(s.latitude, s.longitude) for s in stations]).reshape(-1, 2)
    apart_km = distance_km(origin.latitude, origin.longitude, *places.T)
    near = [n for n in np.argsort(apart_km).tolist() if least_km <= apart_km[n] <= reach_km]
    chosen: list[int] = []
    for wanted in (True, False) if is_regional else (True,):
        own = [n for n in near if is_broadband(stations[n]) is wanted]
        count = min(len(own), _MOST_STATIONS - len(chosen))
        chosen += [own[round(n)] for n in np.linspace(0, len(own) - 1, count)]
    if is_regional:
        least, times_s = settings.regional_least_stations, apart_km / _SLOWEST_KM_S + _LEAST_AFTER_S
    else:
        least = settings.wphase_least_stations
        times_s = np.interp(apart_km / _KM_A_DEGREE, _W_PHASE_DEG, _W_PHASE_S)
    passed_s = {stations[n].id: float(times_s[n]) for n in chosen}
    lasts_s = max(passed_s.values(), default=0.0) + _RINGING_S * is_regional
    used = tuple(stations[n] for n in chosen)
    return Stage(name, method, reach_km, used, least, passed_s, lasts_s)


def automatic_stages(
    origin: Origin, magnitude: float, stations: Sequence[Station], settings: Settings
) -> list[Stage]:
    """Those for which the network has enough broadband stations."""
    reach_km = band_for(magnitude + _UNDERSTATED, settings).reach_km
    given = origin, stations, settings
    stages = [stage_within(MechanismMethod.REGIONAL, reach_km, *given, "regional")]
    if magnitude >= settings.tensor_wphase_magnitude:
        near = stage_within(MechanismMethod.W_PHASE, _KM_A_DEGREE * _NEAR_DEG, *given, "wphase")
        far = stage_within(MechanismMethod.W_PHASE, None, *given, "wphase-far")
        stages += [near, far] if far.lasts_s > near.lasts_s else [near]
    return [stage for stage in stages if sum(map(is_broadband, stage.stations)) >= stage.least]
