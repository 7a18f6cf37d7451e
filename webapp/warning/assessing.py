"""Hands events to the alerts. Call these inside the transaction that stores what they assess."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.db import transaction

from alerts import issuing
from alerts.bulletins.text import Mode
from alerts.bulletins.wording import Context
from alerts.models import Bulletin, Incident
from alerts.policy.assessment import Assessment, assess
from alerts.policy.rules import first_look
from processing.observations import Snapshot
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Revision
from webapp.celery import DELIVER_TASK, app
from webapp.events.bulletins import incident_key
from webapp.events.models import Event, Run
from webapp.events.storing import find_incident
from webapp.network import configuration
from webapp.runtime import broadcast
from webapp.runtime.connections import OUTAGES
from webapp.runtime.faults import ISSUING_FAULT, fault_met, fault_over
from webapp.sealevel.models import observations_of
from webapp.tsunami.forecast_queue import follow_entry
from webapp.tsunami.models import Forecast
from webapp.warning.outgrowing import freed_if_outgrown

DELIVER_QUEUE = "alerts"

_log = logging.getLogger(__name__)


def warn_at_once(run: Run, snapshot: Snapshot, taken_in: Run) -> None:
    """For the monitor: whatever the seismic stations alone justify leaves before any inversion.

    `taken_in` holds the settings that the snapshot was taken with.
    """
    with _contained(run, snapshot.event):
        incident = Incident.objects.filter(key=incident_key(run.pk, snapshot.event)).first()
        review = incident.load_review() if incident else None
        settings, by_station = taken_in.in_force()
        _issue(run, snapshot.event, first_look(snapshot, settings, by_station, review), settings)


def warn_of_revision(event: Event, revision: Revision, settings: Settings) -> None:
    """One that comes after a newer revision is history, and warns nobody."""
    if revision.snapshot.number == event.revision_number:
        with _contained(event.run, event.number):
            warn_of_event(event, revision, settings)
            fault_over.send(ISSUING_FAULT)


def warn_of_event(event: Event, revision: Revision, settings: Settings) -> Bulletin | None:
    """`revision` is the event's newest, and the event's row is locked."""
    if not event.declared:
        return None
    forecast = Forecast.objects.for_alerts(event)
    revision, review = event.with_tensor(revision), event.load_review()
    assessment = assess(revision, settings, review, forecast.load() if forecast else None)
    if event.by_hand:
        home = follow_entry(event, review.apply(revision) if review else revision, settings)
        assessment = replace(assessment, home=home)
    other_type = str(event.other_type or "")
    assessment = replace(assessment, other_type=other_type, gauges=observations_of(event))
    if forecast and assessment.waves:
        assessment = replace(assessment, forecast=forecast.revision)
    assessment = freed_if_outgrown(event, _as_of_now(event.run, assessment), settings)
    bulletin = _issue(event.run, event.number, assessment, settings)
    event.refresh_from_db(fields=["incident"])
    find_incident(event)
    return bulletin


def _as_of_now(run: Run, assessment: Assessment) -> Assessment:
    if run.kind in (Run.Kind.LIVE, Run.Kind.DRILL):
        # People are waiting in real time, so whatever delayed the data has used up their warning.
        # A clock that has jumped ahead would make every warning seem too late to give.
        return replace(assessment, time=max(assessment.time, time.time() - run.clock_error_s))
    return assessment


def _issue(run: Run, number: int, assessment: Assessment, settings: Settings) -> Bulletin | None:
    network, origin = configuration.current(), assessment.origin
    # A distant earthquake's times are for our own clocks.
    place = next(iter(assessment.home), (origin.latitude, origin.longitude))
    zone = network.atlas.time_zone_at(*place)
    context = Context(Mode(run.kind), time_zone=zone)
    assessment = _as_of_now(run, assessment)
    if run.kind == Run.Kind.LIVE:
        context = Context(Mode.LIVE, network.towns, network.restricted, zone)
    key = incident_key(run.pk, number)
    bulletin = issuing.issue(key, assessment, settings, context, network.atlas)
    if bulletin:
        transaction.on_commit(_call_sender, robust=True)
        transaction.on_commit(lambda: broadcast.run_changed(run.pk), robust=True)
    return bulletin


def _call_sender() -> None:
    app.send_task(DELIVER_TASK, queue=DELIVER_QUEUE, ignore_result=True, retry=False)


@contextmanager
def _contained(run: Run, number: int) -> Iterator[None]:
    """A fault in the alerts loses neither the run nor the revision. The next tries again."""
    try:
        with transaction.atomic():
            yield
    except OUTAGES:
        raise
    except Exception:  # noqa: BLE001
        _log.exception("Cannot issue a bulletin for event %d of %s", number, run)
        fault_met.send(
            ISSUING_FAULT, remark=remark("A bulletin could not be issued. The log has the cause.")
        )
