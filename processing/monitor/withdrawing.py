"""Taking a station out of the events that are open, with all that it has told them."""

from collections.abc import Container
from dataclasses import replace

from processing.monitor.event import Event
from processing.observations import Snapshot


def withdraw(event: Event, stations: Container[str]) -> bool:
    """Whether the event lost an onset. It keeps its last one, without which it has no place."""
    if event.closed:
        return False
    dropped = [event.drop(a) for a in list(event.activations.values()) if a.station in stations]
    event.first_waves = {s: w for s, w in event.first_waves.items() if s not in stations}
    event.picks = {s: picks for s, picks in event.picks.items() if s not in stations}
    event.spectra = {key: found for key, found in event.spectra.items() if key[0] not in stations}
    event.readings = {s: found for s, found in event.readings.items() if s not in stations}
    event.shaken = {s: found for s, found in event.shaken.items() if s not in stations}
    return any(dropped)


def without(snapshot: Snapshot, stations: Container[str]) -> Snapshot:
    """The same, for an event of which only a snapshot is left."""
    onsets = tuple(a for a in snapshot.activations if a.station not in stations)
    return replace(
        snapshot,
        activations=onsets or snapshot.activations,
        motions=tuple(m for m in snapshot.motions if m.offset.station not in stations),
        shaking=tuple(s for s in snapshot.shaking if s.station not in stations),
        first_waves=tuple(w for w in snapshot.first_waves if w.station not in stations),
        picks=tuple(pick for pick in snapshot.picks if pick.station not in stations),
        picked_stations=tuple(s for s in snapshot.picked_stations if s.id not in stations),
        spectra=tuple(s for s in snapshot.spectra if s.station not in stations),
        shaken=tuple(s for s in snapshot.shaken if s.station not in stations),
        readings=tuple(r for r in snapshot.readings if r.station not in stations),
    )
