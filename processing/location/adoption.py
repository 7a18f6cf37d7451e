"""Whether a live event's picks give a hypocentre good enough to replace its first origin."""

from functools import lru_cache

import numpy as np

from processing.earth import sphere
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import NotLocatedError, locate
from processing.observations import Snapshot
from processing.picks import Pick
from processing.settings import Settings
from processing.stations import Station

# Four picks always fit, so a fifth is the first check on them.
_FEWEST_PHASES, _FEWEST_STATIONS = 5, 3
_WORST_RMS_S = 1.5
# A depth beyond this is believed only if half of it is sure.
_DEEPEST_UNSURE_KM = 60.0
# A first origin's error leaves out the velocity model's, which is most of a located one's.
_WIDER = 3.0


def better_hypocentre(
    snapshot: Snapshot, model: VelocityModel, settings: Settings
) -> Hypocentre | None:
    """The located hypocentre, unless the origin was given or the picks do not bear it out."""
    rough = snapshot.origin
    if rough.horizontal_error_km is None or len(snapshot.picks) < _FEWEST_PHASES:
        return None
    if (found := _located(snapshot.picks, snapshot.picked_stations, model, settings)) is None:
        return None
    origin = found.origin
    moved_km = sphere.distance_km(
        rough.latitude, rough.longitude, origin.latitude, origin.longitude
    )
    is_sound = (
        found.phases >= _FEWEST_PHASES
        and found.stations >= _FEWEST_STATIONS
        and found.rms_s <= _WORST_RMS_S
        and origin.depth_km <= max(_DEEPEST_UNSURE_KM, 2 * origin.least_depth_km)
        # A depth that rules out a tsunami must do so over all of its interval.
        and not origin.least_depth_km <= settings.tsunami_deepest_km < origin.depth_km
        and moved_km <= 3 * rough.horizontal_error_km + 30
        and (origin.horizontal_error_km or 0) <= _WIDER * rough.horizontal_error_km + 10
    )
    return found if is_sound else None


@lru_cache(16)
def _located(
    picks: tuple[Pick, ...], stations: tuple[Station, ...], model: VelocityModel, settings: Settings
) -> Hypocentre | None:
    """Most of an event's revisions have the picks of the one before."""
    try:
        return locate(picks, stations, model, settings)
    except (NotLocatedError, np.linalg.LinAlgError):
        return None
