"""Events that are only an earlier earthquake's later waves.

Reflections, surface waves and the edges of clipping give onsets at every station, and some source
always fits a handful of them. They seldom give one station both a P and an S that fit.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from processing.detection.picking.expected import expectations
from processing.detection.picking.records import cut
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.packets import Packet
from processing.stations import Station

# In a coda an earthquake needs this many stations with both waves, or twice its unknowns in picks.
_FEWEST_PAIRS, _ENOUGH_PICKS = 2, 8
# The ground is still shaking while it moves this many times more than before the earthquake.
_OVER_NOISE = 3.0
_WINDOW_S, _MARGIN_S, _LONGEST_CODA_S = 5.0, 1.0, 1800.0


def is_later_waves(
    found: Hypocentre,
    located: Sequence[Hypocentre],
    traces: Mapping[str, Sequence[Packet]],
    stations: Sequence[Station],
    model: VelocityModel,
) -> bool:
    """Whether it rests on a few lone onsets, most of them where another event still shakes."""
    used = [arrival for arrival in found.arrivals if arrival.used]
    pairs = sum(count > 1 for count in Counter(arrival.station for arrival in used).values())
    if pairs >= _FEWEST_PAIRS or len(used) >= _ENOUGH_PICKS:
        return False
    for other in located:
        if other is found or abs(found.origin.time - other.origin.time) > _LONGEST_CODA_S:
            continue
        began = {each.station.id: each.times[0] for each in expectations(other, stations, model)}
        shaken = sum(
            _still_shakes(traces[a.station], began[a.station], a.pick.time)
            for a in used
            if a.station in began
        )
        if 2 * shaken > len(used):
            return True
    return False


def _still_shakes(traces: Sequence[Packet], began: float, time: float) -> bool:
    if time <= began:
        return False
    before, now = _levels(traces, began), _levels(traces, time)
    return any(level > _OVER_NOISE * before.get(channel, np.inf) for channel, level in now.items())


def _levels(traces: Sequence[Packet], time: float) -> dict[str, float]:
    """Each channel's motion just before a time. Differences leave out the microseism."""
    return {
        part.channel: float(np.diff(part.counts.astype(float)).std())
        for part in cut(traces, time - _MARGIN_S - _WINDOW_S, time - _MARGIN_S)
        if len(part.counts) > part.rate_hz
    }
