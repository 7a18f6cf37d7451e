"""Whether stations saw an earthquake, or only their own noise or a fault that they share."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from processing.detection.coincidence import could_be_one_wave, is_common_motion
from processing.detection.gnss import GnssDetector
from processing.detection.louder_noise import is_louder_noise
from processing.detection.soundness import LONGEST_RAMP_S, Pace
from processing.earth import sphere
from processing.monitor.event import Event
from processing.monitor.explaining import DOUBT_S
from processing.monitor.held import Held
from processing.monitor.network import Network
from processing.observations import Activation
from processing.settings import Settings
from processing.stations import Sensor

_STATIONS_BETWEEN = 6


@dataclass
class Vetting:
    """It has `doubted` once it refuses witnesses that a longer look may yet bear out."""

    network: Network
    settings: Settings
    doubted: bool = False

    def louder_noise(
        self, agreed: list[Activation], shaken: Container[str], time: float
    ) -> list[Activation]:
        """The picks that are only their stations' noise grown louder, if most of them are."""
        louder = []
        for pick in (a for a in agreed if a.picked and a.station not in shaken):
            spans = (pick.onset - DOUBT_S, pick.onset - 0.5), (pick.onset, time)
            channels = self.network.sites[pick.station].seismic
            tapes = (channel.tape for channel in channels if channel.sensor is pick.sensor)
            if is_louder_noise([[t.between(*span).counts for span in spans] for t in tapes]):
                louder.append(pick)
        if 2 * len(louder) <= len(agreed):
            return []
        self.doubted = True
        return louder

    def is_lone(
        self, seen: Activation, event: Event, unsettled: Sequence[Held], time: float
    ) -> bool:
        """Whether it is a pick that most of its neighbours lack, and most stations on the way.

        A dense network always has some. A threshold may well be passed at one station alone.
        """
        if not seen.picked:
            return False
        first = event.firsts(1)[0]
        km = float(
            sphere.distance_km(seen.latitude, seen.longitude, first.latitude, first.longitude)
        )
        nearer = {site for site, _ in self.network.outward(seen.latitude, seen.longitude, km)}
        between = (
            site.station.id
            for site in self.network.towards(first, km, seen)
            if site in nearer and site.station.id != seen.station and site.has_seismic(time)
        )
        if len(way := list(islice(between, _STATIONS_BETWEEN))) < _STATIONS_BETWEEN:
            return False

        def has_moved(name: str) -> bool:
            own = (*(a for held in unsettled for a in held.at(name)), event.first_at(name))
            return any(a and could_be_one_wave(seen, a, self.settings) for a in own)

        around = self.network.neighbours(seen, time, False, ())
        return all(2 * sum(map(has_moved, names)) < len(names) for names in (way, around))

    def is_gnss_fault(self, agreed: list[Activation], time: float) -> bool:
        """Whether GNSS stations moved in a way that no wave explains.

        Two seismic witnesses settle it. One may be a door slam.
        """
        moved = [a for a in agreed if a.sensor is Sensor.GNSS]
        if len(agreed) - len(moved) > 1:
            return False
        onsets = {
            receiver.detector: a.onset
            for a in moved
            if (receiver := self.network.sites[a.station].receiver)
        }
        detectors = list(onsets)
        if not detectors or (
            np.ptp(list(onsets.values())) < 0.5 and all(d.jumped_at(t) for d, t in onsets.items())
        ):
            return True
        # Live positions trail the clock, so they are compared at an epoch that all of these have.
        newest = [detector.newest(time) for detector in detectors]
        lag_s = max(self.network.sites[a.station].lag_s for a in moved)
        last = min(t for t in newest if t >= max(newest) - self.settings.silence_s - lag_s)
        paces = [d.soundness.pace(onset, last) for d, onset in onsets.items()]
        if Pace.BRISK not in paces:
            # Solutions that lose their corrections creep too, but a slow earthquake comes to rest.
            if 2 * paces.count(Pace.OUTRUN) <= len(paces):
                self.doubted |= time - lag_s - min(onsets.values()) < LONGEST_RAMP_S
                return True
            lag_s += LONGEST_RAMP_S
        # Epochs that came in one lot are each judged, as they would have been one by one.
        count = int(np.clip(last - max(a.time for a in moved), 0, lag_s)) if last > -np.inf else 0
        epochs = (last - back for back in range(count, -1, -1))
        return all(self._is_no_wave(agreed[0], detectors, epoch, time) for epoch in epochs)

    def _is_no_wave(
        self, first: Activation, detectors: list[GnssDetector], epoch: float, time: float
    ) -> bool:
        own = [shift for detector in detectors if (shift := detector.shift(epoch))]
        if all(np.hypot(s.east_m, s.north_m) < s.threshold_m for s in own):
            return True  # What was in doubt has died away without showing itself a wave.
        shifts, distances, awaited_km = [], [], 0.0
        for site, apart in self.network.outward(first.latitude, first.longitude, np.inf):
            if site.receiver and (shift := site.receiver.detector.shift(epoch)):
                shifts.append(shift)
                distances.append(apart)
            elif site.is_awaited(time, epoch, gnss=True):
                awaited_km = apart
        # A distant earthquake also moves a small network as one at first, but not for long.
        # Receivers that have yet to deliver may prove to have moved with these.
        common = is_common_motion(own, shifts, [max(km, awaited_km) for km in distances])
        self.doubted |= common
        return common
