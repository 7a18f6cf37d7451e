"""When a tensor is tried by itself, and what becomes of it."""

import time
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from alerts.models import Delivery
from alerts.policy.assessment import Review, Verdict
from processing.mechanism.results import Attempt, Grade, Mechanism, MechanismMethod
from processing.mechanism.tensor import Tensor, kagan_angle_deg
from processing.monitor.revision import revise
from processing.origins import Origin
from processing.serial import to_plain
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, Plane
from processing.stations import Channel, Quantity, Station
from tests.processing.rupture.test_contest import intraslab
from tests.webapp.people import signed_in, user_with
from tests.webapp.stored import give_type, give_verdict
from webapp.access.roles import Role
from webapp.acquisition.models import Notice
from webapp.events.models import Event
from webapp.events.storing import store_revision
from webapp.jobs import lifecycle
from webapp.jobs.models import Job
from webapp.mechanisms import adopting
from webapp.mechanisms.following import Follower
from webapp.mechanisms.models import Solution
from webapp.mechanisms.orders import Order
from webapp.mechanisms.stages import automatic_stages
from webapp.network import models
from webapp.warning.assessing import warn_of_event
from webapp.warning.reviewing import review_event


def attempt(event, size, method="regional", grade=Grade.A):
    origin = event.answer().snapshot.origin
    tensor = Tensor.of_plane(Plane(290, 15, 90), 10 ** (1.5 * size + 9.1))
    found = Mechanism(MechanismMethod(method), tensor, grade, 9, 100.0, variance_reduction=0.8)
    magnitude = Magnitude(MagnitudeType.TENSOR, size, 0.1, 9)
    return Attempt(
        origin, replace(found, magnitude=magnitude, centroid=origin, band_hz=(0.01, 0.02))
    )


def found_by_itself(event, size, method="regional", grade=Grade.A):
    result = attempt(event, size, method, grade)
    order = to_plain(Order(MechanismMethod(method), result.origin))
    adopting.finish(event.mechanisms.create(stage=method, order=order).pk, result)
    return Event.objects.get(pk=event.pk)


def test_it_waits_for_the_records_and_then_gives_the_event_its_mw(network):
    network.event()
    network.archive("01")
    assert network.follow().mechanisms.count() == 0
    network.archive("23456")
    assert network.follow(after_s=200).mechanisms.count() == 0
    event = network.follow()
    # The site has only the global model here, and the records were made in a slower one.
    assert (event.magnitude_type, event.magnitude) == ("Mw_tensor", pytest.approx(5.4, abs=0.2))
    assert kagan_angle_deg(event.load_mechanism().found.tensor, network.case.plane) < 15
    assert network.follow().mechanisms.count() == 1
    assert not Job.objects.exists()


def test_it_is_tried_again_only_if_the_origin_moves_much(network, solved):
    network.event(revision=2, latitude=17.03)
    event = network.follow()
    assert (event.mechanisms.count(), event.magnitude_type) == (1, "Mw_tensor")
    network.event(revision=3, time=network.origin.time - 45)
    event = network.follow()
    assert event.mechanisms.count() == 2
    assert (event.mechanism, event.magnitude_type) == (None, "M_pd")


@pytest.mark.parametrize(
    ("quantity", "after_s", "is_read"),
    [
        (Quantity.VELOCITY, 190, False),
        (Quantity.ACCELERATION, 600, False),
        (Quantity.VELOCITY, 600, True),
    ],
)
def test_an_event_is_not_loaded_while_no_tensor_could_be_tried(network, quantity, after_s, is_read):
    network.event()
    models.Channel.objects.update(quantity=quantity)
    with CaptureQueriesContext(connection) as asked:
        Follower().look(network.origin.time + after_s)
    for bulky in ('"events_revision"."content"', '"events_run"."stations"'):
        assert any(bulky in query["sql"] for query in asked) == is_read


def test_late_records_give_a_poor_result_another_try(network):
    network.event()
    network.archive("012")
    assert network.follow().mechanism is None
    assert network.follow().mechanisms.count() == 1
    network.archive("3456")
    assert network.follow().magnitude_type == "Mw_tensor"


def test_none_is_tried_for_what_is_small_cancelled_merged_or_no_earthquake(network):
    network.archive()
    _, cancelled, merged, blast = (
        network.event(size, n) for n, size in enumerate((3.9, 5, 5, 5), 1)
    )
    give_verdict("cancelled", cancelled)
    give_verdict("confirmed", merged)
    merged.refresh_from_db()
    cancelled.refresh_from_db()
    merged.incident.merged_into = cancelled.incident
    merged.incident.save()
    give_type("quarry blast", blast)
    network.follow()
    assert not Solution.objects.exists()


def test_an_event_that_is_cancelled_meanwhile_gets_none(network, work_off):
    network.archive()
    event = network.event()
    Follower().look(network.origin.time + 600)
    assert Job.objects.working().count() == 1
    give_verdict("cancelled", event)
    work_off()
    assert not Solution.objects.exists()
    assert found_by_itself(event, 5.3).mechanism is None


@pytest.mark.parametrize("size", [5.2, None])
def test_a_late_automatic_run_never_replaces_an_analysts_word(network, size):
    event = found_by_itself(network.event(), 5.5)
    word = attempt(event, size, grade=Grade.C) if size else None
    adopting.publish(
        event.pk, 0, word and Order(word.mechanism.method), word, user_with(Role.ANALYST)
    )
    assert found_by_itself(event, 5.6).magnitude == (size or 5.0)


def test_the_w_phase_leads_for_a_great_earthquake_whichever_comes_last(network):
    event = network.event(6.8)  # saturated, so that no Mw is too large to believe
    steps = ("regional", 7.4, "A"), ("wphase", 9.2, "B"), ("regional", 7.5, "A")
    sizes = [found_by_itself(event, size, how, Grade(g)).magnitude for how, size, g in steps]
    assert sizes == [7.4, 9.2, 9.2]


def test_it_raises_a_threat_that_only_an_operators_size_takes_back(network):
    event = network.event(6.6, latitude=16.6)
    warn_of_event(event, event.newest_revision().load(), Settings())
    assert event.standing().threat is None
    assert found_by_itself(event, 7.7).standing().threat.reach_km == 1000
    operator = user_with(Role.OPERATOR)
    review_event(event.pk, Review(1, Verdict.CORRECTED, latitude=16.5, longitude=-100), operator)
    assert Event.objects.get().standing().threat.reach_km == 1000
    event = found_by_itself(Event.objects.get(), 6.7)
    assert (event.magnitude, event.standing().threat.reach_km) == (6.7, 1000)
    review_event(event.pk, Review(2, Verdict.CORRECTED, magnitude=6.7), operator)
    event = found_by_itself(Event.objects.get(), 7.9)
    assert (event.magnitude_type, event.standing().threat) == ("M_operator", None)


@pytest.mark.parametrize(("own", "other", "said"), [(4.5, None, "far from"), (6.0, 6.9, "larger")])
def test_waves_that_may_be_another_earthquakes_raise_nothing(network, own, other, said):
    event = network.event(own, latitude=16.6)
    if other:
        network.event(other, 2, time=network.origin.time + 40)
    event = found_by_itself(event, 7.8)
    assert (event.magnitude, event.mechanism, event.standing().threat) == (own, None, None)
    assert said in signed_in(Role.ANALYST).get(f"/events/{event.pk}/mechanism/").text


@pytest.mark.parametrize("answer", ["withdrawn", "published", "cancelled", "sized", "explained"])
def test_operators_hear_of_a_great_tensor_that_a_small_magnitude_holds_back(
    network, recipient, answer
):
    recipient("/desk", notices=True)
    event = found_by_itself(network.event(4.5, latitude=16.6), 7.8)
    network.follow()
    notice = Notice.objects.open().get()
    page = signed_in(Role.ANALYST).get(notice.values["address"]).text
    assert ("Mw 7.8" in str(notice), ">Publish<" in page, ">Withdraw<" in page) == (True,) * 3
    if answer == "cancelled":
        give_verdict("cancelled", event)
    elif answer == "sized":
        review = Review(1, Verdict.CORRECTED, magnitude=4.6)
        review_event(event.pk, review, user_with(Role.OPERATOR))
    elif answer == "explained":
        network.event(7.7, 2, time=network.origin.time + 40)
    else:
        word = attempt(event, 7.8) if answer == "published" else None
        order = word and Order(word.mechanism.method)
        adopting.publish(event.pk, 0, order, word, user_with(Role.ANALYST, "second"))
    network.follow()
    assert Notice.objects.get().cleared
    assert Delivery.objects.filter(text__contains="Long waves").count() == 1


@pytest.mark.parametrize(
    ("own", "size", "grade"), [(4.2, 6.5, "A"), (4.5, 7.8, "C"), (6.8, 9, "A")]
)
def test_they_hear_of_none_that_is_small_poor_or_in_force(network, own, size, grade):
    found_by_itself(network.event(own, latitude=16.6), size, grade=Grade(grade))
    network.follow()
    assert not Notice.objects.exists()


def test_a_neighbour_that_comes_or_goes_later_has_it_judged_again(network):
    event = found_by_itself(network.event(6.0, latitude=16.6), 7.8)
    assert event.magnitude == 7.8
    larger = network.event(6.9, 2, time=network.origin.time + 40)
    network.follow()
    assert Event.objects.get(pk=event.pk).magnitude == 6.0
    give_verdict("cancelled", larger)
    network.follow()
    assert Event.objects.get(pk=event.pk).magnitude == 7.8


def test_an_aftershocks_tensor_does_not_unseat_the_great_earthquakes(network):
    main, after = network.event(6.8), network.event(6.6, 2, time=network.origin.time + 200)
    assert found_by_itself(after, 7.2).magnitude == 7.2
    assert found_by_itself(main, 9.0, "wphase").magnitude == 9.0


def test_one_that_was_solved_far_from_the_epicentre_lapses_and_raises_nothing(network):
    event = found_by_itself(network.event(6.6), 6.4)
    late = attempt(event, 7.7)
    network.event(6.6, revision=2, latitude=15.5, longitude=-96.0)
    assert network.follow().magnitude_type == "M_pd"
    adopting.finish(event.mechanisms.create(stage="regional").pk, late)
    event = Event.objects.get()
    assert (event.mechanism, event.standing().threat) == (None, None)


@pytest.mark.parametrize("size", [7.1, None])
def test_an_analysts_early_word_does_not_hide_a_great_earthquake(network, size):
    network.archive()
    event, analyst = network.event(6.6, latitude=16.95), user_with(Role.ANALYST)
    pending = event.mechanisms.create(stage="wphase")
    word = attempt(event, size) if size else None
    adopting.publish(event.pk, 0, None, word, analyst)
    Follower().look(network.origin.time + 900)
    assert event.mechanisms.filter(stage="regional").exists()
    adopting.finish(pending.pk, attempt(event, 8.8, "wphase"))
    event = Event.objects.get()
    assert (event.magnitude, event.standing().threat.reach_km) == (8.8, 2000)
    adopting.publish(event.pk, adopting.newest_word(event), None, word, analyst)
    assert found_by_itself(event, 8.9, "wphase").magnitude == (size or 6.6)


def test_a_try_whose_job_fails_is_made_once_more(network):
    network.archive()
    event = network.event()
    for _ in range(3):
        Follower().look(network.origin.time + 600)
        for job in Job.objects.working():
            lifecycle.fail(job.pk, "The job's process crashed.")
    assert event.mechanisms.count() == 2


@pytest.mark.django_db(transaction=True)
def test_a_live_events_job_does_not_wait_for_busy_workers(
    network, monkeypatch, database_url, redis_url
):
    network.archive()
    event, follower = network.event(), Follower()
    follower.look(network.origin.time + 600)
    give_verdict("cancelled", event)  # so that the job is soon done
    assert follower.relieve(time.time()) is None
    own = urlsplit(database_url)._replace(path="/" + connection.settings_dict["NAME"])
    monkeypatch.setenv("DATABASE_URL", f"{own.scheme}://{own.netloc}{own.path}?{own.query}")
    monkeypatch.setenv("REDIS_URL", redis_url)
    monkeypatch.setenv("VIGIA_SECRET_KEY", "only for tests")
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "webapp.settings")
    apart = follower.relieve(time.time() + 11)
    assert follower.relieve(time.time() + 60) is None
    assert apart.wait(300) == 0
    assert Job.objects.get().state == Job.State.DONE


def test_each_stage_needs_broadband_stations_of_its_own():
    def stages(size, code, quantity, *degrees):
        channels = (Channel(code, quantity, 1e9),)
        stations = [Station(f"S{d}", 0, d, "XX", channels=channels) for d in degrees]
        found = automatic_stages(Origin(0, 0, 0, 20), size, stations, Settings())
        return {stage.name: round(stage.lasts_s / 60) for stage in found}

    spread = 1, 2, 3, 8, 12, 25, 60
    assert stages(4.2, "BHZ", Quantity.VELOCITY, *spread) == {"regional": 6}
    everything = {"regional": 10, "wphase": 12, "wphase-far": 26}
    assert stages(7.0, "BHZ", Quantity.VELOCITY, *spread) == everything
    assert stages(7.0, "EHZ", Quantity.VELOCITY, *spread) == {}
    assert stages(7.0, "HNZ", Quantity.ACCELERATION, *spread) == {}


def test_its_plane_reaches_the_slip_and_the_forecast_once_the_event_is_final(network):
    snapshot = replace(intraslab(), final=False)
    event = store_revision(network.run, revise(snapshot, Settings())).event
    word = attempt(event, 8.2, "wphase")
    tensor, centroid = Tensor.of_plane(Plane(318, 78, -93), 2e21), replace(word.origin, depth_km=47)
    word = replace(word, mechanism=replace(word.mechanism, tensor=tensor, centroid=centroid))
    adopting.publish(event.pk, 0, Order(word.mechanism.method), word, user_with(Role.ANALYST))
    assert network.follow().revision_number == snapshot.number
    last = replace(snapshot, number=snapshot.number + 1, final=True)
    store_revision(network.run, revise(last, Settings()))
    event = network.follow()
    assert (event.revision_number, event.magnitude_type) == (last.number + 1, "Mw_slip")
    assert event.answer().rupture.plane.strike_deg == pytest.approx(318, abs=1)
    assert event.forecasts.get().revision == event.revision_number
    assert network.follow().revision_number == last.number + 1
