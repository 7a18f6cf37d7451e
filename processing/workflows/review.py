"""An analyst's review: an earthquake's own picks and model, and what follows from changing them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from processing.detection.picking.polarisation import p_polarisation
from processing.detection.picking.records import Record, cut, records_of
from processing.earth.rays import trace_rays
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import locate
from processing.location.readings import StationIndex, join_picks
from processing.magnitude.local import LocalMagnitude, measure_local_magnitude
from processing.packets import Packet
from processing.picks import Pick
from processing.recording import Recording
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Station

BEFORE_S, AFTER_S = 60.0, 400.0
_MOST_UNPICKED = 100
_SAME_TIME_S = 0.002


@dataclass(frozen=True, eq=False)
class Evidence:
    """`stations`, nearest first, and `records` are by station id, which the `picks` use too.

    There is one pick of each phase at a station: the one that the locator would take.
    """

    automatic: Revision
    settings: Settings
    station_settings: Mapping[str, Settings]
    picks: tuple[Pick, ...]
    stations: Mapping[str, Station]
    traces: tuple[Packet, ...]
    records: Mapping[str, list[Record]]
    neighbours: tuple[Hypocentre, ...]

    @classmethod
    def of(
        cls,
        automatic: Revision,
        recording: Recording,
        settings: Settings,
        station_settings: Mapping[str, Settings],
        wanted: Collection[str],
        neighbours: Iterable[Hypocentre],
    ) -> "Evidence":
        """Of the stations that are picked or `wanted`, and the nearest that have records."""
        origin = automatic.snapshot.origin
        sites = {s.id: s for s in (*automatic.snapshot.picked_stations, *recording.stations)}
        traces = cut(recording.traces, origin.time - BEFORE_S, origin.time + AFTER_S)
        records = defaultdict(list)
        for record in records_of(traces, list(sites.values())):
            records[record.station].append(record)

        def away_km(s: Station) -> float:
            return float(distance_km(origin.latitude, origin.longitude, s.latitude, s.longitude))

        ordered = sorted(sites.values(), key=away_km)
        picks = _own_picks(automatic, ordered, settings)
        nearest = [site.id for site in ordered if site.id in records][:_MOST_UNPICKED]
        shown = {*wanted, *nearest, *(pick.station for pick in picks)}
        stations = {site.id: site for site in ordered if site.id in shown}
        codes = {station.code for station in stations.values()}
        # Copies, so that whoever keeps this does not hold on to the whole of a long replay.
        kept = (
            replace(t, counts=t.counts.copy()) for t in traces if t.channel.split(".")[1] in codes
        )
        own = {name: records.get(name, []) for name in stations}
        others = (*automatic.neighbours, *neighbours)
        return cls(automatic, settings, station_settings, picks, stations, tuple(kept), own, others)

    def own_model(
        self, uploaded: Iterator[VelocityModel], others: Iterable[VelocityModel]
    ) -> VelocityModel | None:
        """The recorded one; or else the first that gives the stored hypocentre's travel times."""
        if self.automatic.model or (found := self.automatic.hypocentre) is None:
            return self.automatic.model or next(uploaded, None)
        arrivals = [a for a in found.arrivals if a.station in self.stations]
        stored_s = [a.pick.time - found.origin.time - a.residual_s for a in arrivals]
        rays = (
            [a.pick.phase == "S" for a in arrivals],
            [a.distance_km for a in arrivals],
            found.origin.depth_km,
            [self.stations[a.station].elevation_m / 1000 for a in arrivals],
        )
        for model in chain(others, uploaded) if arrivals else ():
            if np.abs(trace_rays(model, *rays).time_s - stored_s).max() < _SAME_TIME_S:
                return model
        return None

    def completed(self, marked: Sequence[Pick], model: VelocityModel, alone: str) -> list[Pick]:
        """With what the picker or the waveform says of each. Only a station `alone` has weight."""
        own = {(p.station, p.phase, p.time): p for p in self.picks}
        s_times = {p.station: p.time for p in marked if p.phase == "S" and p.weight}
        picks = []
        for mark in marked:
            pick = own.get((mark.station, mark.phase, mark.time))
            if pick is None or (mark.phase == "P" and pick.back_azimuth_deg is None and alone):
                pick = self._measured(mark, s_times.get(mark.station), model)
            said = {name: getattr(mark, name) for name in ("uncertainty_s", "polarity", "manual")}
            picks.append(replace(pick, **said, weight=mark.weight * (alone in ("", mark.station))))
        return picks

    def locate(self, picks: Sequence[Pick], model: VelocityModel) -> Hypocentre:
        """Raises NotLocatedError."""
        return locate(picks, self.stations.values(), model, self.settings)

    def size(self, found: Hypocentre, model: VelocityModel) -> LocalMagnitude:
        stations = list(self.stations.values())
        return measure_local_magnitude(
            found,
            self.traces,
            stations,
            model,
            self.settings,
            self.neighbours,
            self.station_settings,
        )

    def _measured(self, pick: Pick, s_time: float | None, model: VelocityModel) -> Pick:
        records = [r for r in self.records[pick.station] if r.start < pick.time < r.end]
        if not records:
            return pick
        if pick.phase == "S":
            return replace(pick, channel=records[0].channels[-1])
        top = model.layers[0]
        s_time = s_time if s_time and s_time > pick.time else None
        rays = [
            (ray, record)
            for record in records
            if (ray := p_polarisation(record, pick.time, s_time, top.vp_km_s / top.vs_km_s))
        ]
        if not rays:
            return replace(pick, channel=records[0].channels[0])
        ray, record = min(rays, key=lambda pair: pair[0].back_azimuth_error_deg)
        return replace(
            pick,
            channel=record.channels[0],
            back_azimuth_deg=ray.back_azimuth_deg,
            back_azimuth_error_deg=ray.back_azimuth_error_deg,
            incidence_deg=ray.incidence_deg,
            incidence_error_deg=ray.incidence_error_deg,
        )


def _own_picks(
    automatic: Revision, stations: Sequence[Station], settings: Settings
) -> tuple[Pick, ...]:
    """A hypocentre has every pick that it was given, even those that its snapshot lacks."""
    found = automatic.hypocentre
    picks = [replace(a.pick, station=a.station) for a in found.arrivals] if found else []
    readings, _ = join_picks(picks or automatic.snapshot.picks, StationIndex(stations), settings)
    surest = {reading.key: reading for reading in sorted(readings, key=lambda r: r.usable)}
    return tuple(replace(r.pick, station=r.station.id) for r in readings if surest[r.key] is r)
