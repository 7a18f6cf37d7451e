"""Making earthquakes of a search's detections, as `locate` would from the waveforms around each."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from processing.detection.picking.events import Survey, locate_waveforms, working_spans
from processing.detection.picking.records import traces_by_station
from processing.detection.similarity.families import Detection, by_family
from processing.detection.similarity.sizes import Scale
from processing.detection.similarity.waves import Continuous, Span, join_spans
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.monitor.located import Clues, activations_of, local_of, revise_with_picks
from processing.observations import Snapshot
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Remark, remark
from processing.solutions import Magnitude, Revision
from processing.stations import Station
from processing.workflows.basis import Basis
from processing.workflows.lone_station import LoneStation
from processing.workflows.members import Member, Sizer

_BEFORE_S, _AFTER_S = 30.0, 40.0
# So much of the record is surveyed at once. One detection's has too few earthquakes to show how
# the model's table is to be read, and cuts through its neighbours' waves.
_BATCH_S = 600.0
_BORROWED = {
    "template": remark(
        "Found by a similarity search. It cannot be located, so it is placed at its template's "
        "origin."
    ),
    "family": remark(
        "Found by a similarity search. It cannot be located, so it is placed at the origin of "
        "another of its family."
    ),
}
_OWN = remark("Found by a similarity search, and located from its own picks.")
_STACKED = remark(
    "Found by a similarity search, and located from its own picks and its family's, stacked."
)
_RELATIVES_TRIED = 5
_UNKNOWN_ERRORS = Ellipsoid(())


@dataclass(frozen=True)
class Relative:
    """Another detection of the family, with the origin that an analyst gave it."""

    time: float
    reviewed: Origin


@dataclass(frozen=True)
class Placing:
    """A detection has a size even where nothing gives it a place, and so a `revision`."""

    revision: Revision | None
    magnitude: Magnitude | None


class Placer:
    """For the detections of one search. Each batch of them is surveyed at most once."""

    def __init__(self, basis: Basis, data: Continuous, detections: Sequence[Detection]) -> None:
        self._basis, self._data, self._detections = basis, data, detections
        self._batches = _batches([detection.time for detection in detections])
        self._surveyed: dict[int, Survey] = {}
        self._families = by_family(detections)
        self._lone: dict[str, LoneStation] = {}
        self._scales: dict[tuple[int, Origin | None], Scale] = {}

    def traces(self, time: float) -> list[Packet]:
        return self._read([_window(time)])

    def place(self, detection: Detection, relative: Relative | None) -> Placing:
        """By its own picks; or else at its template's origin, moved in time; or a relative's.

        One station places it far worse than those origins do, so there they come first.
        """
        time = detection.time
        traces = self.traces(time)
        stations, model = self._heard_in(traces)
        working = working_spans(traces, stations)
        lone = [station for station in stations if {station.id} == working.keys()]
        given = [("template", detection.origin)] if detection.origin else []
        if relative:
            given.append(("family", _later(relative.reviewed, time - relative.time)))
        if lone and not given:
            return self._at_one_station(detection, lone[0], model)
        if not lone and (found := self._locate(time)):
            revision = self._own_revision(time, found)
            size = revision.magnitude or self._size(detection, found.origin, model)
            return _placing(revision, size)
        for method, origin in chain(given, self._of_family(detection)):
            # Another earthquake's errors are not this one's.
            origin = Origin(origin.time, origin.latitude, origin.longitude, origin.depth_km, method)
            model = self._basis.atlas.model_at(origin.latitude, origin.longitude)
            reason = _BORROWED[method]
            revision = Revision(_snapshot(time, origin), None, reason, model=model, declared=False)
            return _placing(revision, self._size(detection, origin, model))
        return Placing(None, self._size(detection, None, model))

    def _at_one_station(
        self, detection: Detection, station: Station, model: VelocityModel
    ) -> Placing:
        if station.id not in self._lone:

            def read(start: float, end: float) -> list[Packet]:
                own = traces_by_station(list(self._data.read(start, end)), [station])
                return own.get(station.id, [])

            data = Continuous(read, self._data.stretches, self._data.settings)
            self._lone[station.id] = LoneStation(
                self._basis, data, station, model, self._detections
            )
        time, lone = detection.time, self._lone[station.id]
        outcome = lone.member(detection)
        size = next(iter(outcome.magnitudes), None)
        if found := outcome.hypocentre:
            return _placing(self._revision(time, found, model, _STACKED), size)
        if (found := self._locate(time)) and lone.single(found).hypocentre:
            revision = self._own_revision(time, found)
            return _placing(revision, revision.magnitude or size)
        return Placing(None, size)

    def _best_of(self, family: int) -> list[Detection]:
        return self._families[family][:_RELATIVES_TRIED]

    def _of_family(self, detection: Detection) -> Iterator[tuple[str, Origin]]:
        for relative in self._best_of(detection.family):
            # What one station makes of a single member may be of two earthquakes.
            if (found := self._locate(relative.time)) and found.stations > 1:
                yield "family", _later(found.origin, detection.time - relative.time)

    def _size(
        self, detection: Detection, origin: Origin | None, model: VelocityModel
    ) -> Magnitude | None:
        """Against the best of its family, whose ML is measured as if they were at that origin."""

        def member(each: Detection) -> Member:
            there = origin and _later(origin, each.time - detection.time)
            found = Hypocentre(there, _UNKNOWN_ERRORS, 0.0, 360.0, False, ()) if there else None
            return Member(each.time, each.score, found)

        sizer = Sizer(self._basis, self._data, model)
        key = detection.family, origin and replace(origin, time=0.0)
        if key not in self._scales:
            self._scales[key] = sizer.scale([*map(member, self._best_of(detection.family))])
        return sizer.size(member(detection), self._scales[key])

    def _locate(self, time: float) -> Hypocentre | None:
        def miss_s(hypocentre: Hypocentre) -> float:
            return abs(min(a.pick.time for a in hypocentre.arrivals if a.used) - time)

        found = self._survey(time).hypocentres
        near = (each for each in found if miss_s(each) < self._data.settings.search_separation_s)
        return min(near, key=miss_s, default=None)

    def _survey(self, time: float) -> Survey:
        number = bisect_right(self._batches, time, key=lambda times: times[0]) - 1
        if number not in self._surveyed:
            traces = self._read(join_spans(map(_window, self._batches[number]), 0.0))
            stations, model = self._heard_in(traces)
            self._surveyed[number] = locate_waveforms(traces, stations, model, self._data.settings)
        return self._surveyed[number]

    def _read(self, spans: Sequence[Span]) -> list[Packet]:
        return [trace for span in spans for trace in self._data.read(*span) if len(trace.counts)]

    def _heard_in(self, traces: Sequence[Packet]) -> tuple[list[Station], VelocityModel]:
        inputs, codes = self._basis.inputs, {trace.channel.split(".")[1] for trace in traces}
        stations = [station for station in inputs.stations if station.code in codes]
        heard = replace(self._basis, inputs=replace(inputs, stations=tuple(stations)))
        return stations, heard.model

    def _own_revision(self, time: float, found: Hypocentre) -> Revision:
        survey, (start, end) = self._survey(time), _window(time)
        near = (h for h in survey.hypocentres if start - _BEFORE_S < h.origin.time < end)
        others = tuple(each for each in near if each is not found)
        return self._revision(time, found, survey.model, _OWN, others)

    def _revision(
        self,
        time: float,
        found: Hypocentre,
        model: VelocityModel,
        reason: Remark,
        others: tuple[Hypocentre, ...] = (),
    ) -> Revision:
        """Its magnitude is its own ML, if it has one."""
        traces = self.traces(time)
        stations, _ = self._heard_in(traces)
        picks = tuple(arrival.pick for arrival in found.arrivals)
        active = tuple(activations_of(stations, picks))
        snapshot = replace(_snapshot(time, found.origin), activations=active)
        recording = Recording(tuple(stations), tuple(traces))
        clues = Clues(model, station_settings=self._basis.station_settings)
        revision = revise_with_picks(
            snapshot, picks, found, others, recording, clues, self._data.settings
        )
        size = local_of(revision)
        return replace(revision, magnitude=size, reason=reason, neighbours=others, declared=False)


def _window(time: float) -> Span:
    return time - _BEFORE_S, time + _AFTER_S


def _batches(times: Sequence[float]) -> list[list[float]]:
    """In order of time, with about as much of the record in each."""
    if not times:
        return []
    ordered = np.sort(times)
    held_s = np.minimum(np.diff(ordered, prepend=-math.inf), _BEFORE_S + _AFTER_S).cumsum()
    edges = np.linspace(0, held_s[-1], math.ceil(held_s[-1] / _BATCH_S) + 1)[1:-1]
    return [part.tolist() for part in np.split(ordered, np.searchsorted(held_s, edges, "right"))]


def _placing(revision: Revision, size: Magnitude | None) -> Placing:
    if size:
        rest = (other for other in revision.magnitudes if other.type is not size.type)
        revision = replace(revision, magnitude=size, magnitudes=(size, *rest))
    return Placing(revision, revision.magnitude)


def _later(origin: Origin, seconds: float) -> Origin:
    return replace(origin, time=origin.time + seconds)


def _snapshot(time: float, origin: Origin) -> Snapshot:
    return Snapshot(1, 1, time + _AFTER_S, time, origin, (), final=True)
