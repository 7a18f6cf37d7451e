"""The stations that an event had."""

import time

from processing.observations import Snapshot
from processing.stations import Station
from webapp.events.models import Event
from webapp.network import configuration, models
from webapp.network.names import named_as


def event_stations(event: Event, snapshot: Snapshot) -> tuple[Station, ...]:
    """Its run's stations under the names in that snapshot, and those of it since disabled.

    A run that sources feed holds only the stations of its last moment.
    """
    run = event.run
    if not hasattr(run, "feed"):
        return run.load_stations()
    names, origin_time = configuration.current().names, event.origin_time.timestamp()
    listed_at = run.ended.timestamp() if run.ended else time.time()
    stations = {names.holder(s.id, listed_at): s for s in run.load_stations()}
    named = {
        *(activation.station for activation in snapshot.activations),
        *(shaking.station for shaking in snapshot.shaking),
        *(pick.station for pick in snapshot.picks),
        *(refusal.station for refusal in snapshot.refusals),
        *(motion.offset.station for motion in snapshot.motions),
    }
    used = {names.holder(name, origin_time): name for name in named}
    for holder in used.keys() - stations.keys():
        if row := models.Station.objects.named(holder).first():
            stations[holder] = row.load()
    found = []
    for holder, station in stations.items():
        held = (tenure.name for tenure in names.of(holder) if tenure.covers(origin_time))
        if name := used.get(holder) or next(held, None):
            found.append(named_as(station, name))
    return tuple(found)
