"""A night of small live earthquakes along one fault, with rough picks and archived waveforms."""

import math
from dataclasses import replace

import numpy as np
from obspy.geodetics import gps2dist_azimuth

from processing.monitor.revision import revise
from processing.observations import Activation, Origin, Snapshot
from processing.packets import Packet
from processing.picks import Pick
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.stations import Channel, Quantity, Sensor, Station
from processing.times import parse_time
from tests.live import store_stations
from webapp.acquisition import archive
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.events.models import Run
from webapp.events.storing import store_revision
from webapp.pipeline.feeds import open_fed_run

DUSK = parse_time("2020-09-13T02:00:00Z")
# Those of ak135's upper crust, which no ray here leaves.
_SPEEDS = {"P": 5.8, "S": 3.46}
_RATE_HZ, _PICK_ERROR_S = 100.0, 0.06
STATIONS = tuple(
    Station(
        f"S{n}",
        19.4 + (0.07 + 0.03 * n) * math.cos(2.4 * n),
        -102.3 + (0.07 + 0.03 * n) * math.sin(2.4 * n),
        "XX",
        channels=tuple(Channel(f".HH{c}", Quantity.VELOCITY, 1e9) for c in "ZNE"),
    )
    for n in range(6)
)


def night(count, archived=True, dusk=DUSK):
    """Each stored event with its true origin, in order of time. Set `ARCHIVE_ROOT` first."""
    store_stations(STATIONS)
    run, rng = Run.objects.get(pk=open_fed_run()), np.random.default_rng(3)
    writer, made = Archiver(archive.root()), {}
    for n in range(count):
        along = 0.012 * (n / count - 0.5)
        truth = Origin(dusk + 600 * n, 19.4 + along, -102.3 + along, 8 + rng.uniform(-0.5, 0.5))
        times = {(s.id, p): _arrival(truth, s, p) for s in STATIONS for p in _SPEEDS}
        picks = tuple(
            Pick(*key, time + rng.normal(0, _PICK_ERROR_S), _PICK_ERROR_S)
            for key, time in times.items()
        )
        event = store_revision(run, _revision(n + 1, truth, picks, 1 + rng.exponential(0.4))).event
        made[event] = truth
        if archived:
            writer.add(Arrival(t) for s in STATIONS for t in _traces(truth, s, times, rng))
    writer.write(sync=True)
    return made


def _arrival(truth, station, phase):
    ends = truth.latitude, truth.longitude, station.latitude, station.longitude
    km = math.hypot(gps2dist_azimuth(*ends)[0] / 1000, truth.depth_km)
    return truth.time + km / _SPEEDS[phase]


def _revision(number, truth, picks, size):
    time, rough = truth.time, Origin(truth.time - 0.5, 19.45, -102.25, 20.0, "onsets", 15.0)
    onsets = tuple(
        Activation(s.id, s.latitude, s.longitude, Sensor.SEISMOMETER, time + 3, time + 4)
        for s in STATIONS
    )
    snapshot = Snapshot(number, 1, time + 20, time + 5, rough, onsets, final=True)
    found = revise(replace(snapshot, picks=picks, picked_stations=STATIONS), Settings())
    magnitude = Magnitude(MagnitudeType.LOCAL, size, 0.2, 6)
    return replace(found, magnitude=magnitude, magnitudes=(magnitude,), declared=False)


def _traces(truth, station, times, rng):
    seconds = np.arange(-10, 20, 1 / _RATE_HZ)
    rows = rng.normal(0, 20, (3, len(seconds)))
    for phase, motion in {"P": (1, 0.4, 0.3), "S": (0.3, 3, -2)}.items():
        since = np.maximum(truth.time + seconds - times[station.id, phase], 0)
        rows += np.outer(motion, 2e5 * since * np.sin(35 * since) * np.exp(-14 * since))
    for letter, row in zip("ZNE", rows, strict=True):
        yield Packet(f"{station.id}..HH{letter}", truth.time - 10, _RATE_HZ, row.astype(np.int32))
