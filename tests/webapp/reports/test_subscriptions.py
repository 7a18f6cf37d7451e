"""Each recipient gets each report once, and never ahead of an alert."""

import threading
from datetime import date, timedelta

import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone

from alerts.bulletins.text import Mode
from alerts.channels.message import Undelivered
from alerts.models import Attempt, Delivery, Document, Edition, Incident
from alerts.outbox import holding
from alerts.outbox.leasing import claim, record
from tests.alerts.test_pacing import accept_all
from tests.assessments import assessment, geodetic, issued
from tests.webapp.people import signed_in
from tests.webapp.reports.days import HOUR, MIDNIGHT, event, network, watch, words
from webapp.access.roles import Role
from webapp.acquisition.models import Notice
from webapp.celery import app
from webapp.events.models import Run
from webapp.reports import pdf
from webapp.reports.models import Subscription, today
from webapp.reports.schedule import due
from webapp.reports.sending import send_due
from webapp.reports.tasks import REPORTS

pytestmark = pytest.mark.usefixtures("db", "redis")
NEXT_NOON = MIDNIGHT + 36 * HOUR


@pytest.fixture
def run():
    return network()


def subscribe(*recipients, **columns):
    subscription = Subscription.objects.create(next_day=date(2020, 9, 13), **columns)
    subscription.recipients.set(recipients)
    return subscription


def keys():
    return list(Delivery.objects.order_by("id").values_list("key", flat=True))


def test_a_report_reaches_each_channel_once(run, recipient, services, send, settings, client):
    settings.ALERTS_PUBLIC_URL = "https://vigia.test"
    event(run, 3, 2.34), watch(0, 36, down=(1, 3))
    mailbox = recipient("a@b.test", pdf=True, language="es", level=100)
    subscribe(mailbox, recipient("7", pdf=True), recipient("/hook"), recipient("8", enabled=False))
    subscribe(mailbox, hour=13)
    recipient("/unasked")
    services.script["/hook"].append(500)
    assert not due(NEXT_NOON - 1)
    for now in (NEXT_NOON, NEXT_NOON, NEXT_NOON + HOUR):
        send_due(now)
    send()
    got = {r.to: r for r in services.received}
    assert sorted(r.to for r in services.received) == ["/hook", "/hook", "a@b.test", "documents"]
    assert Edition.objects.count() == 2
    (attached,) = got["a@b.test"].mail.iter_attachments()
    assert attached.get_filename() == "report-day-2020-09-13-es.pdf"
    assert "Informe diario" in words(attached.get_content())
    assert b"report-day-2020-09-13-en.pdf" in got["documents"].body
    hook = got["/hook"].json
    told = [
        hook[key] for key in ("type", "report", "earthquakes", "largest_magnitude", "down_hours")
    ]
    assert told == ["report", "day", 1, 2.3, 2.0]
    assert "ML 2.3" in words(client.get(hook["url"].removeprefix("https://vigia.test")).content)


def test_days_missed_in_an_outage_follow_and_a_wrong_clock_repeats_none(run, recipient):
    subscribe(recipient("/hook"))
    subscribe(recipient("/other"), kind="month")
    Run.objects.update(clock_error_s=1e9)
    send_due(NEXT_NOON + 1e9)
    Run.objects.update(clock_error_s=0)
    for days in (2, -1, 3):
        send_due(NEXT_NOON + days * 24 * HOUR)
    assert keys() == [f"report:day:2020-09-{day}" for day in (13, 14, 15, 16)]
    Subscription.objects.filter(kind="day").delete()
    send_due(NEXT_NOON + 17 * 24 * HOUR)
    assert keys()[4:] == ["report:month:2020-09"]


def test_a_worker_is_called_only_while_a_report_is_due(run, recipient, monkeypatch):
    called = []
    monkeypatch.setattr(app, "send_task", lambda name, _, queue, **__: called.append((name, queue)))
    subscription = subscribe(recipient("/hook"), hour=0)
    Subscription.objects.update(next_day=(yesterday := today() - timedelta(1)))
    REPORTS.revive()
    assert called == [(REPORTS.task, "analysis")]
    app.tasks[REPORTS.task]()
    REPORTS.revive()
    assert (len(called), keys()) == (1, [f"report:{subscription.kind}:{yesterday}"])


def test_a_swarm_is_reported_after_each_day_that_adds_to_it(run, recipient):
    event(run, -30), event(run, 3), event(run, 27, latitude=10.0), event(run, 51), event(run, 75)
    days = {"start": date(2020, 9, 1), "end": date(2020, 9, 15)}
    subscribe(recipient("/hook"), kind="swarm", name="Tancítaro", circle="19.4,-102.3,20", **days)
    send_due(NEXT_NOON + 9 * 24 * HOUR)
    assert [(e.subject, e.data["earthquakes"]) for e in Edition.objects.all()] == [
        ("Swarm report · Tancítaro · 1 Sep 2020 – 15 Sep 2020", 3),
        ("Swarm report · Tancítaro · 1 Sep 2020 – 13 Sep 2020", 2),
    ]
    assert not due(NEXT_NOON + 99 * 24 * HOUR)


def test_a_report_that_cannot_be_made_is_told_of_and_not_lost(run, recipient, monkeypatch):
    subscribe(recipient("/hook"))
    with monkeypatch.context() as broken:
        broken.setattr(pdf, "load_fonts", lambda: 1 / 0)
        send_due(NEXT_NOON)
    assert (keys(), Notice.objects.open().count()) == ([], 1)
    send_due(NEXT_NOON)
    assert (keys(), Notice.objects.open().count()) == (["report:day:2020-09-13"], 0)


@pytest.mark.django_db(transaction=True)
def test_two_workers_make_one_edition(run, recipient):
    subscribe(recipient("/hook"))

    def work():
        send_due(NEXT_NOON)
        connection.close()

    workers = [threading.Thread(target=work) for _ in range(2)]
    for act in (threading.Thread.start, threading.Thread.join):
        list(map(act, workers))
    assert (Edition.objects.count(), Delivery.objects.count()) == (1, 1)


def test_a_report_waits_for_everybodys_bulletins_and_for_the_warning_to_end(run, recipient):
    subscribe(recipient("/reader", level=100))
    recipient("a@b.test", pdf=True)
    send_due(NEXT_NOON)
    bulletin = issued(geodetic(8.2))
    assert [row.key[:3] for row in accept_all()] == ["bul"]
    Document.objects.create(bulletin=bulletin, language="en", content=b"%PDF")
    assert [row.key[:3] for row in accept_all()] == ["pdf"]
    Incident.objects.update(current_until=timezone.now())
    assert [row.key[:3] for row in accept_all()] == ["rep"]


def test_a_report_follows_a_bulletin_that_is_no_warning_and_a_drills_too(run, recipient):
    subscribe(recipient("/reader", level=100))
    recipient("/warned", drills=True)
    send_due(NEXT_NOON)
    issued(assessment(3.0)), issued(geodetic(8.2), Mode.DRILL, "2-1")
    assert [row.key[:3] for row in accept_all()] == ["bul", "bul", "rep"]


def test_reports_leave_the_mail_servers_allowance_to_alerts(run, recipient, settings):
    settings.ALERTS_SMTP_MESSAGES_A_MINUTE = 20
    subscribe(*(recipient(f"{number}@b.test") for number in range(18)))
    send_due(NEXT_NOON)
    counts, ago = [], timedelta(seconds=21)
    for _ in range(3):
        Attempt.objects.update(started=F("started") - ago, finished=F("finished") - ago)
        counts.append(len(accept_all()))
    assert counts == [1, 1, 0]
    issued(geodetic(8.2))
    assert [row.key[:3] for row in accept_all()] == ["bul"] * 18


@pytest.mark.parametrize("refusal", [{"retry_after_s": 400.0}, {"busy": True}, None])
def test_a_report_that_is_refused_or_stalls_holds_up_no_alert(run, recipient, refusal):
    subscribe(recipient("/hook"))
    send_due(NEXT_NOON)
    (job,) = claim()
    if refusal:
        record(job, Undelivered("Not now", **refusal), timezone.now())
    issued(geodetic(8.2))
    assert [row.key[:3] for row in accept_all()] == ["bul"]
    wait = Delivery.objects.get(pk=job.delivery.pk).next_attempt - timezone.now()
    assert (wait.total_seconds() > 300) == ("retry_after_s" in (refusal or {}))


def test_a_restored_copy_does_not_repeat_its_originals_reports(run, recipient):
    subscribe(recipient("/hook"))
    holding.hold()
    send_due(NEXT_NOON)
    assert (accept_all(), holding.release(), accept_all()) == ([], 0, [])


def test_an_operator_subscribes_recipients(recipient):
    operator, add = signed_in(Role.OPERATOR), "/admin/reports/subscription/add/"
    swarm = {"kind": "swarm", "recipients": [recipient("/hook").pk], "hour": 9}
    assert "needs a circle or a box" in operator.post(add, swarm).text
    assert "radius in km" in operator.post(add, swarm | {"circle": "19"}).text
    swarm |= {"circle": "19.4,-102.3,20", "start": "2020-09-01"}
    assert "no report would be sent" in operator.post(add, swarm | {"end": "2020-09-02"}).text
    assert "Only a swarm" in operator.post(add, swarm | {"kind": "day"}).text
    assert operator.post(add, swarm).status_code == 302
    subscription = Subscription.objects.get()
    assert subscription.next_day == today()
    change = add.replace("add", f"{subscription.pk}/change")
    assert "19.4,-102.3,20" in operator.get(change).text
