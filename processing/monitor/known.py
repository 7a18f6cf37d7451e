"""Whether a hypocentre from the second pass is only an earthquake that is known already."""

import math
from collections.abc import Sequence

import numpy as np

from processing.detection.picking.sources import tolerance_s
from processing.earth.rays import trace_rays
from processing.earth.sphere import distance_km
from processing.earth.velocity import GLOBAL_MODEL
from processing.hypocentres import Hypocentre
from processing.solutions import Revision
from processing.stations import Sensor, Station

# No earthquake's waves are taken for another's after this long.
LONGEST_CODA_S = 1800.0
# What an earthquake with no magnitude counts as: the engine's, and the second pass's.
_DECLARED_SIZE, _SMALL_SIZE = 5.0, 2.0
# From this size, a rupture's later pulses and crustal phases last from P until the slow waves.
_LARGE, _SLOW_KM_S = 5.0, 3.0
_P_KM_S = 6.0
# The engine's onsets are rougher than the picker's.
_SAME_ONSET_S = 1.0
# In the coda of one this large, another needs both waves at this many stations.
_LONG_CODA, _PAIRS_IN_CODA = 4.0, 3


def shaking_s(known: Revision) -> float:
    """A generous duration of the rupture, which grows as the cube root of the moment."""
    return float(2 * 10 ** ((_size(known) - 5) / 2))


def is_same(found: Hypocentre, known: Revision, stations: Sequence[Station]) -> bool:
    """Whether most of its picks are the known earthquake's direct waves, or most of its P picks."""
    origin, snapshot = known.snapshot.origin, known.snapshot
    if abs(found.origin.time - origin.time) > LONGEST_CODA_S / 3:
        return False
    onsets = {a.station: a.onset for a in snapshot.activations if a.sensor is not Sensor.GNSS}
    onsets |= {pick.station: pick.time for pick in snapshot.picks if pick.phase == "P"}
    sites = {station.id: station for station in stations}
    used = [arrival for arrival in found.arrivals if arrival.used and arrival.station in sites]
    if not used:
        return False
    places = np.array(
        [(s.latitude, s.longitude, s.elevation_m) for s in (sites[a.station] for a in used)]
    )
    km = distance_km(origin.latitude, origin.longitude, places[:, 0], places[:, 1])
    model, heights_km = known.model or GLOBAL_MODEL, places[:, 2] / 1000
    travel = trace_rays(model, [[False], [True]], km, origin.depth_km, heights_km).time_s
    rough_s = 0.0 if known.hypocentre else (origin.horizontal_error_km or 0.0) / _P_KM_S
    lasts_s, direct, first = shaking_s(known), [], dict[str, bool]()
    for arrival, (p, s), path_km in zip(used, travel.T, np.hypot(km, origin.depth_km), strict=True):
        since = arrival.pick.time - origin.time
        onset = onsets.get(arrival.station, math.inf)
        is_onset = abs(arrival.pick.time - onset) < (_SAME_ONSET_S if known.declared else 0.25)
        p_within = tolerance_s(0, p) + (rough_s if onset == math.inf else 0.0)
        s_within = tolerance_s(1, s) + (rough_s if onset == math.inf else 0.0)
        is_direct = -p_within < since - p < p_within + lasts_s
        is_direct |= -s_within < since - s < s_within + lasts_s
        is_direct |= _size(known) >= _LARGE and p < since < path_km / _SLOW_KM_S + lasts_s
        direct.append(is_onset or is_direct)
        # In a coda, the engine's onset may be the S wave.
        if onset < math.inf and (arrival.pick.phase == "P" or (is_onset and known.declared)):
            first[arrival.station] = is_onset or first.get(arrival.station, False)
    return bool(np.mean(direct) > 0.6 or (len(first) > 1 and np.mean([*first.values()]) > 0.6))


def is_in_coda(found: Hypocentre, known: Revision) -> bool:
    """Whether it rests on a few lone onsets, while and where a larger earthquake still shakes."""
    origin, size = known.snapshot.origin, _size(known)
    if size < _LONG_CODA or found.phases - found.stations >= _PAIRS_IN_CODA:
        return False
    # The usual law of duration magnitudes, turned round.
    coda_s = min(10 ** ((size + 0.87) / 2), LONGEST_CODA_S)
    km = distance_km(
        origin.latitude, origin.longitude, found.origin.latitude, found.origin.longitude
    )
    return bool(km < coda_s * _SLOW_KM_S and 0 < found.origin.time - origin.time < coda_s)


def _size(known: Revision) -> float:
    if size := known.magnitude:
        return size.value + 0.5 * size.lower_bound
    return _DECLARED_SIZE if known.declared else _SMALL_SIZE
