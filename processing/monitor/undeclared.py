"""Earthquakes in records that the live engine would not declare, as when only one station has them.

Each is measured once, from the whole record, and not as the data would have arrived.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from processing.detection.picking.events import Survey, locate_waveforms
from processing.detection.picking.picker import pick_waveforms
from processing.detection.picking.records import cut, is_seismic, traces_by_station
from processing.earth.rays import trace_rays
from processing.hypocentres import Hypocentre
from processing.location.locator import NotLocatedError, locate
from processing.location.plane_wave import PlaneWave
from processing.magnitude.spectral.recorded import measure_spectra
from processing.magnitude.spectral.source import spectral_magnitude
from processing.monitor.located import BY_LOCAL, Clues, activations_of, local_of, revise_with_picks
from processing.monitor.lone_receivers import Movement, movement
from processing.observations import Shaking, Snapshot
from processing.origins import Origin
from processing.picks import Pick
from processing.recording import Recording
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Quantity

# About 25 km, so that a source straight below is still in the crust.
_NEAR_S_MINUS_P_S, _DEEPEST_KM = 3.0, 50.0


@dataclass(frozen=True)
class Undeclared:
    """A revision for each earthquake. Where there is none, `movement` is what GNSS recorded."""

    revisions: tuple[Revision, ...]
    movement: Movement
    remarks: tuple[Remark, ...]
    distant: tuple[PlaneWave, ...] = ()


def measure_undeclared(
    recording: Recording, clues: Clues, settings: Settings, progress: Callable[[float], None]
) -> Undeclared:
    """At the known hypocentre; or else where the given picks, or the waveforms' own, put them."""
    if clues.origin:
        return _at_known_origin(recording, clues.origin, clues, settings)
    survey = _located(recording, clues, settings, lambda share: progress(share / 2))
    located, remarks, clues = survey.hypocentres, survey.remarks, replace(clues, model=survey.model)
    revisions = []
    for number, found in enumerate(located, 1):
        picks = tuple(arrival.pick for arrival in found.arrivals if arrival.used)
        revisions.append(
            _measured(recording, found.origin, picks, clues, settings, number, found, located)
        )
        progress(0.5 + number / len(located) / 2)
    if revisions:
        return Undeclared(tuple(revisions), Movement(), remarks, survey.distant)
    if near := tuple(_beside_one_station(recording, clues, settings)):
        only_distance = remark(
            "One station's S − P time gives the distance but here not the direction, so the "
            "earthquake is drawn beneath the station. The magnitude needs only the distance."
        )
        return Undeclared(near, Movement(), (only_distance,))
    moved = movement(recording, None, settings, clues.station_settings)
    if moved.motions:
        remarks += (remark("Give a hypocentre to have a magnitude from these records."),)
    return Undeclared((), moved, remarks, survey.distant)


def _at_known_origin(
    recording: Recording, origin: Origin, clues: Clues, settings: Settings
) -> Undeclared:
    end = origin.time + settings.event_duration_s
    picks = tuple(p for e in clues.picked for p in e.picks if origin.time <= p.time <= end)
    revision = _measured(recording, origin, picks, clues, settings)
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
        yield _measured(recording, origin, (p, s), clues, settings, number)


def _located(
    recording: Recording, clues: Clues, settings: Settings, progress: Callable[[float], None]
) -> Survey:
    located, remarks = [], []
    for event in (event for event in clues.picked if event.picks):
        try:
            located.append(
                locate(event.picks, clues.stations or recording.stations, clues.model, settings)
            )
        except NotLocatedError as error:
            remarks.append(error.reason)
    if located or not (seismic := list(filter(is_seismic, recording.traces))):
        return Survey(tuple(located), tuple(remarks), clues.model)
    survey = locate_waveforms(seismic, recording.stations, clues.model, settings, progress)
    return replace(survey, remarks=(*remarks, *survey.remarks))


def _measured(
    recording: Recording,
    origin: Origin,
    picks: Sequence[Pick],
    clues: Clues,
    settings: Settings,
    number: int = 1,
    found: Hypocentre | None = None,
    others: Sequence[Hypocentre] = (),
) -> Revision:
    last = max(trace.end for trace in recording.traces)
    end = min(max(last, origin.time), origin.time + settings.event_duration_s)
    moved = movement(recording, origin, settings, clues.station_settings)
    snapshot = Snapshot(
        event=number,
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
    revision = revise_with_picks(snapshot, picks, found, others, recording, clues, settings)
    source = measure_spectra(
        recording, origin, clues.model, settings, picks, station_settings=clues.station_settings
    )
    spectral, local = spectral_magnitude(source), local_of(revision)
    magnitude, reason = revision.magnitude, revision.reason
    if magnitude is None and spectral and not (spectral.lower_bound and local):
        magnitude, reason = spectral, remark("From the spectra of the whole records.")
    elif magnitude is None and local:
        magnitude, reason = local, BY_LOCAL
    rest = (other for other in revision.magnitudes if other is not local)
    magnitudes = (*filter(None, (local, spectral)), *rest)
    return replace(
        revision,
        magnitude=magnitude,
        reason=reason,
        magnitudes=magnitudes,
        spectral=source,
        declared=False,
    )


def _shaking(recording: Recording, start: float, end: float) -> Iterator[Shaking]:
    own = traces_by_station(cut(recording.traces, start, end), recording.stations)
    for site in recording.stations:
        peaks = []
        for trace in own.get(site.id, ()):
            channel = site.calibration(trace.channel, trace.start)
            if channel and channel.quantity is Quantity.ACCELERATION and len(trace.counts):
                swing = np.abs(trace.counts - np.median(trace.counts)).max()
                peaks.append(float(swing / abs(channel.counts_per_unit)))
        if peaks:
            yield Shaking(site.id, site.latitude, site.longitude, round(max(peaks), 5))
