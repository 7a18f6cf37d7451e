"""The second pass: everyday earthquakes, which are too small for the engine to declare.

It may take its time and look ahead, so it uses the full picker, associator and locator. The live
system calls it on each half minute of the archive, and `analyze` and a replay on a whole recording.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from processing.cores import on_every_core
from processing.detection.picking.association import APART_S
from processing.detection.picking.distant import LASTS_S, is_dull
from processing.detection.picking.events import AS_GRADIENT, Survey, locate_waveforms
from processing.detection.picking.records import cut, is_vertical, traces_by_station
from processing.detection.picking.screen import stirrings
from processing.detection.picking.stirs import Stirs, within
from processing.hypocentres import Hypocentre
from processing.location.plane_wave import PlaneWave
from processing.monitor.known import is_in_coda, is_same, shaking_s
from processing.monitor.located import Clues, activations_of, local_of, revise_with_picks
from processing.observations import Snapshot
from processing.packets import Packet
from processing.progress import Progress, part, quietly
from processing.recording import Recording
from processing.regions import Atlas
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Channel, Station

# The traces of some stations between two times.
Reader: TypeAlias = Callable[[Sequence[Station], float, float], Sequence[Packet]]

# What is read round a stir: the noise and any foreshock, and a regional earthquake's S waves.
BEFORE_S, AFTER_S = 45.0, 120.0
# Screening so many samples is worth a fork.
_SHARED_SAMPLES = 30_000_000
_FEWEST_STATIONS, _FEWEST_PICKS = 3, 6
# From farther than this, tolerances are so wide that busy stations always have some onset that
# fits, so this share must have both waves. Dull onsets are then a distant earthquake's.
_NEAR_KM, _PAIRED_SHARE = 50.0, 0.5
_RMS_S, _RMS_OF_TRAVEL, _WORST_RMS_S = 0.3, 0.02, 1.0
# The S waves of this share of the stations, and their first seconds, must be in the records.
_WHOLE_SHARE, _S_LASTS_S = 0.75, 5.0

_BY_LOCAL = remark("The local magnitude, from the second pass.")
_MIXED_SIGMA = 0.5
_MIXED = remark("The local magnitude. It may be too high: another earthquake's waves overlap.")
_NO_SIZE = remark(
    "There is no ML: that needs a horizontal channel of known gain, whole, unclipped and above "
    "the noise."
)


@dataclass(frozen=True)
class Context:
    """What is in force. `known` are the newest revisions of the earthquakes found before."""

    stations: Sequence[Station]
    settings: Settings
    atlas: Atlas
    station_settings: Mapping[str, Settings] = field(default_factory=dict)
    known: Sequence[Revision] = ()


@dataclass
class Everyday:
    """`found` are new, in order of time, and have no number yet.

    Each of `improved` is the next revision of a known one, which more stations have now recorded.
    It is `unfinished` if the records end before some earthquake's S waves.
    """

    found: list[Revision] = field(default_factory=list)
    improved: list[Revision] = field(default_factory=list)
    distant: list[PlaneWave] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    unfinished: bool = False

    def add(self, later: "Everyday") -> None:
        self.found += later.found
        self.improved += later.improved
        self.unfinished |= later.unfinished
        self.add_distant(later.distant)
        if AS_GRADIENT in later.remarks and AS_GRADIENT not in self.remarks:
            self.remarks.append(AS_GRADIENT)

    def add_distant(self, waves: Iterable[PlaneWave]) -> None:
        """Less those that are later phases of one that it has."""
        for wave in waves:
            if all(abs(wave.time - other.time) > LASTS_S for other in self.distant):
                self.distant.append(wave)
                self.remarks.append(wave.remark)


def stirrings_of(station: Station, traces: Iterable[Packet]) -> list[float]:
    """When its verticals stirred; or its other channels, if there are none among the traces."""
    traces = list(traces)
    verticals = [trace for trace in traces if is_vertical(trace, _calibration(station, trace))]
    return sorted(time for trace in verticals or traces for time in stirrings(trace))


def pass_over_recording(
    traces: Sequence[Packet], context: Context, progress: Progress = quietly
) -> Everyday:
    """Its events are numbered after the known ones."""
    own = traces_by_station(traces, context.stations)
    heard = [station for station in context.stations if station.id in own]
    samples = sum(len(trace.counts) for trace in traces)
    fewest = 3 if samples > _SHARED_SAMPLES else len(heard) + 1
    times = {}
    each = on_every_core(lambda site: stirrings_of(site, own[site.id]), heard, fewest)
    for station, stirred in zip(heard, each, strict=True):
        times[station.id] = stirred
        progress(0.1 * len(times) / len(heard))

    def read(stations: Sequence[Station], start: float, end: float) -> list[Packet]:
        return cut((trace for station in stations for trace in own[station.id]), start, end)

    spans = Stirs(context.stations, times).episodes(APART_S)
    told = part(progress, 0.1, 1)

    def pass_over(span: tuple[float, float]) -> Everyday:
        return second_pass(
            within(times, *span), read, context, progress=told if len(spans) == 1 else quietly
        )

    result = Everyday()
    for done, found in enumerate(on_every_core(pass_over, spans), 1):
        result.add(found)
        told(done / len(spans))
    last = max((revision.snapshot.event for revision in context.known), default=0)
    return replace(result, found=numbered(result.found, last))


def numbered(revisions: Iterable[Revision], last: int) -> list[Revision]:
    return [
        replace(revision, snapshot=replace(revision.snapshot, event=number))
        for number, revision in enumerate(revisions, last + 1)
    ]


def second_pass(
    times: Mapping[str, Sequence[float]],
    read: Reader,
    context: Context,
    span: tuple[float, float] = (-math.inf, math.inf),
    progress: Progress = quietly,
) -> Everyday:
    """The earthquakes whose first wave comes within `span`, less those that are known.

    `times` has the `stirrings_of` every working station.
    """
    result, stirs = Everyday(), Stirs(context.stations, times)
    every = [time for own in times.values() for time in own]
    first, last = min(every, default=0.0), max(every, default=0.0) + 1.0
    for stir in stirs:
        if stir.start > span[1] + BEFORE_S or stir.end < span[0] - BEFORE_S:
            continue
        start, end = max(stir.start, span[0]) - BEFORE_S, min(stir.end, span[1]) + AFTER_S
        traces = [trace for trace in read(stir.stations, start, end) if len(trace.counts)]
        model = context.atlas.model_at(stir.stations[0].latitude, stir.stations[0].longitude)
        told = part(progress, *((time - first) / (last - first) for time in (stir.start, stir.end)))
        survey = locate_waveforms(traces, stir.stations, model, context.settings, told)
        result.add_distant(survey.distant)
        recording = Recording(stir.stations, tuple(traces))
        # Earlier stirs' earthquakes may be seen again from these stations. Among its own, the
        # survey has told them apart already.
        known = [*context.known, *result.found]
        for found in survey.hypocentres:
            onset = min(arrival.pick.time for arrival in found.arrivals if arrival.used)
            if max(span[0], start + 1.0) <= onset < span[1]:
                _judge(found, survey, recording, known, context, result)
        for revision in (*context.known, *result.found):
            if start - LASTS_S < revision.snapshot.origin.time < end:
                stirs.explain(revision.snapshot.origin, shaking_s(revision))
    result.found.sort(key=lambda revision: revision.snapshot.origin.time)
    return result


def _judge(
    found: Hypocentre,
    survey: Survey,
    recording: Recording,
    known: Sequence[Revision],
    context: Context,
    result: Everyday,
) -> None:
    result.unfinished |= not _is_whole(found, recording)
    if not _is_sound(found, recording):
        return
    if twins := [other for other in known if is_same(found, other, recording.stations)]:
        twin = twins[0]
        is_ours = len(twins) == 1 and not twin.declared and twin in context.known
        if is_ours and twin.hypocentre and _knows_more(found, twin.hypocentre):
            better, was = _sized(found, survey, recording, context), twin.snapshot
            snapshot = replace(better.snapshot, event=was.event, number=was.number + 1)
            if better.magnitude or not twin.magnitude:
                result.improved.append(replace(better, snapshot=snapshot))
    elif not any(is_in_coda(found, other) for other in (*context.known, *result.found)):
        sized = _sized(found, survey, recording, context)
        if _is_in_the_noise(sized, recording):
            return
        result.found.append(sized)
        if AS_GRADIENT in survey.remarks and AS_GRADIENT not in result.remarks:
            result.remarks.append(AS_GRADIENT)


def _is_in_the_noise(revision: Revision, recording: Recording) -> bool:
    """Whether it has no ML, though a station has horizontals of known gain and nothing amiss."""
    sound = {pick.station for pick in revision.snapshot.picks}
    sound -= {refusal.station for refusal in revision.refusals}
    own = traces_by_station(recording.traces, recording.stations)
    return not revision.magnitude and any(
        (channel := _calibration(station, trace)) and not is_vertical(trace, channel)
        for station in recording.stations
        if station.id in sound
        for trace in own[station.id]
    )


def _calibration(station: Station, trace: Packet) -> Channel | None:
    location, code = trace.channel.split(".")[2:]
    return station.channel(location, code, trace.start)


def _knows_more(found: Hypocentre, before: Hypocentre) -> bool:
    """Whether it is the same earthquake at more stations, and not a neighbour that hid in it."""
    ours, theirs = ({a.station for a in h.arrivals if a.used} for h in (found, before))
    return len(ours) > 1.2 * len(theirs) and len(ours & theirs) >= 0.75 * len(theirs)


def _is_whole(found: Hypocentre, recording: Recording) -> bool:
    p_s = [a.pick.time - found.origin.time for a in found.arrivals if a.pick.phase == "P"]
    s_time = found.origin.time + math.sqrt(3) * np.quantile(p_s or [0.0], _WHOLE_SHARE)
    return bool(s_time + _S_LASTS_S <= max(trace.end for trace in recording.traces))


def _is_sound(found: Hypocentre, recording: Recording) -> bool:
    """Nobody looks at these before they are listed, so each must stand by itself."""
    used = [arrival for arrival in found.arrivals if arrival.used]
    travel_s = float(np.median([arrival.pick.time for arrival in used])) - found.origin.time
    firsts = [arrival.pick for arrival in used if arrival.pick.phase == "P"]
    if found.stations < _FEWEST_STATIONS or found.phases < _FEWEST_PICKS or len(firsts) < 2:
        return False
    if found.rms_s > min(_RMS_S + _RMS_OF_TRAVEL * travel_s, _WORST_RMS_S):
        return False
    pairs = found.phases - found.stations
    if math.hypot(found.nearest_km, found.origin.depth_km) < _NEAR_KM:
        # From one side, one kind of wave gives a direction and no distance.
        return pairs > 0 or found.gap_deg <= 180
    is_sharp = 2 * sum(is_dull(recording.traces, pick) for pick in firsts) < len(firsts)
    return is_sharp and pairs >= _PAIRED_SHARE * found.stations


def _sized(found: Hypocentre, survey: Survey, recording: Recording, context: Context) -> Revision:
    picks = tuple(arrival.pick for arrival in found.arrivals if arrival.used)
    onsets = tuple(activations_of(recording.stations, picks))
    last = max(pick.time for pick in picks)
    snapshot = Snapshot(0, 1, last, last, found.origin, onsets, final=True)
    # Those whose waves may cut its ML short. Only these are stored with it.
    reach_s = 2 * (last - found.origin.time) + _S_LASTS_S
    near = (h for h in survey.hypocentres if abs(h.origin.time - found.origin.time) < reach_s)
    others = tuple(other for other in near if other is not found)
    clues = Clues(survey.model, station_settings=context.station_settings)
    revision = revise_with_picks(snapshot, picks, found, others, recording, clues, context.settings)
    size, reason = local_of(revision), _BY_LOCAL
    if not size and others:
        both = revise_with_picks(snapshot, picks, found, (), recording, clues, context.settings)
        if mixed := local_of(both):
            size = replace(mixed, uncertainty=math.hypot(mixed.uncertainty, _MIXED_SIGMA))
            revision, others, reason = replace(both, magnitudes=(size,)), (), _MIXED
    reason = reason if size else _NO_SIZE
    return replace(revision, magnitude=size, reason=reason, neighbours=others, declared=False)
