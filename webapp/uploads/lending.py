"""The site's own station metadata, lent to records whose files lack theirs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from processing.earth.sphere import distance_km
from processing.formats.contents import Contents, Site
from processing.gnss import Series
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.packets import Packet
from processing.samples import sampled
from processing.stations import Channel, Station

_SAME_PLACE_KM = 1.0
# No ground moves this many metres, or m/s², and no digitiser's record spans fewer counts.
_LEAST_COUNTS = 100.0


def lent_stations(
    held: Sequence[tuple[str, Contents]], known: Sequence[Station]
) -> tuple[Station, ...]:
    """Only what is missing: positions, and then the responses that are missing still.

    A station matches by its codes, unless the files put it somewhere else.
    """
    if not known:
        return ()
    # RINEX gives its own position and needs no gain, and takes long to look through.
    held = [
        (name, replace(each, gnss=tuple(file for file in each.gnss if isinstance(file, Series))))
        for name, each in held
    ]
    inputs = join_inputs(held)
    placed = [replace(own, channels=()) for own, found, _ in _lacking(inputs, known) if not found]
    if placed:
        inputs = join_inputs([*held, ("", Contents(sites=tuple(map(Site, placed))))])
    lent = {station.id: station for station in placed}
    for own, found, traces in _lacking(inputs, known):
        channels = tuple(dict.fromkeys(filter(None, (_response(own, trace) for trace in traces))))
        if found and channels and _apart_km(own, found) <= _SAME_PLACE_KM:
            lent[own.id] = replace(found, channels=channels)
    return tuple(lent.values())


def _lacking(
    inputs: Inputs, known: Sequence[Station]
) -> Iterator[tuple[Station, Station | None, list[Packet]]]:
    """The site's station, what the files say of it, and its traces that cannot be used."""
    usable, unusable = set(inputs.calibrated), defaultdict(list)
    for trace in inputs.traces:
        if trace not in usable:
            unusable[tuple(trace.channel.split(".")[:2])].append(trace)
    described = {(station.network, station.code): station for station in inputs.stations}
    for (network, code), traces in unusable.items():
        namesakes = [
            own
            for own in known
            if own.code.upper() == code.upper()
            and (not network or own.network.upper() in ("", network.upper()))
        ]
        if len(namesakes) == 1:
            own = replace(namesakes[0], network=network, code=code)
            yield own, described.get((network, code)), traces


def _response(own: Station, trace: Packet) -> Channel | None:
    location, code = trace.channel.split(".")[2:]
    channel = own.channel(location, code, trace.start)
    if channel is None or (channel.counts_per_unit != 1 and not _is_in_counts(trace)):
        return None
    return replace(channel, code=code, location=location)


def _is_in_counts(trace: Packet) -> bool:
    """A record that somebody has put in ground units must not be divided by the gain again."""
    counts = sampled(trace.counts)
    return bool(np.ptp(counts) > _LEAST_COUNTS or (counts == np.round(counts)).all())


def _apart_km(one: Station, other: Station) -> float:
    return float(distance_km(one.latitude, one.longitude, other.latitude, other.longitude))
