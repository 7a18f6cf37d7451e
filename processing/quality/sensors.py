"""A station's channels, grouped by the instrument that they belong to.

A sensor is named by its location and the code less its last letter, as in `00.HH`.
"""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

from processing.packets import Packet
from processing.stations import ANY, Channel, Station, is_inertial, quantity_by_code

# Digests are stored, so what they are made of must outlast any new field of a channel.
_ASSUMED = attrgetter(
    "location", "code", "quantity.value", "counts_per_unit", "azimuth_deg", "dip_deg", "start",
    "poles", "zeros", "gain_hz",
)  # fmt: skip


def sensor_of(channel: str) -> str:
    return channel.split(".", 2)[2][:-1]


def by_sensor(traces: Iterable[Packet]) -> dict[str, list[Packet]]:
    found = defaultdict(list)
    for trace in traces:
        if is_inertial(trace.channel):
            found[sensor_of(trace.channel)].append(trace)
    return dict(found)


def epochs(station: Station, sensor: str, time: float) -> list[Channel]:
    """For each of the sensor's channels, the epoch that began last by then. It may have ended."""
    location, stem = sensor.split(".")
    last: dict[tuple[str, str], Channel] = {}
    for epoch in sorted(station.channels, key=_start):
        is_general = epoch.code == ANY and epoch.quantity is quantity_by_code(f"{stem}Z")
        is_its = epoch.location in (ANY, location) and (is_general or epoch.code[:-1] == stem)
        if is_its and _start(epoch) <= time:
            last[epoch.location, epoch.code] = epoch
    return [last[key] for key in sorted(last)]


def began(station: Station, sensor: str, time: float) -> float:
    """Since when the sensor's metadata have been those of that time."""
    return max(map(_start, epochs(station, sensor, time)), default=-math.inf)


def setup(station: Station, sensor: str, time: float) -> str:
    """A digest of all that a measurement assumed. A correction or a new epoch changes it."""
    assumed = list(map(_ASSUMED, epochs(station, sensor, time)))
    place = station.latitude, station.longitude, station.elevation_m
    return hashlib.blake2s(json.dumps([place, assumed]).encode(), digest_size=6).hexdigest()


def _start(epoch: Channel) -> float:
    return -math.inf if epoch.start is None else epoch.start
