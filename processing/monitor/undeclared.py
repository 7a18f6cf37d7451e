"""Earthquakes in records that the live engine would not declare, as when only one station has them.

Each is measured once, from the whole record, and not as the data would have arrived.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from processing.detection.picking.events import locate_waveforms
from processing.detection.picking.picker import pick_waveforms
from processing.detection.picking.records import cut, is_seismic, traces_by_station
from processing.earth.rays import trace_rays
from processing.earth.subduction import Zone
from processing.earth.velocity import VelocityModel
from processing.location.hypocentre import Hypocentre
from processing.location.locator import NotLocatedError, locate
from processing.magnitude.local import measure_local_magnitude
from processing.magnitude.spectral.recorded import measure_spectra
from processing.magnitude.spectral.source import spectral_magnitude
from processing.monitor.lone_receivers import Movement, movement
from processing.monitor.revision import revise
from processing.observations import Activation, Shaking, Snapshot
from processing.origins import Origin
from processing.picks import Pick, PickedEvent
from processing.recording import Recording
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.solutions import Magnitude, Revision
from processing.stations import SENSOR_OF, Quantity, Station, quantity_by_code

# About 25 km, so that a source straight below is still in the crust.
_NEAR_S_MINUS_P_S, _DEEPEST_KM = 3.0, 50.0


@dataclass(frozen=True)
class Undeclared:
    """A revision for each earthquake. Where there is none, `movement` is what GNSS recorded."""

    revisions: tuple[Revision, ...]
    movement: Movement
    remarks: tuple[Remark, ...]


@dataclass(frozen=True)
class Clues:
    """What is known beside the records: a hypocentre, picks, and the structure of the region.

    Picks name stations by their ids, and `stations` may place some that have no records.
    """

    model: VelocityModel
    origin: Origin | None = None
    picked: tuple[PickedEvent, ...] = ()
    zones: tuple[Zone, ...] | None = None
    stations: tuple[Station, ...] = ()
    station_settings: Mapping[str, Settings] | None = None


def measure_undeclared(
    recording: Recording, clues: Clues, settings: Settings, progress: Callable[[float], None]
) -> Undeclared:
    """At the known hypocentre; or else where the given picks, or the waveforms' own, put them."""
    if clues.origin:
        return _at_known_origin(recording, clues.origin, clues, settings)
    located, remarks = _located(recording, clues, settings, lambda share: progress(share / 2))
    revisions, own = [], clues.station_settings
    for number, found in enumerate(located, 1):
        picks = tuple(arrival.pick for arrival in found.arrivals if arrival.used)
        size = measure_local_magnitude(
            found, recording.traces, recording.stations, clues.model, settings, located, own
        )
        revision = _measured(recording, found.origin, picks, size.magnitude, clues, settings)
        revisions.append(
            replace(
                revision,
                snapshot=replace(revision.snapshot, event=number),
                hypocentre=found,
                refusals=(*found.refusals, *size.refusals, *revision.refusals),
                remarks=(*found.remarks, *revision.remarks),
            )
        )
        progress(0.5 + number / len(located) / 2)
    if revisions:
        return Undeclared(tuple(revisions), Movement(), remarks)
    if near := tuple(_beside_one_station(recording, clues, settings)):
        only_distance = remark(
            "One station's S − P time gives the distance but here not the direction, so the "
            "earthquake is drawn beneath the station. The magnitude needs only the distance."
        )
        return Undeclared(near, Movement(), (only_distance,))
    moved = movement(recording, None, settings, clues.station_settings)
    if moved.motions:
        remarks += (remark("Give a hypocentre to have a magnitude from these records."),)
    return Undeclared((), moved, remarks)


def _at_known_origin(
    recording: Recording, origin: Origin, clues: Clues, settings: Settings
) -> Undeclared:
    end = origin.time + settings.event_duration_s
    picks = tuple(p for e in clues.picked for p in e.picks if origin.time <= p.time <= end)
    revision = _measured(recording, origin, picks, None, clues, settings)
    has_spectra = revision.spectral and (revision.spectral.fits or revision.spectral.unfitted)
    if revision.magnitude or revision.snapshot.activations or has_spectra:
        return Undeclared((revision,), Movement(), ())
    refusals = (*revision.refusals, *(revision.spectral.refusals if revision.spectral else ()))
    nothing = remark(
        "No record shows an earthquake at the given hypocentre. Check its time, in UTC."
    )
    return Undeclared((), Movement(refusals=tuple(refusals)), (nothing,))


def _beside_one_station(
    recording: Recording, clues: Clues, settings: Settings
) -> Iterator[Revision]:
    """Earthquakes so near a lone seismic station that its own place will do for their epicentre."""
    own = traces_by_station(recording.traces, recording.stations)
    if len(own) != 1:
        return
    site = next(station for station in recording.stations if station.id in own)
    picks = pick_waveforms(own[site.id], [site], settings)
    pairs = (
        (p, s)
        for p, s in pairwise(picks)
        if (p.phase, s.phase) == ("P", "S")
        and s.time - p.time <= _NEAR_S_MINUS_P_S
        and max(p.score or 0.0, s.score or 0.0) >= settings.picker_lone_score
    )
    height_km = site.elevation_m / 1000
    depths_km = np.linspace(0.1, _DEEPEST_KM, 200) - height_km
    p_s, s_s = trace_rays(clues.model, [[False], [True]], 0.0, depths_km, height_km).time_s
    for number, (p, s) in enumerate(pairs, 1):
        depth_km, travel_s = (
            float(np.interp(s.time - p.time, s_s - p_s, v)) for v in (depths_km, p_s)
        )
        place = site.latitude, site.longitude, depth_km
        origin = Origin(p.time - travel_s, *place, "onsets", depth_km + height_km)
        revision = _measured(recording, origin, (p, s), None, clues, settings)
        yield replace(revision, snapshot=replace(revision.snapshot, event=number))


def _located(
    recording: Recording, clues: Clues, settings: Settings, progress: Callable[[float], None]
) -> tuple[tuple[Hypocentre, ...], tuple[Remark, ...]]:
    located, remarks = [], []
    for event in (event for event in clues.picked if event.picks):
        try:
            located.append(
                locate(event.picks, clues.stations or recording.stations, clues.model, settings)
            )
        except NotLocatedError as error:
            remarks.append(error.reason)
    if located or not (seismic := list(filter(is_seismic, recording.traces))):
        return tuple(located), tuple(remarks)
    survey = locate_waveforms(seismic, recording.stations, clues.model, settings, progress)
    return survey.hypocentres, (*remarks, *survey.remarks)


def _measured(
    recording: Recording,
    origin: Origin,
    picks: Sequence[Pick],
    local: Magnitude | None,
    clues: Clues,
    settings: Settings,
) -> Revision:
    last = max(trace.end for trace in recording.traces)
    end = min(max(last, origin.time), origin.time + settings.event_duration_s)
    moved = movement(recording, origin, settings, clues.station_settings)
    snapshot = Snapshot(
        event=1,
        number=1,
        time=end,
        declared=end,
        origin=origin,
        activations=(*activations_of(recording.stations, picks), *moved.activations),
        motions=moved.motions,
        shaking=tuple(_shaking(recording, origin.time, end)),
        refusals=moved.refusals,
        final=True,
    )
    revision = revise(snapshot, settings, clues.zones, clues.station_settings, clues.model)
    source = measure_spectra(
        recording, origin, clues.model, settings, picks, station_settings=clues.station_settings
    )
    spectral = spectral_magnitude(source)
    magnitude, reason = revision.magnitude, revision.reason
    if magnitude is None and spectral and not (spectral.lower_bound and local):
        magnitude, reason = spectral, remark("From the spectra of the whole records.")
    elif magnitude is None and local:
        magnitude, reason = local, remark("The local magnitude, as the spectra give none for sure.")
    picked = {pick.station for pick in picks}
    placed = clues.stations or recording.stations
    stations = tuple(replace(s, channels=()) for s in placed if s.id in picked)
    return replace(
        revision,
        snapshot=replace(
            snapshot,
            picks=tuple(pick for pick in picks if any(s.id == pick.station for s in stations)),
            picked_stations=stations,
        ),
        magnitude=magnitude,
        reason=reason,
        magnitudes=(*filter(None, (local, spectral)), *revision.magnitudes),
        spectral=source,
    )


def activations_of(stations: Sequence[Station], picks: Sequence[Pick]) -> Iterator[Activation]:
    for site in stations:
        for p in (p for p in picks if p.phase == "P" and p.station in (site.id, site.code)):
            sensor = SENSOR_OF[quantity_by_code(p.channel.rpartition(".")[2]) or Quantity.VELOCITY]
            yield Activation(site.id, site.latitude, site.longitude, sensor, p.time, p.time, True)


def _shaking(recording: Recording, start: float, end: float) -> Iterator[Shaking]:
    own = traces_by_station(cut(recording.traces, start, end), recording.stations)
    for site in recording.stations:
        peaks = []
        for trace in own.get(site.id, ()):
            location, code = trace.channel.split(".")[2:]
            channel = site.channel(location, code, trace.start)
            if channel and channel.quantity is Quantity.ACCELERATION and len(trace.counts):
                swing = np.abs(trace.counts - np.median(trace.counts)).max()
                peaks.append(float(swing / abs(channel.counts_per_unit)))
        if peaks:
            yield Shaking(site.id, site.latitude, site.longitude, round(max(peaks), 5))
