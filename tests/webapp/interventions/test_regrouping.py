"""Merging and splitting, as recipients, programs and the engine then meet them."""

import re
from dataclasses import replace

import pytest
from django.utils import timezone

from alerts.models import Bulletin, Delivery
from alerts.outbox.composing import compose
from alerts.policy.decision import Level, Tsunami
from alerts.policy.shore import as_cells
from alerts.regrouping import _covering, _retimed
from processing.observations import Shaken
from processing.settings import Settings
from processing.times import format_time
from processing.tsunami.results import Band, Coast, Shore, Wave
from tests.webapp.stored import stored_revision, stored_run
from webapp.events.models import Event
from webapp.status.threats import current_threats

OAXACA = {"latitude": 15.7, "longitude": -96.5}


def merge_url(event):
    return f"/events/{event.pk}/merge/"


def merge(operator, kept, other):
    operator.does(merge_url(kept), other=other.pk, keep="this")
    kept.refresh_from_db()
    other.refresh_from_db()


class Post:
    """Everything that has been queued since the last look, as if it had all arrived."""

    def __call__(self):
        rows = list(Delivery.objects.waiting().order_by("recipient_name", "id"))
        Delivery.objects.waiting().update(state="sent", tries=1)
        self.messages = [compose(row, timezone.now()) for row in rows]
        return [row.recipient_name for row in rows]


@pytest.fixture
def post(recipient, cities):
    recipient("/all")
    recipient("/guerrero", radius_km=50).cities.add(cities["Acapulco"])
    return Post()


def history(operator, event):
    listed = operator.client.get(event.get_absolute_url()).text.partition('class="reviews"')[2]
    return " ".join(re.sub("<[^>]*>", " ", listed.partition("</ul>")[0]).split())


def test_all_who_heard_of_either_event_are_told_once_and_then_follow_the_one_kept(
    ana, engine, post
):
    live = engine()
    kept, other = live.measures(1, 4.5, **OAXACA), live.measures(2, 4.4)
    assert post().count("/guerrero") == other.incident.bulletins.count()
    references = [str(bulletin.uid) for bulletin in Bulletin.objects.all()]
    merge(ana, kept, other)
    assert post() == ["/all", "/guerrero"]
    message = post.messages[1]
    assert re.search("reported as “.* Acapulco .* UTC” is this same one", message.text)
    assert message.data["event"] == kept.incident.key
    assert message.data["replaces"] == [other.incident.key]
    newest = Bulletin.objects.first()
    assert "<msgType>Update" in newest.cap
    assert "is this same one" in newest.cap
    assert all(uid in newest.cap for uid in references)
    live.measures(2, 4.9)
    assert post() == []
    ana.reviews(kept, "cancelled", note="A blast")
    assert post() == ["/all", "/guerrero"]


def test_old_addresses_lead_to_the_event_that_was_kept(ana, engine, client):
    live = engine()
    kept, other = live.measures(1, 8.0), live.measures(2, 7.8)
    old = other.incident.bulletins.first()
    ana.does(merge_url(other), other=kept.pk, keep="other")
    for url in ("/events/{}/", "/events/{}/event.json", "/api/v1/events/{}"):
        moved = client.get(url.format(other.pk), {"revision": 1})
        assert (moved.status_code, moved.url) == (302, url.format(kept.pk))
    assert ana.client.get(f"/events/{other.pk}/review/").url == f"/events/{kept.pk}/review/"
    for query in ({"eventid": other.pk}, {}):
        rows = client.get("/fdsnws/event/1/query", query | {"format": "text"}).text.splitlines()
        assert [row.partition("|")[0] for row in rows[1:]] == [str(kept.pk)]
    (feature,) = client.get("/feeds/events.geojson").json()["features"]
    assert feature["properties"]["ids"] == f",vigia{kept.pk},vigia{other.pk},"
    listed = client.get("/api/v1/events").json()["items"]
    assert {e["id"]: e["merged_into"] for e in listed} == {kept.pk: None, other.pk: kept.pk}
    assert str(old.uid) not in client.get("/feeds/cap.atom").text
    assert other.get_absolute_url() not in client.get("/events/").text
    for url in (old.get_absolute_url(), "/bulletins/"):
        page = client.get(url).text
        assert "Tsunami threat" in page
        assert not re.search("has been cancelled|has cancelled|withdrawn", page), url
    assert [threat.standing.bulletin_id for threat in current_threats()] == [
        Bulletin.objects.first().pk
    ]
    assert "merged into another" in client.get(old.get_absolute_url()).text
    assert f"Merged with Event {other.pk} · ana" in history(ana, kept)


def test_a_merger_lowers_no_threat_until_an_operator_does(ana, engine, post):
    live = engine()
    kept, other = live.measures(1, 6.0, **OAXACA), live.measures(2, 7.4)
    threatened = other.standing()
    post()
    merge(ana, kept, other)
    assert (post(), post.messages[1].data["tsunami"]) == (["/all", "/guerrero"], "threat")
    live.measures(1, 6.4, **OAXACA), live.measures(2, 7.5)
    standing = Event.objects.get(pk=kept.pk).standing()
    assert set(threatened.threat.cities) <= set(standing.threat.cities)
    assert as_cells(threatened.shore) <= as_cells(standing.shore)
    ana.reviews(kept, "corrected")
    post()
    live.measures(2, 7.5)
    assert (post(), [e.standing().threat for e in Event.objects.all()]) == ([], [None, None])


def test_two_forecasts_join_with_the_higher_wave_at_its_own_time_of_day():
    def town(name, arrival_s, high_m):
        return Coast(Shore(name, 16.0, -99.0), Wave(arrival_s, None, high_m, 0.1, high_m), 0.0)

    low, high = Band.of(0.5), Band.of(4.0)
    ours = Tsunami(Level.THREAT, None, 300, towns=(town("A", 600, 0.5),), tiles=((1, 1, high),))
    theirs = replace(ours, reach_km=1000, tiles=((1, 1, low), (1, 2, low)))
    theirs = replace(theirs, towns=(town("A", 700, 4.0), town("B", 300, 0.5)))
    joined = _covering(ours, _retimed(theirs, 30))
    assert (joined.reach_km, joined.tiles) == (1000, ((1, 1, high), (1, 2, low)))
    assert joined.towns == (town("B", 270, 0.5), town("A", 670, 4.0))


@pytest.mark.parametrize("word", [None, "cancelled", "corrected"])
def test_a_merged_event_that_grows_into_a_threat_warns_unless_an_operator_has_ruled(
    ana, engine, post, client, word
):
    live = engine()
    kept, other = live.measures(1, 6.0), live.measures(2, 6.2)
    merge(ana, kept, other)
    if word:
        ana.reviews(kept, word, magnitude=6.0)
    post()
    other = live.measures(2, 8.2)
    assert post() == ([] if word else ["/all", "/guerrero"])
    assert client.get(other.get_absolute_url()).status_code == (302 if word else 200)
    if not word:
        assert other.standing().threat
        assert "has since been measured as larger" in post.messages[0].text
        assert f"separated from Event {kept.pk} · Vigía" in history(ana, other)


def test_a_public_zone_does_not_hide_that_a_merged_event_calls_for_a_public_alert(
    ana, engine, post
):
    live = engine(age_s=20)
    port = Shaken("MX.ACAP", 16.84, -99.9, live.began + 15, 6.2)
    kept, other = live.measures(1, 5.6, shaken=(port,)), live.measures(2, 5.6)
    assert kept.standing().shaking.level is Level.PUBLIC
    merge(ana, kept, other)
    post()
    live.measures(2, 5.7, shaken=(port,))
    assert post() == []
    assert live.measures(2, 6.4).standing().shaking.source.level is Level.PUBLIC


@pytest.mark.parametrize(("longitude", "is_told"), [(-99.9, False), (-95.2, True)])
def test_a_merged_event_that_shakes_places_which_nobody_warned_warns_them(
    ana, engine, post, longitude, is_told
):
    live = engine(age_s=20)
    merge(ana, live.measures(1, 5.6), live.measures(2, 5.6))
    post()
    felt = Shaken(
        "MX.FELT", 16.5, longitude, live.began + 15, Settings().observed_preventive_intensity
    )
    warning = live.measures(2, 5.6, shaken=(felt,)).standing().shaking
    assert (bool(post()), bool(warning and warning.zones)) == (is_told, is_told)


def test_what_had_not_left_of_the_merged_event_never_does(ana, engine, post):
    live = engine()
    kept, other = live.measures(1, 4.5), live.measures(2, 4.4)
    merge(ana, kept, other)
    assert post() == ["/all", "/guerrero"]


def test_an_event_that_nobody_heard_of_is_merged_in_silence(ana, engine, post):
    live = engine()
    kept = live.measures(1, 8.0)
    post()
    live.began -= 1000
    merge(ana, kept, live.measures(2, 4.4))
    assert (post(), Event.objects.public().get()) == ([], kept)


def test_an_event_of_the_second_pass_never_takes_over_one_that_warns(ana, engine):
    loud, run = engine().measures(1, 8.0), stored_run("live")
    small = stored_revision(run, 1, 3.0).event
    Event.objects.filter(pk=small.pk).update(declared=False, origin_time=loud.origin_time)
    refused = ana.client.post(merge_url(small), {"other": loud.pk, "keep": "this"})
    assert (refused.status_code, "can warn nobody" in refused.text) == (400, True)
    second = {"time": loud.origin_time.isoformat(), "depth_km": 10, "magnitude": 2, **OAXACA}
    ana.does(f"/events/{small.pk}/split/", **second)
    assert run.events.get().load_review()


def test_a_chain_of_mergers_has_one_end(ana, engine, client):
    live = engine()
    first, second, third = (live.measures(number, 5.0) for number in (1, 2, 3))
    merge(ana, second, third)
    merge(ana, first, second)
    assert client.get(third.get_absolute_url()).url == first.get_absolute_url()


def test_two_operators_cannot_merge_two_events_into_each_other(ana, beto, engine):
    live = engine()
    one, two = live.measures(1, 5.0), live.measures(2, 5.1)
    _, hers = ana.previews(merge_url(one), other=two.pk, keep="other")
    _, his = beto.previews(merge_url(two), other=one.pk, keep="other")
    assert hers().url == two.get_absolute_url()
    issued = Bulletin.objects.count()
    assert (hers().url, his().status_code) == (two.get_absolute_url(), 400)
    stale = {"verdict": "confirmed", "follows": 1}
    assert beto.client.post(f"/events/{one.pk}/review/", stale).status_code == 409
    assert (Bulletin.objects.count(), Event.objects.public().get()) == (issued, two)


def test_a_threat_that_rose_after_the_preview_is_previewed_again(ana, engine):
    live = engine()
    one, two = live.measures(1, 5.0), live.measures(2, 5.1)
    _, issue = ana.previews(merge_url(one), other=two.pk, keep="this")
    live.measures(2, 8.0)
    again = issue()
    assert (again.status_code, again.context["preview"].text.title) == (409, "Tsunami threat")


def test_a_drill_is_never_merged_with_a_real_earthquake(ana, engine):
    real, drill = engine().measures(1, 5.0), engine(exercise=True).measures(1, 8.0)
    for one, other in ((real, drill), (drill, real), (real, real)):
        page = ana.client.post(merge_url(one), {"other": other.pk, "keep": "this"})
        assert list(page.context["form"].errors) == ["other"]


def test_undoing_a_merger_tells_those_who_were_told_of_it(ana, beto, engine, post, client):
    live = engine()
    kept, other = live.measures(1, 4.5), live.measures(2, 4.4, **OAXACA)
    merge(ana, kept, other)
    live.measures(2, 4.8, **OAXACA)
    post()
    url = f"/events/{kept.pk}/split/{other.pk}/"
    assert url in beto.client.get(f"/events/{kept.pk}/split/").text
    _, again = ana.previews(url)
    beto.does(url)
    assert (again().status_code, post()) == (400, ["/all", "/guerrero"])
    message = post.messages[1]
    assert "Mw 4.8" in message.subject
    assert "separate earthquake from “Mw 4.5" in message.text
    assert message.data["split_from"] == kept.incident.key
    assert client.get(other.get_absolute_url()).status_code == 200
    live.measures(1, 7.5)
    assert post()
    assert "same one" not in post.messages[0].text
    assert re.search(
        r"Split from Event \d+ · beto.*Merged into Event \d+ · ana", history(ana, other)
    )


@pytest.mark.parametrize("exercise", [False, True])
def test_a_second_earthquake_is_split_off_and_the_firsts_threat_stands(
    ana, engine, recipient, exercise
):
    recipient("/coast", level=40, drills=True), recipient("/nothing", level=100)
    live, post = engine(exercise=exercise), Post()
    first = live.measures(1, 7.4)
    post()
    url = f"/events/{first.pk}/split/"
    second = {"time": format_time(live.began + 40), "depth_km": 10, "magnitude": 5.5, **OAXACA}
    assert ana.client.post(url, second | {"time": "2020-01-01T00:00:00"}).status_code == 400
    ana.does(url, **second)
    assert post() == ["/coast"]
    (message,) = post.messages
    assert "The tsunami threat from that one still stands." in message.text
    assert message.text.startswith("DRILL") == exercise
    assert message.data["split_from"] == first.incident.key != message.data["event"]
    assert live.measures(1, 8.0).standing().threat.reach_km == 2000
    made = Event.objects.exclude(pk=first.pk).get()
    assert (made.magnitude, made.standing().threat) == (5.5, None)
    assert f"Split, giving Event {made.pk} · ana" in history(ana, first)
