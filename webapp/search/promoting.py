"""Making events of detections.

They go in a run of the kind `upload`, which is never public, and are stored without passing the
alert policy.
"""

from dataclasses import dataclass, replace
from datetime import timedelta

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from alerts.policy.assessment import Verdict
from processing.detection.picking.events import locate_waveforms
from processing.earth.sphere import distance_km
from processing.formats.miniseed import encode_records
from processing.location.hypocentre import Hypocentre
from processing.magnitude.local import measure_local_magnitude
from processing.observations import Activation, Snapshot
from processing.origins import Origin
from processing.packets import Packet
from processing.picks import Pick
from processing.remarks import remark
from processing.serial import from_plain
from processing.solutions import Revision
from processing.stations import SENSOR_OF, Quantity, Station, quantity_by_code
from processing.times import to_datetime
from webapp.acquisition.models import EventWaveforms
from webapp.events.models import Event, Run
from webapp.events.storing import create_run, store_revision
from webapp.search.material import Material
from webapp.search.models import Detection, Promotion, Search
from webapp.search.withdrawing import take_turn
from webapp.storage import quota

_BEFORE_S, _AFTER_S = 30.0, 40.0
_SAME_PLACE_KM = 50.0
_RELATIVES_TRIED = 5

_Outcome = Detection.Outcome


@dataclass(frozen=True)
class _Placing:
    outcome: Detection.Outcome
    origin: Origin
    hypocentre: Hypocentre | None = None


class Promoter:
    """Promotes one search's detections, locating each at most once."""

    def __init__(self, search: Search, material: Material) -> None:
        self._search, self._material = search, material
        self._settings = search.load_settings()
        self._surveyed: dict[int, tuple[Hypocentre, ...]] = {}

    def promote(self, detection: Detection) -> None:
        """Give it an event and an outcome, unless it is no longer wanted."""
        placing = self._place(detection)
        with transaction.atomic():
            take_turn()
            row = Detection.objects.filter(pk=detection.pk, wanted=True)
            if not row.select_for_update().exists():
                return
            if placing is None:
                row.update(wanted=False, outcome=_Outcome.UNPLACED)
            elif known := self._known(detection, placing.origin):
                row.update(wanted=False, outcome=_Outcome.KNOWN, event=known)
                if known.run.kind == Run.Kind.UPLOAD:
                    self._hold(known)
            else:
                event = self._store(detection, placing)
                row.update(wanted=False, outcome=placing.outcome, event=event)

    def _hold(self, event: Event, coming_bytes: int = 0) -> Promotion:
        """Raises NoRoom."""
        own = {"event": event, "owner_id": self._search.owner_id}
        held = Promotion.objects.filter(**own).first() or Promotion.objects.create(**own)
        quota.charge(held, coming_bytes)
        return held

    def _place(self, detection: Detection) -> _Placing | None:
        if hypocentre := self._locate(detection):
            return _Placing(_Outcome.LOCATED, hypocentre.origin, hypocentre)
        if detection.origin:
            origin = from_plain(Origin, detection.origin)
            return _Placing(_Outcome.TEMPLATE, _borrowed(origin, origin.time, "template"))
        family = self._search.detections.filter(family=detection.family)
        for relative in family.order_by("-mads")[:_RELATIVES_TRIED]:
            if hypocentre := self._locate(relative):
                time = hypocentre.origin.time + (detection.time - relative.time).total_seconds()
                return _Placing(_Outcome.FAMILY, _borrowed(hypocentre.origin, time, "family"))
        return None

    def _locate(self, detection: Detection) -> Hypocentre | None:
        """The earthquake in its waveforms whose first wave came at its time."""
        time = detection.time.timestamp()

        def miss_s(hypocentre: Hypocentre) -> float:
            return abs(min(a.pick.time for a in hypocentre.arrivals if a.used) - time)

        near = [
            h for h in self._survey(detection) if miss_s(h) < self._settings.search_separation_s
        ]
        return min(near, key=miss_s, default=None)

    def _survey(self, detection: Detection) -> tuple[Hypocentre, ...]:
        """Every earthquake in its waveforms."""
        if detection.pk not in self._surveyed:
            traces = self._traces(detection)
            codes = {trace.channel.split(".")[1] for trace in traces}
            stations = [station for station in self._material.stations if station.code in codes]
            found: tuple[Hypocentre, ...] = ()
            if stations:
                model = self._material.model_at(stations[0])
                found = locate_waveforms(traces, stations, model, self._settings).hypocentres
            self._surveyed[detection.pk] = found
        return self._surveyed[detection.pk]

    def _traces(self, detection: Detection) -> list[Packet]:
        time = detection.time.timestamp()
        traces = self._material.data.read(time - _BEFORE_S, time + _AFTER_S)
        return [trace for trace in traces if len(trace.counts)]

    def _known(self, detection: Detection, origin: Origin) -> Event | None:
        """A live or promoted event of that time and place. A drill's or a replay's is not real."""
        slack = timedelta(seconds=self._settings.search_separation_s)
        time = to_datetime(origin.time)
        # The same first arrival marks one earthquake even where two locations of it differ.
        twins = Detection.objects.filter(
            time__range=(detection.time - slack, detection.time + slack)
        )
        events = Event.objects.filter(
            Q(origin_time__range=(time - slack, time + slack))
            | Q(pk__in=twins.exclude(search=self._search).values("event")),
            run__kind__in=(Run.Kind.LIVE, Run.Kind.UPLOAD),
            run__job=None,
        ).exclude(verdict=Verdict.CANCELLED)
        near = [
            event
            for event in events
            if distance_km(event.latitude, event.longitude, origin.latitude, origin.longitude)
            < _SAME_PLACE_KM
        ]
        return min(near, key=lambda event: abs(event.origin_time - time), default=None)

    def _store(self, detection: Detection, placing: _Placing) -> Event:
        run, traces = self._run(), self._traces(detection)
        number = 1 + max(run.events.values_list("number", flat=True), default=0)
        stored = store_revision(run, self._revision(detection, placing, number, traces))
        assert stored is not None
        records = b"".join(record for trace in traces for record in encode_records(trace, 3, 4096))
        kept = EventWaveforms(
            event=stored.event,
            stations=run.stations,
            samples=sum(len(trace.counts) for trace in traces),
            settled=True,
        )
        held = self._hold(stored.event, len(records))
        kept.file.save(f"search-{stored.event_id}.mseed", ContentFile(records))
        quota.recount(held)
        return stored.event

    def _revision(
        self, detection: Detection, placing: _Placing, number: int, traces: list[Packet]
    ) -> Revision:
        time, hypocentre = detection.time.timestamp(), placing.hypocentre
        snapshot = Snapshot(number, 1, time + _AFTER_S, time, placing.origin, (), final=True)
        if hypocentre is None:
            return Revision(snapshot, None, _REASONS[placing.outcome])
        picked = {arrival.station for arrival in hypocentre.arrivals}
        stations = tuple(s for s in self._material.stations if s.id in picked)
        picks = tuple(arrival.pick for arrival in hypocentre.arrivals)
        model = self._material.model_at(stations[0])
        others = self._survey(detection)
        size = measure_local_magnitude(hypocentre, traces, stations, model, self._settings, others)
        activations = tuple(
            _activation(station, arrival.pick)
            for arrival in hypocentre.arrivals
            for station in stations
            if arrival.station == station.id and arrival.pick.phase == "P"
        )
        return Revision(
            replace(snapshot, activations=activations, picks=picks, picked_stations=stations),
            size.magnitude,
            _REASONS[placing.outcome],
            magnitudes=(size.magnitude,) if size.magnitude else (),
            refusals=(*hypocentre.refusals, *size.refusals),
            remarks=hypocentre.remarks,
            hypocentre=hypocentre,
        )

    def _run(self) -> Run:
        search = self._search
        if search.run is None:
            name, stations = f"Search {search.pk}", self._material.stations
            search.run = create_run(
                Run.Kind.UPLOAD, name, stations, self._settings, ended=timezone.now()
            )
            Search.objects.filter(pk=search.pk).update(run=search.run)
        return search.run


def _activation(station: Station, p: Pick) -> Activation:
    sensor = SENSOR_OF[quantity_by_code(p.channel.rpartition(".")[2]) or Quantity.VELOCITY]
    return Activation(station.id, station.latitude, station.longitude, sensor, p.time, p.time, True)


def _borrowed(origin: Origin, time: float, method: str) -> Origin:
    """Another earthquake's place. Its errors are not this one's."""
    return Origin(time, origin.latitude, origin.longitude, origin.depth_km, method)


_REASONS = {
    _Outcome.LOCATED: remark("Found by a similarity search, and located from its own picks."),
    _Outcome.TEMPLATE: remark(
        "Found by a similarity search. It cannot be located, so it is placed at its template's "
        "origin."
    ),
    _Outcome.FAMILY: remark(
        "Found by a similarity search. It cannot be located, so it is placed at the origin of "
        "another of its family."
    ),
}
