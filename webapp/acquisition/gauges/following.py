"""Measures the gauges after an earthquake, rescales its forecast, and proposes the all-clear."""

import logging
import time
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from processing.earth.sphere import distance_km
from processing.remarks import remark
from processing.sealevel.calm import Calm, judge_calm
from processing.sealevel.measuring import Measured, earliest_s, gauge_of, measure
from processing.sealevel.records import Record, by_sensor
from processing.sealevel.rescaling import rescale
from processing.sealevel.tide import HISTORY_S
from processing.serial import from_plain, to_plain
from processing.stations import Station
from processing.times import to_datetime
from processing.tsunami.results import WaveForecast
from processing.tsunami.source import Source
from webapp.acquisition.gauges.hearing import archived, tell_of_silent_gauges
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import clear_notice, close_quietly, raise_notice
from webapp.acquisition.records import Records
from webapp.events.models import Event, Run
from webapp.network import configuration
from webapp.network.configuration import Configuration
from webapp.runtime import broadcast
from webapp.runtime.connections import OUTAGES
from webapp.sealevel.charts import chart
from webapp.sealevel.models import SeaState, UploadedRecord
from webapp.tsunami.models import Forecast
from webapp.warning.assessing import warn_of_revision

_NAP_S, _EVERY_S, _ROLL_CALL_S = 2.0, 20.0, 600.0
_FOLLOWED_S = 86400.0
# A buoy sends its quiet hours late, so the days before an origin are read again now and then.
_HISTORY_KEPT_S = 1800.0
_FASTEST_KM_S = 0.25
_CALM, _FAULT = "calm", "sea-level"
_AS_IT_HAPPENS = Run.Kind.LIVE, Run.Kind.DRILL

_log = logging.getLogger(__name__)


class SeaWatch:
    """A thread of the watchdog, so that no forecast and no alert ever waits for it."""

    def __init__(self) -> None:
        self._next_look, self._next_roll_call = 0.0, time.monotonic() + _ROLL_CALL_S
        self._history: dict[tuple[str, bool, float], list[Record]] = {}
        self._history_until = 0.0

    def step(self) -> None:
        began = time.monotonic()
        if began >= self._next_look or SeaState.objects.filter(stale=True).exists():
            self.look(time.time())
            self._next_look = began + _EVERY_S
        if began >= self._next_roll_call:
            self._next_roll_call = began + _ROLL_CALL_S
            try:
                tell_of_silent_gauges(configuration.current(), time.time())
            except OUTAGES:
                raise
            except Exception:  # noqa: BLE001  (or a damaged file would end the watchdog)
                _log.exception("Cannot tell which gauges are silent")
        # It shares its process with the watchdog, and takes no more than half of its time.
        time.sleep(max(_NAP_S, time.monotonic() - began))

    def look(self, now: float) -> None:
        network, proposed, failure = configuration.current(), set(), None
        if time.monotonic() >= self._history_until:
            self._history, self._history_until = {}, time.monotonic() + _HISTORY_KEPT_S
        recent = _recent(network, now)
        for event in dict.fromkeys([*recent, *_asked_for()]):
            try:
                calm = self._follow(event, recent, network, now)
            except OUTAGES:
                raise
            except Exception as error:  # noqa: BLE001  (or it would end the watchdog)
                _log.exception("Cannot measure the sea level of %s", event)
                SeaState.objects.filter(event=event).update(stale=False, calm=None)
                failure = type(error).__name__ if event.run.kind == Run.Kind.LIVE else failure
                continue
            if calm and calm.obstacle is None and event.run.kind == Run.Kind.LIVE:
                proposed.add(_propose(event, calm))
        earlier = Notice.objects.open().filter(key__startswith=f"{_CALM}:")
        for key in earlier.exclude(key__in=proposed).values_list("key", flat=True):
            _take_back(key)
        if failure:
            raise_notice(_FAULT, remark("Sea level cannot be measured: {cause}.", cause=failure))
        else:
            clear_notice(_FAULT)

    def _follow(
        self, event: Event, recent: list[Event], network: Configuration, now: float
    ) -> Calm | None:
        asked = SeaState.objects.filter(event=event).values_list("updated", flat=True).first()
        measured = self._measured(event, network, now)
        if not measured and asked is None:
            return None
        row = Forecast.objects.published().filter(event=event).first()
        forecast, ensemble = (row.load(), row.load_ensemble()) if row else (None, None)
        # A stage's ensemble is stored a moment after its forecast.
        if row and forecast and ("region" if forecast.regional else "near") not in row.drawings:
            ensemble = None
        greater = _greater(event, network)
        measured = [_unless_theirs(one, event, greater) for one in measured]
        if row and forecast and ensemble:
            centre = from_plain(Source, row.source).centre
            rescaled = rescale(forecast, ensemble, measured, centre, network.settings)
            forecast, measured = rescaled.forecast, rescaled.measured
        calm, elapsed_s = None, now - event.origin_time.timestamp()
        if event in recent and (threat := event.standing().threat):
            place = (event.latitude, event.longitude), threat.reach_km
            calm = judge_calm(measured, *place, forecast, elapsed_s, network.settings)
        heard = (one for one in measured if one.observation.until_s)
        columns = {
            "observations": [to_plain(one.observation) for one in measured],
            "charts": {one.observation.name: chart(one, ensemble) for one in heard},
            "calm": calm and to_plain(calm),
        }
        _store(event, columns, asked, row if ensemble else None, forecast)
        return calm

    def _measured(self, event: Event, network: Configuration, now: float) -> list[Measured]:
        """Of the gauges that a wave may have reached, or that the forecast covers."""
        origin_time, epicentre = event.origin_time.timestamp(), (event.latitude, event.longitude)
        until_s = min(now - origin_time, 2 * _FOLLOWED_S)
        reach_km = network.settings.forecast_region_km + _FASTEST_KM_S * until_s
        rows = UploadedRecord.objects.of(event).select_related("station")
        uploads = {str(row.station): row.load() for row in rows}
        measured = []
        for gauge in network.gauges:
            records = uploads.get(gauge.id, [])
            is_near = distance_km(*epicentre, gauge.latitude, gauge.longitude) <= reach_km
            if is_near and event.run.kind in _AS_IT_HAPPENS:
                archive = event.run.kind == Run.Kind.DRILL, origin_time, origin_time + until_s
                records = [*records, *self._archived(gauge, network, *archive)]
            elif not records:
                continue
            since = (record.after(origin_time) for record in records)
            # A replay's or an upload's origin may be any time, and its records are whole.
            seen_s = until_s if event.run.kind in _AS_IT_HAPPENS else np.inf
            measured.append(measure(gauge_of(gauge), since, epicentre, network.settings, seen_s))
        return measured

    def _archived(
        self, gauge: Station, network: Configuration, exercise: bool, start: float, end: float
    ) -> list[Record]:
        """The hours before the origin are still coming in, and are read with those after it."""
        archive, split = Records(network.names, exercise), 3600.0 * (start // 3600 - 7)
        if (key := (gauge.id, exercise, split)) not in self._history:
            self._history[key] = archived(gauge, archive, split - HISTORY_S, split - 0.5)
        return by_sensor([*self._history[key], *archived(gauge, archive, split, end)])


def _recent(network: Configuration, now: float) -> list[Event]:
    """The earthquakes of the last day that may have raised a tsunami, the real ones first."""
    if not network.gauges:
        return []
    is_large = Q(magnitude__gte=network.settings.tsunami_information_magnitude - 0.05)
    day, then = timedelta(seconds=_FOLLOWED_S), to_datetime(now)
    # A distant earthquake's waves may take most of the first day to come.
    is_distant = Q(incident__told__tsunami__distant=True, origin_time__gte=then - 2 * day)
    events = Event.objects.unmerged().filter(
        Q(origin_time__gte=then - day) | is_distant,
        is_large | Q(incident__told__tsunami__level__isnull=False),
        run__kind__in=_AS_IT_HAPPENS,
    )
    found = events.select_related("run", "incident").order_by("-run__kind", "-magnitude")
    return [event for event in found if not event.cancelled]


def _asked_for() -> list[Event]:
    """Those with a new record, or with a forecast that their records have not met."""
    recorded = Q(sea_records__isnull=False) | Q(
        incident__absorbed__event__sea_records__isnull=False
    )
    due = Q(sea__stale=True) | (recorded & Q(forecasts__updated__gt=F("sea__updated")))
    return list(Event.objects.filter(pk__in=Event.objects.filter(due).values("pk")))


def _greater(event: Event, network: Configuration) -> list[Event]:
    """The larger earthquakes whose threat covered this one's place, at or after its origin.

    The waves of one whose threat has ended since are still in this one's records.
    """
    magnitude, settings = event.magnitude or 0.0, network.settings
    others = Event.objects.unmerged().filter(
        Q(magnitude__gt=magnitude) | Q(magnitude=magnitude, pk__lt=event.pk),
        run__kind=event.run.kind,
        run__kind__in=_AS_IT_HAPPENS,
        incident__isnull=False,
        origin_time__gte=event.origin_time - timedelta(seconds=3 * _FOLLOWED_S),
        origin_time__lte=event.origin_time + timedelta(seconds=2 * _FOLLOWED_S),
    )
    found = []
    for other in others.select_related("incident"):
        told = other.standing()
        has_ended = told.end is not None and told.end.time > event.origin_time.timestamp()
        reach_km = (told.tsunami and told.tsunami.reach_km) or settings.tsunami_regional_km
        apart_km = distance_km(other.latitude, other.longitude, event.latitude, event.longitude)
        if (told.threat or has_ended) and not other.cancelled and apart_km <= reach_km:
            found.append(other)
    return found


def _unless_theirs(measured: Measured, event: Event, greater: list[Event]) -> Measured:
    """An aftershock must not be taken for the source of its main shock's waves."""
    seen = measured.observation
    if seen.arrival_s is not None and any(
        (other.origin_time - event.origin_time).total_seconds()
        + earliest_s(seen.gauge, (other.latitude, other.longitude))
        < (seen.until_s or 0.0)
        for other in greater
    ):
        shared = remark("Its waves may be those of a larger earthquake.")
        return replace(measured, observation=replace(seen, doubt=shared))
    return measured


@transaction.atomic
def _store(
    event: Event,
    columns: dict[str, Any],
    asked: object,
    row: Forecast | None,
    forecast: WaveForecast | None,
) -> None:
    """Nothing is stored over a forecast or a record that came meanwhile: the next look has it."""
    locked = Event.objects.select_for_update().filter(pk=event.pk).first()
    if locked is None:
        return
    state, is_new = SeaState.objects.select_for_update().get_or_create(event=locked)
    if not is_new and state.updated != asked:
        return
    is_news = any(getattr(state, name) != value for name, value in columns.items())
    if row and forecast and forecast != row.load():
        current = Forecast.objects.filter(pk=row.pk, updated=row.updated)
        is_news |= bool(current.update(result=to_plain(forecast), updated=timezone.now()))
    is_behind = locked.forecasts.filter(updated__gt=state.updated).exists()
    if is_news or state.stale or is_behind:
        SeaState.objects.filter(pk=state.pk).update(stale=False, updated=timezone.now(), **columns)
        transaction.on_commit(lambda: broadcast.run_changed(locked.run_id), robust=True)
    if is_news and locked.run.kind in _AS_IT_HAPPENS:
        newest = locked.newest_revision()
        warn_of_revision(locked, newest.load(), Run(settings=newest.settings).load_settings())


def _propose(event: Event, calm: Calm) -> str:
    proposal = remark(
        "An all-clear for the earthquake of {time} UTC is proposed, and awaits an operator at"
        " {address}. These gauges have stayed calm: {names}.",
        time=f"{event.origin_time:%Y-%m-%d %H:%M}",
        address=reverse("review", args=[event.pk]),
        names=", ".join(calm.gauges),
    )
    return raise_notice(f"{_CALM}:{event.pk}", proposal).key


def _take_back(key: str) -> None:
    """Operators hear that a proposal has gone only while there is still a threat to end."""
    event = Event.objects.filter(pk=int(key.rpartition(":")[2])).first()
    if event and event.standing().threat:
        clear_notice(key)
    else:
        close_quietly(key=key)
