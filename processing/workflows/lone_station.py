"""A swarm that one station records: each family is stacked and located once.

Alone, a station cannot tell whose S wave is whose while earthquakes overlap. In a family's stack
only the family's own waves are left.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median

from processing.arrays import Floats
from processing.detection.picking.association import Spans
from processing.detection.picking.events import working_spans
from processing.detection.picking.records import cut, traces_by_station
from processing.detection.picking.settling import with_site_error
from processing.detection.similarity.families import Detection, by_family
from processing.detection.similarity.search import search
from processing.detection.similarity.sizes import Scale
from processing.detection.similarity.stack_picks import stack_picks
from processing.detection.similarity.stacking import (
    REACH_S,
    Likeness,
    Sensor,
    Sighting,
    Stack,
    stacks_of,
)
from processing.detection.similarity.waves import Continuous, Span, join_spans
from processing.earth.sphere import wrap_degrees
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import locate
from processing.location.outcomes import Outcome
from processing.packets import Packet
from processing.picks import Pick
from processing.progress import Progress, part
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.stations import Station
from processing.workflows.basis import Basis
from processing.workflows.members import Member, Sizer

_MOST_STACKED = 60
_SAME_S_MINUS_P, _SAME_DIRECTION_DEG = 0.3, 45.0
_SWARM_WITHIN_S, _SAME_WAVE_S = 600.0, 1.5
# Nothing round an earthquake this many magnitudes larger can pass for its S wave.
_DWARFS = 1.0
_WELL_MATCHED = 0.6

_NO_STACK = remark("It is not located: it is too unlike the rest of its family to be stacked.")
_NO_PAIR = remark("It is not located: its family's stack shows no P wave with an S wave.")
_NO_DIRECTION = remark(
    "It is not located: its family's P waves give no back-azimuth. That needs a clear P wave on "
    "three components of known direction."
)
_CROWDED = remark(
    "It is not located: other earthquakes come so close that its S wave may be another's."
)


@dataclass(frozen=True)
class _Cluster:
    """What is kept of a stack. Its picks and its hypocentre are timed from its zero.

    If there is a `reason` that it is not located, only the hypocentre's distance is true.
    """

    sensor: Sensor
    template: Floats
    picks: tuple[Pick, ...]
    found: Hypocentre | None
    reason: Remark | None
    scale: Scale


class LoneStation:
    """`data` are that station's. A family is stacked when one of its members is first asked for."""

    def __init__(
        self,
        basis: Basis,
        data: Continuous,
        station: Station,
        model: VelocityModel,
        detections: Sequence[Detection],
    ) -> None:
        self._station, self._model, self._settings = station, model, data.settings
        self._sizer = Sizer(basis, data, model)
        self._detections = sorted(detections, key=lambda detection: detection.time)
        self._families = by_family(detections)
        self._clusters: dict[int, list[_Cluster]] = {}
        self._scales: dict[int, Scale] = {}

    def member(self, detection: Detection) -> Outcome:
        """At the place of the stack that it is most like, or else with the reason."""
        sighting, clusters = self._sighting(detection), self._clusters_of(detection.family)
        fits = [
            (fit, cluster)
            for cluster in clusters
            if sighting and (fit := sighting.fit(cluster.sensor, cluster.template, self._settings))
        ]
        fits = [(fit, cluster) for fit, cluster in fits if not self._is_stranger(fit, cluster)]
        if fits:
            fit, cluster = max(fits, key=lambda f: (not f[1].reason, f[0].correlation))
            member = _member(fit, cluster.picks, cluster.found)
            onset = min(member.waves, default=detection.time)
            scale, reason = cluster.scale, cluster.reason
        else:
            member, onset = Member(detection.time, detection.score), detection.time
            scale, reason = self._scale_of(detection.family), _NO_STACK
        size = self._sizer.size(member, scale)
        sizes = (size,) if size else ()
        return Outcome(
            "",
            None if reason else member.found,
            reason,
            (),
            sizes,
            onset=onset,
            family=detection.family,
        )

    def single(self, found: Hypocentre) -> Outcome:
        """An earthquake that was located from its own picks, which a swarm round it puts in doubt.

        It stands if it is where one of the swarm's families is, or dwarfs them. Its magnitude is
        for where it has no ML of its own.
        """
        p, s = (arrival.pick for arrival in found.arrivals)
        crowd = [
            detection
            for detection in self._between(p.time - REACH_S, s.time + REACH_S)
            if not p.time - self._settings.search_window_s < detection.time < s.time + 1.0
        ]
        near = self._between(p.time - _SWARM_WITHIN_S, p.time + _SWARM_WITHIN_S)
        clusters = (
            c for family in sorted({d.family for d in near}) for c in self._clusters_of(family)
        )
        kin = next((c for c in clusters if not c.reason and _agree((p, s), c.picks)), None)
        if kin:
            size = self._sizer.size(Member(p.time - kin.picks[0].time, 0.0, found), kin.scale)
        elif crowd and not self._dwarfs(Member(p.time, 0.0), crowd):
            size = self._sizer.duration(Member(p.time, 0.0))
            return Outcome("", None, _CROWDED, (), (size,) if size else (), onset=p.time)
        elif len(near) > 1:
            size = self._sizer.duration(Member(p.time, 0.0, found, (p.time, s.time)))
        else:  # A lone earthquake's record is mostly cut long before its coda ends.
            size = None
        return Outcome("", found, None, found.refusals, (size,) if size else (), onset=p.time)

    def _is_stranger(self, fit: Likeness, cluster: _Cluster) -> bool:
        """Noise excuses a faint member's poor likeness, but not that of a far larger one."""
        if fit.correlation >= _WELL_MATCHED:
            return False
        own = self._sizer.loudness(Member(fit.time, fit.correlation))
        more = [own.over(known) or 0.0 for known, _ in cluster.scale.known]
        return bool(more) and median(more) >= _DWARFS

    def _dwarfs(self, member: Member, crowd: Sequence[Detection]) -> bool:
        own = self._sizer.loudness(member)
        rivals = (self._sizer.loudness(Member(each.time, each.score)) for each in crowd)
        return all((own.over(rival) or 0.0) >= _DWARFS for rival in rivals)

    def _between(self, start: float, end: float) -> Sequence[Detection]:
        first, stop = (bisect_left(self._detections, t, key=lambda d: d.time) for t in (start, end))
        return self._detections[first:stop]

    def _sighting(self, detection: Detection) -> Sighting | None:
        record = self._sizer.records(detection.time, REACH_S, REACH_S).get(self._station.id)
        return Sighting.of(detection.time, record, self._settings) if record else None

    def _clusters_of(self, family: int) -> list[_Cluster]:
        if family not in self._clusters:
            best = filter(None, map(self._sighting, self._families[family][:_MOST_STACKED]))
            self._clusters[family] = [*map(self._cluster, stacks_of([*best], self._settings))]
        return self._clusters[family]

    def _scale_of(self, family: int) -> Scale:
        if clusters := self._clusters_of(family):
            return clusters[0].scale
        if family not in self._scales:
            members = [Member(each.time, each.score) for each in self._families[family]]
            self._scales[family] = self._sizer.scale(members)
        return self._scales[family]

    def _cluster(self, stack: Stack) -> _Cluster:
        top, found = self._model.layers[0], None
        reason: Remark | None = _NO_PAIR
        if picks := stack_picks(stack, self._settings, top.vp_km_s / top.vs_km_s) or ():
            p, s = picks
            reason = _NO_DIRECTION if p.back_azimuth_deg is None else None
            # ML needs only the distance, and for that any direction serves.
            p = replace(with_site_error(p, self._model), back_azimuth_deg=p.back_azimuth_deg or 0.0)
            found = locate([p, s], [self._station], self._model, self._settings)
            note = remark(
                "Its family is located once, from a stack of {count} earthquakes, and all its "
                "members are given that place.",
                count=len(stack.members),
            )
            found = replace(found, remarks=(note, *found.remarks))
        fits = sorted((fit for _, fit in stack.members), key=lambda fit: -fit.correlation)
        scale = self._sizer.scale([_member(fit, picks, found) for fit in fits])
        sensor = stack.members[0][0].sensor
        return _Cluster(sensor, stack.template, picks, found, reason, scale)


def with_swarms(
    outcomes: Sequence[Outcome],
    traces: Sequence[Packet],
    basis: Basis,
    model: VelocityModel,
    progress: Progress,
) -> list[Outcome]:
    """Located earthquakes, joined by the repeats that a station recorded while it was alone.

    They are in order of time, and numbered again.
    """
    stations, settings = basis.inputs.stations, basis.settings
    spans, own = working_spans(traces, stations), traces_by_station(traces, stations)
    kept = [outcome for outcome in outcomes if not _lone_name(outcome)]
    for station in (station for station in stations if station.id in spans):
        singles = [o.hypocentre for o in outcomes if o.hypocentre and _lone_name(o) == station.id]
        alone = [t for span in _alone(spans, station.id) for t in cut(own[station.id], *span)]
        data = Continuous.of(alone, settings)
        is_long = data.seconds > 2 * settings.search_window_s
        detections = (
            search(data, "template", (), part(progress, 0, 0.5)).detections if is_long else ()
        )
        if not (detections or singles):
            continue
        lone = LoneStation(
            basis, Continuous.of(own[station.id], settings), station, model, detections
        )
        found = []
        for done, detection in enumerate(detections, 1):
            found.append(lone.member(detection))
            progress(0.5 + 0.5 * done / len(detections))
        kept = _once(kept, [*found, *map(lone.single, singles)], settings)
    kept.sort(key=lambda outcome: outcome.origin.time if outcome.origin else outcome.onset or 0.0)
    return [replace(outcome, id=str(number)) for number, outcome in enumerate(kept, 1)]


def listed_at(outcomes: Sequence[Outcome], settings: Settings) -> Callable[[float], bool]:
    """Tells whether a wave at a time is of one of these earthquakes that a lone station saw."""
    spans = sorted(_span(outcome, settings) for outcome in outcomes if outcome.onset)
    return lambda time: any(time < end for _, end in _begun(spans, time + _SAME_WAVE_S))


def _lone_name(outcome: Outcome) -> str | None:
    found = outcome.hypocentre
    return found.arrivals[0].station if found and found.origin.method == "single-station" else None


def _alone(spans: Spans, station: str) -> list[Span]:
    """When no other station recorded."""
    others = join_spans((s for name, own in spans.items() if name != station for s in own), 0.0)
    first, last = min(spans[station])[0], max(end for _, end in spans[station])
    edges = [first, *(edge for span in others for edge in span), last]
    gaps = zip(edges[::2], edges[1::2], strict=True)
    return [(start, end) for start, end in gaps if start < end]


def _once(known: Sequence[Outcome], new: Sequence[Outcome], settings: Settings) -> list[Outcome]:
    """Each earthquake once: its P and its S wave may each be detected, and be picked as well.

    Located members come first, and only they are sure enough to overlap one another.
    """
    kept, spans = list(known), sorted(_span(outcome, settings) for outcome in known)
    for outcome in sorted(new, key=lambda o: (o.hypocentre is None, o.family is None)):
        start, end = _span(outcome, settings)
        near = _begun(spans, end)
        if outcome.hypocentre and outcome.family:
            is_known = any(min(abs(start - a), abs(end - b)) < _SAME_WAVE_S for a, b in near)
        else:
            is_known = any(start < last for _, last in near)
        if not is_known:
            insort(spans, (start, end))
            kept.append(outcome)
    return kept


def _span(outcome: Outcome, settings: Settings) -> Span:
    if found := outcome.hypocentre:
        times = [arrival.pick.time for arrival in found.arrivals]
        return min(times), max(times) + _SAME_WAVE_S
    return outcome.onset or 0.0, (outcome.onset or 0.0) + settings.search_window_s


def _begun(spans: Sequence[Span], time: float) -> Sequence[Span]:
    """Of sorted spans, those that began shortly before that time."""
    return spans[bisect_left(spans, (time - 3 * REACH_S,)) : bisect_left(spans, (time,))]


def _agree(pair: Sequence[Pick], known: Sequence[Pick]) -> bool:
    own, usual = (s.time - p.time for p, s in (pair, known))
    turn = wrap_degrees((pair[0].back_azimuth_deg or 0.0) - (known[0].back_azimuth_deg or 0.0))
    return abs(own - usual) <= _SAME_S_MINUS_P * usual and abs(float(turn)) <= _SAME_DIRECTION_DEG


def _member(fit: Likeness, picks: Sequence[Pick], found: Hypocentre | None) -> Member:
    waves = tuple(fit.time + pick.time for pick in picks)
    return Member(fit.time, fit.correlation, _later(found, fit.time), waves)


def _later(found: Hypocentre | None, seconds: float) -> Hypocentre | None:
    if found is None:
        return None
    arrivals = tuple(
        replace(each, pick=replace(each.pick, time=round(each.pick.time + seconds, 4)))
        for each in found.arrivals
    )
    origin = replace(found.origin, time=found.origin.time + seconds)
    return replace(found, origin=origin, arrivals=arrivals)
