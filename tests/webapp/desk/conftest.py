import math
from dataclasses import replace

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from processing.monitor.revision import revise
from processing.observations import Activation, Origin, Snapshot
from processing.packets import Packet
from processing.picks import Pick
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.stations import Channel, Quantity, Sensor, Station
from webapp.events.storing import create_run, store_revision
from webapp.pipeline import playbacks

# Those of ak135's upper crust, which no ray here leaves.
SPEEDS = {"P": 5.8, "S": 3.46}
RATE_HZ = 100.0


class Tremor:
    """A made-up earthquake at six stations. The picker missed one S, and took one P 0.8 s late."""

    truth = Origin(1_600_000_000.0, 19.4, -102.3, 9.0)
    late, missed = ("XX.S1", "P"), ("XX.S2", "S")

    def __init__(self, kind="replay", waveforms=True, stations=6):
        gains = (Channel("*", Quantity.VELOCITY, 1e9),)
        self.stations = tuple(
            Station(
                f"S{n}",
                self.truth.latitude + (0.07 + 0.24 / stations * n) * math.cos(2.4 * n),
                self.truth.longitude + (0.07 + 0.24 / stations * n) * math.sin(2.4 * n),
                "XX",
                channels=gains,
            )
            for n in range(stations)
        )
        self.times = {}
        traces = [trace for station in self.stations for trace in self._traces(station)]
        self.run = create_run(kind, "A tremor", self.stations, Settings())
        if waveforms:
            playbacks.store(self.run, traces)

    def revision(self, number, final=False, picked=True, size=(MagnitudeType.PD, 3.0)):
        picks = tuple(
            Pick(*key, time + 0.8 * (key == self.late), 0.05)
            for key, time in self.times.items()
            if picked and key != self.missed
        )
        time = self.truth.time
        rough = Origin(time - 0.5, 19.45, -102.25, 20.0, "onsets", 15.0)
        onsets = tuple(
            Activation(s.id, s.latitude, s.longitude, Sensor.SEISMOMETER, time + 3, time + 4)
            for s in self.stations
        )
        snapshot = Snapshot(1, number, time + 20 + number, time + 5, rough, onsets, final=final)
        found = revise(replace(snapshot, picks=picks, picked_stations=self.stations), Settings())
        magnitude = Magnitude(*size, 0.3, 6)
        return replace(found, magnitude=magnitude, magnitudes=(magnitude,))

    def store(self, number=1, **options):
        return store_revision(self.run, self.revision(number, **options)).event

    def km_from_truth(self, place):
        metres, *_ = gps2dist_azimuth(
            self.truth.latitude, self.truth.longitude, place.latitude, place.longitude
        )
        return math.hypot(metres / 1000, place.depth_km - self.truth.depth_km)

    def _traces(self, station):
        truth = self.truth
        metres, _, back = gps2dist_azimuth(
            truth.latitude, truth.longitude, station.latitude, station.longitude
        )
        km, back = math.hypot(metres / 1000, truth.depth_km), math.radians(back)
        # The free surface tilts P's motion from its ray.
        tilt = 2 * math.asin(metres / 1000 / km * SPEEDS["S"] / SPEEDS["P"])
        away = -math.sin(tilt) * np.array([math.cos(back), math.sin(back)])
        motions = {"P": [math.cos(tilt), *away], "S": [0, 3 * math.sin(back), -3 * math.cos(back)]}
        seconds = np.arange(-20, 40, 1 / RATE_HZ)
        rows = np.random.default_rng(int(metres)).normal(0, 20, (3, len(seconds)))
        for phase, speed in SPEEDS.items():
            self.times[station.id, phase] = truth.time + km / speed
            since = np.maximum(seconds - km / speed, 0)
            rows += np.outer(motions[phase], 2e5 / km * np.sin(25 * since) * np.exp(-3 * since))
        return [
            Packet(f"{station.id}..HH{letter}", truth.time - 20, RATE_HZ, row.astype(np.int32))
            for letter, row in zip("ZNE", rows, strict=True)
        ]


@pytest.fixture
def tremor(db, redis):
    return Tremor
