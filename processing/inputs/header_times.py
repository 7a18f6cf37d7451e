"""The time of a hypocentre that waveform headers give only roughly, from the records' own waves."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from processing.detection.picking.picker import pick_waveforms
from processing.detection.picking.records import traces_by_station
from processing.earth.sphere import distance_km
from processing.earth.velocity import GLOBAL_MODEL
from processing.formats.contents import StatedEvent
from processing.magnitude.spectral.recorded import pick_delays_s
from processing.origins import Origin
from processing.packets import Packet
from processing.picks import Pick
from processing.settings import Settings
from processing.stations import Station

_NEAREST_STATIONS = 5
_LONGEST_TRAVEL_S = 300.0
_BEFORE_S_SHARE = 0.05


def timed(event: StatedEvent, traces: Sequence[Packet], stations: Sequence[Station]) -> StatedEvent:
    """By the clearest P wave, or else S wave, of each of the nearest stations.

    A film that began after the P wave has no onset to pick, and its strong shaking stands for S.
    """
    if event.between is None:
        return event
    (earliest, latest), settings = event.between, Settings()
    during = [t for t in traces if t.end > earliest and t.start < latest + _LONGEST_TRAVEL_S]
    own = traces_by_station(during, stations)
    nearest = sorted(
        (station for station in stations if station.id in own),
        key=lambda s: float(distance_km(event.latitude, event.longitude, s.latitude, s.longitude)),
    )[:_NEAREST_STATIONS]
    depth_km = settings.assumed_depth_km if event.depth_km is None else event.depth_km
    origin = Origin(0.0, event.latitude, event.longitude, depth_km)

    def implied(pick: Pick) -> float:
        return next(iter(pick_delays_s(nearest, origin, GLOBAL_MODEL, [pick]).values()), 0.0)

    picks = pick_waveforms([t for s in nearest for t in own[s.id]], nearest, settings)
    ranked = sorted(picks, key=lambda pick: (pick.phase == "P", pick.score or 0.0))
    times = {p.station: time for p in ranked if earliest <= (time := implied(p)) <= latest}
    if not times:
        rough = (_strong_shaking(site.id, own[site.id]) for site in nearest)
        times = {p.station: time for p in rough if earliest <= (time := implied(p)) <= latest}
    return replace(event, time=round(median(times.values()), 2)) if times else event


def _strong_shaking(station: str, traces: Sequence[Packet]) -> Pick:
    trace = max(traces, key=lambda trace: float(trace.counts.std()))
    energy = np.cumsum((trace.counts - trace.counts.mean()) ** 2)
    index = int(np.searchsorted(energy, _BEFORE_S_SHARE * energy[-1]))
    return Pick(station, "S", trace.start + index / trace.rate_hz)
