"""What every station has recorded of an event, at one instant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.geodesy.breaks import Bounds
from processing.geodesy.cleaning import TREND_S, Displacement, displacement
from processing.geodesy.offsets import measure
from processing.magnitude import duration
from processing.magnitude.early import early_magnitudes, readings
from processing.magnitude.moment import usual_duration_s
from processing.magnitude.pgd import pgd_magnitude
from processing.monitor.early import first_waves
from processing.monitor.event import UNSIZED, Event, displacement_m
from processing.monitor.fusing import with_fusion
from processing.monitor.metering import station_readings
from processing.monitor.network import Network, Site
from processing.monitor.sharing import Share, Sharing
from processing.monitor.spectra import spectra
from processing.observations import Activation, FirstWaves, Motion, Shaking, Snapshot
from processing.remarks import Refusal, remark
from processing.settings import Settings
from processing.stations import Sensor

_BEFORE_S = 4.0
_MIXED = remark("Its motion is mixed with that of a larger earthquake.")


@dataclass(frozen=True)
class Measurer:
    """Reads the network's records on behalf of events, and shares them out where events overlap."""

    network: Network
    settings: Settings

    def snapshot(
        self, event: Event, others: Sequence[Event], number: int, time: float, final: bool
    ) -> Snapshot:
        """An event that a larger one has overtaken is closed."""
        origin, sharing = event.origin, Sharing(event, others, self.network, self.settings, time)
        records, shaking, refusals, ends, spans = [], list[Shaking](), [], {}, {}
        activated = {name for name, sensor, _ in event.activations if sensor is Sensor.GNSS}
        for site, apart in self.network.outward(
            origin.latitude, origin.longitude, self.settings.reach_km
        ):
            station = site.station
            moved = sharing.motion(site) if site.receiver else None
            if event.first_at(station.id):
                felt = sharing.shaking(site)
                ends[station.id] = felt.end
                spans[station.id] = felt.start, min(felt.end, moved.end if moved else time)
                if peak := site.peak(felt.start, felt.end):
                    place = station.latitude, station.longitude
                    is_near = len(shaking) < duration.STATIONS
                    lasted = self._lasted(event, site, felt) if is_near else (None, False)
                    shaking.append(Shaking(station.id, *place, round(peak, 5), *lasted))
            if moved and moved.mixed:
                activated.discard(station.id)
                refusals += [Refusal(station.id, _MIXED)] * sharing.could_move(site)
            elif isinstance(found := moved and self._record(event, site, apart, moved), Refusal):
                refusals.append(found)
            elif found:
                records.append(found)
                if sharing.is_busy(site) and sharing.could_move(site):
                    activated.add(station.id)
        waves, clipped = first_waves(event, self.network, time, ends, self.settings)
        motions = measure(records, activated, self.settings)
        self._note_size(event, time, waves, motions)
        final = final or sharing.is_overtaken()
        measured, unmeasured = spectra(event, self.network, time, spans, final, self.settings)
        return Snapshot(
            event=event.number,
            number=number,
            time=time,
            declared=event.declared,
            origin=origin,
            activations=_first_of_each_sensor(event),
            motions=motions,
            shaking=tuple(shaking),
            refusals=(*refusals, *clipped),
            first_waves=waves,
            picks=tuple(pick for picks in event.picks.values() for pick in picks),
            picked_stations=tuple(
                replace(self.network.sites[name].station, channels=()) for name in event.picks
            ),
            spectra=measured,
            spectral_refusals=unmeasured,
            final=final,
            shaken=tuple(event.shaken.values()),
            readings=station_readings(event, self.network, sharing, time, self.settings),
        )

    def _lasted(self, event: Event, site: Site, felt: Share) -> tuple[float | None, bool]:
        peaks = site.peaks(event.path(site.station, self.settings).s - 1, felt.end)
        return duration.strong_shaking(peaks, site.peak(felt.start - _BEFORE_S, felt.start))

    def _note_size(
        self, event: Event, time: float, waves: Sequence[FirstWaves], motions: Sequence[Motion]
    ) -> None:
        """The engine cannot wait for an inversion to tell it what the event explains."""
        own = {w.station: self.network.sites[w.station].settings for w in waves}
        early = early_magnitudes(
            readings(waves, event.origin, self.settings, own), self.settings, own
        )
        found = early.combined, pgd_magnitude(motions, event.origin, self.settings)
        if sizes := [size.value for size in found if size]:
            event.sizes.append((time, max(sizes)))

    def _record(
        self, event: Event, site: Site, apart_km: float, share: Share
    ) -> Displacement | Refusal | None:
        quiet_until, end = share.start, share.end
        origin, receiver = event.origin, site.receiver
        front = origin.time + np.hypot(apart_km, origin.depth_km) / self.settings.front_speed_km_s
        if receiver is None or front > end or not receiver.has_begun(end):
            return None
        if not receiver.is_oriented:
            reason = remark("It lacks two horizontal channels of known direction.")
            return Refusal(site.station.id, reason)
        track = receiver.track(max(quiet_until - TREND_S, share.since), end)
        if track is None:
            return Refusal(site.station.id, remark("It sent no positions during the event."))
        size, path = event.size() or UNSIZED, event.path(site.station, self.settings)
        bounds = Bounds(displacement_m(size, path, self.settings), usual_duration_s(size))
        found = displacement(site.station, track, quiet_until, front, end, site.settings, bounds)
        return with_fusion(found, site, front, end) if isinstance(found, Displacement) else found


def _first_of_each_sensor(event: Event) -> tuple[Activation, ...]:
    first: dict[tuple[str, Sensor], Activation] = {}
    for activation in sorted(event.activations.values(), key=lambda a: (a.onset, a.station)):
        first.setdefault((activation.station, activation.sensor), activation)
    return tuple(first.values())
