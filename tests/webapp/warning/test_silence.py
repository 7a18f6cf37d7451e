"""Whatever keeps a warning from somebody is on the operators' pages, in the probes, and sent on."""

import time
from datetime import timedelta
from unittest.mock import Mock

import pytest
from django.db.models import F
from prometheus_client.parser import text_string_to_metric_families

from alerts.bulletins.text import Mode
from alerts.models import Attempt, Bulletin, Delivery, Recipient
from alerts.outbox import holding
from alerts.outbox.queueing import queue_test
from processing.monitor.health import State
from processing.remarks import remark
from tests.assessments import assessment, geodetic, issued
from tests.fixtures.system import wait_for
from tests.webapp.people import signed_in
from tests.webapp.reported import beat, live_network, report
from webapp.access.roles import Role
from webapp.acquisition import relief
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.acquisition.watchdog import Watchdog
from webapp.events.models import Run
from webapp.network.models import Source
from webapp.pipeline import solving
from webapp.pipeline.models import PendingSnapshot
from webapp.status import survey

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.usefixtures("redis", "lasting_reports"),
]

LOG = "/admin/alerts/delivery/"


class Site:
    """A working network, as its operator and its probes see it."""

    def __init__(self):
        self.run, self.operator = live_network(), signed_in(Role.OPERATOR)
        Recipient.objects.all().delete()
        self._watchdog, self._now = Watchdog(), time.time()

    def failing(self):
        """By /healthz, with which /metrics must agree; after the watchdog has had time to tell."""
        report(self.run, WILD=State.OK)
        beat()
        answer = self.operator.get("/healthz")
        down = {
            key[1] for key, up in self.metrics().items() if key[0] == "vigia_part_up" and not up
        }
        assert down == set(answer.json()["failing"])
        assert answer.status_code == (503 if down else 200)
        for _ in range(8):
            self._now += 5
            report(self.run, time.time() - self._now, WILD=State.OK)
            self._watchdog.look(self._now)
        return down

    def metrics(self):
        families = text_string_to_metric_families(self.operator.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    def banner(self):
        own, admins = (
            self.operator.get(page).text.partition('id="notices"')[2].partition("</aside>")[0]
            for page in ("/events/", "/admin/")
        )
        assert own == admins
        return own


@pytest.fixture
def site(monkeypatch, services):
    monkeypatch.setattr(survey, "_surveyor", survey._Surveyor())
    monkeypatch.setattr(survey, "_KEPT_S", 0.0)
    monkeypatch.setattr(survey, "_PATIENCE_S", 60.0)
    return Site()


@pytest.fixture
def desk(site, recipient):
    return recipient("/desk", operator=True, notices=True)


def told(services, address):
    return " | ".join(r.text for r in services.accepted(address) if "Notice to operators" in r.text)


def pass_time(seconds):
    ago = timedelta(seconds=seconds)
    Delivery.objects.filter(bulletin__isnull=False).update(expires=F("expires") - ago)
    Recipient.objects.update(failing_since=F("failing_since") - ago)


def settled(name):
    return lambda: not Delivery.objects.waiting().filter(recipient_name=name).exists()


def test_a_channel_that_is_not_set_up_is_told_before_any_earthquake(
    site, desk, recipient, services, send, settings
):
    recipient("civil@protection.test")
    assert (site.failing(), site.banner().count("Notice<")) == (set(), 0)
    working, settings.ALERTS_SMTP_URL = settings.ALERTS_SMTP_URL, ""
    assert site.failing() == {"delivery"}
    assert site.metrics()["vigia_recipients_failing", "unreachable"] == 1
    assert "civil@protection.test until the server is started with VIGIA_SMTP_URL" in site.banner()
    assert "The system is working" in site.operator.get("/status/").text
    settings.ALERTS_SMTP_URL = working
    assert site.failing() == set()
    send()
    assert told(services, "/desk").count("VIGIA_SMTP_URL") == 2
    assert "No longer so" in services.to("/desk")[-1].text
    assert not services.to("civil@protection.test")


def test_a_recipient_who_keeps_failing_is_told_until_a_message_reaches_it(
    site, desk, recipient, services, send
):
    siren, _ = recipient("/<i>siren"), recipient("/once")
    siren.address = services.url + "/siren"
    siren.save()
    services.usual["/siren"] = 500
    services.script["/once"].append(500)
    issued(geodetic(8.2))
    send(settled("/once"))
    pass_time(10)
    assert site.failing() == {"delivery"}
    assert "Messages to /&lt;i&gt;siren are failing (HTTP 500)" in site.banner()
    assert "/once" not in site.banner()
    services.usual.clear()
    send()
    assert site.failing() == set()
    assert "HTTP 500" in told(services, "/desk")


def test_each_earthquakes_unsent_alerts_are_told_until_an_operator_answers_for_them(
    site, desk, recipient, services, send
):
    siren = recipient("/siren", drills=True)
    services.usual["/siren"] = 500
    issued(assessment(), Mode.DRILL, key="9-1")
    pass_time(1000)
    assert "missed" not in site.failing()
    pages = []
    for key in ("1-1", "1-2"):
        issued(assessment(), key=key)
        send(settled("/desk"))
        pass_time(1000)
        assert "missed" in site.failing()
        pages.append(site.operator.get(LOG).context["shown"])
    services.usual.clear()
    queue_test(siren)
    send()
    assert told(services, "/desk").count("never reached /siren") == 2
    assert (site.failing(), site.metrics()["vigia_missed_deliveries",]) == ({"missed"}, 2)

    site.operator.post(f"{LOG}acknowledge/", {"shown": pages[0]})
    assert (site.failing(), site.banner().count("never reached")) == ({"missed"}, 1)
    site.operator.post(f"{LOG}acknowledge/", {"shown": pages[1]})
    assert (site.failing(), site.banner().count("never reached")) == (set(), 0)


def test_a_recipient_that_vigia_disables_is_told_and_one_that_an_operator_disables_is_not(
    site, desk, recipient, services, send
):
    recipient("/resting", enabled=False)
    services.usual["/gone"] = 410
    queue_test(gone := recipient("/gone"))
    send()
    assert (site.failing(), site.metrics()["vigia_recipients_failing", "disabled"]) == (
        {"delivery"},
        1,
    )
    send()
    assert "disabled /gone" in site.banner()
    assert "disabled /gone" in told(services, "/desk")
    gone.delete()
    assert site.failing() == set()


def test_a_live_site_asks_for_recipients_and_a_duty_desk_until_it_has_them(site, recipient):
    assert site.failing() == {"recipients", "duty-desk"}
    assert "would reach nobody. Add one" in site.banner()
    recipient("/public")
    silent = recipient("/notices", level=100, operator=True, notices=True)
    assert site.failing() == {"duty-desk"}
    assert "only GNSS has seen would reach nobody" in site.banner()
    silent.level = 40
    silent.save()
    assert (site.failing(), Notice.objects.open().count()) == (set(), 0)
    assert not Delivery.objects.filter(text__contains="No longer so").exists()


def test_the_first_recipient_is_the_duty_desk_and_hears_of_a_threat_that_only_gnss_saw(
    site, cities, services, send
):
    def add(name, **more):
        form = site.operator.get("/admin/alerts/recipient/add/").context["adminform"].form
        typed = {f.name: f.value() for f in form if f.value() not in (None, False)}
        typed |= {"name": name, "channel": "email", "address": name, **more}
        assert site.operator.post("/admin/alerts/recipient/add/", typed).status_code == 302

    Recipient.objects.all().delete()
    add("desk@b.test", cities=[cities["Puebla"].pk], radius_km=0)
    add("public@b.test")
    assert site.failing() == set()
    threat = issued(geodetic(8.2, gnss_only=True))
    assert {d.recipient_name for d in threat.deliveries.all()} == {"desk@b.test"}


@pytest.mark.parametrize("deleted", [False, True])
def test_a_site_with_no_source_left_says_so(site, desk, services, send, deleted):
    Source.objects.update(enabled=False)
    if deleted:
        Source.objects.all().delete()
        Run.objects.update(ended=F("started"))
    assert "sources" in site.failing()
    send()
    assert "No source of real data is left" in site.banner()
    assert "No source of real data is left" in told(services, "/desk")


def test_with_the_desk_out_of_reach_the_others_are_asked_to_tell_it_and_nothing_is_named(
    site, recipient, services, send, settings
):
    recipient("desk@b.test", operator=True, notices=True)
    recipient("7"), recipient("@everybody")
    settings.ALERTS_SMTP_URL = ""
    assert site.failing() == {"delivery"}
    send(settled("7"))
    (plea,) = services.to("7")
    assert ("cannot reach its own duty desk" in plea.text, "desk@" in plea.text) == (True, False)
    assert not services.to("@everybody")


def test_a_restored_copy_sends_only_tests_until_it_is_released(site, desk, services, send):
    holding.hold()
    issued(assessment(), key="1-1")
    pass_time(1000)
    threat = issued(geodetic(8.2), key="1-2")
    queue_test(desk)
    raise_notice("archive", remark("The disk is full."))
    clear_notice("archive")
    send(lambda: Delivery.objects.filter(state="sent").exists())
    assert (site.failing(), "restored copy" in site.banner()) == ({"held"}, True)
    assert "would leave at once: 1." in site.operator.get(LOG).text
    assert signed_in(Role.ANALYST).post(f"{LOG}release/").status_code == 403
    assert site.operator.get(f"{LOG}release/").status_code == 405
    assert Attempt.objects.count() == 1

    site.operator.post(f"{LOG}release/")
    assert site.failing() == set()
    send()
    heard = [(r.json["type"], r.json.get("event")) for r in services.to("/desk")]
    assert heard == [("test", None), ("bulletin", threat.incident.key)]


def test_the_watchdog_sends_only_while_the_alerts_worker_has_stopped(desk, services, redis):
    beat()
    issued(assessment())
    sender = relief.ReliefSender()
    sender.step()
    assert not Attempt.objects.exists()
    redis.delete("vigia:heartbeats")
    wait_for(lambda: sender.step() or Delivery.objects.filter(state="sent"), "the relief")


def test_a_watchdog_that_has_stopped_is_told_and_clears_that_when_it_is_back(
    site, desk, redis, monkeypatch
):
    monkeypatch.setattr(relief, "_LOOK_S", 0.0)
    monkeypatch.setattr(relief, "_PATIENCE_S", 0.0)
    beat()
    relief.WatchdogWatch().step()
    assert "has stopped" not in site.banner()
    redis.delete("vigia:heartbeats")
    relief.WatchdogWatch().step()
    assert "has stopped: watchdog" in site.banner()
    assert (site.failing(), Notice.objects.open().count()) == (set(), 0)


def test_a_live_earthquake_that_cannot_be_solved_is_told_until_one_is(
    site, desk, quake, monkeypatch
):
    shock = quake()
    shock.run = site.run
    with monkeypatch.context() as patch:
        patch.setattr(solving, "revise", Mock(side_effect=ValueError("singular matrix")))
        shock.declare(1)
        solving.solve(PendingSnapshot.objects.get().pk)
    assert (site.failing(), "could not be solved" in site.banner()) == ({"issuing"}, True)
    shock.solve(2, 8.2)
    assert site.failing() == set()


@pytest.mark.parametrize(
    ("age_s", "jumped_s", "shaking", "threat"),
    [(1000, 0, False, False), (1000, 980, True, True), (1000, 750, False, True)],
)
def test_a_clock_that_has_jumped_makes_no_warning_too_late_and_no_late_one_timely(
    site, desk, quake, age_s, jumped_s, shaking, threat
):
    shock = quake(age_s=age_s)
    shock.run, site.run.clock_error_s = site.run, jumped_s
    site.run.save()
    shock.solve(1, 8.2)
    told = [bulletin.load_decision() for bulletin in Bulletin.objects.all()]
    assert (any(d.shaking for d in told), any(d.threat for d in told)) == (shaking, threat)
