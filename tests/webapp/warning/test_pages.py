import pytest
from lxml import etree

from alerts.models import Bulletin, Delivery, Recipient
from processing.stations import Sensor
from webapp.access.models import PrivateDrill
from webapp.access.roles import Role
from webapp.events.models import Event
from webapp.warning.waves import waves

MARKUP = "<img src=x>"
FORM = {"name": "A", "language": "en", "level": 20, "radius_km": 100, "enabled": "on"}
SECRET = "a secret of some length"


def review(client, event, verdict, follows=0, **values):
    posted = {"verdict": verdict, "follows": follows, **values}
    return client.post(f"/events/{event.pk}/review/", posted)


def feed(client):
    """The type and status of each CAP message, by following the feed's links."""
    atom = etree.fromstring(client.get("/feeds/cap.atom").content)
    links = atom.iterfind("{*}entry/{*}link[@type='application/cap+xml']")
    alerts = (etree.fromstring(client.get(link.get("href")).content) for link in links)
    return [(alert.findtext("{*}msgType"), alert.findtext("{*}status")) for alert in alerts]


def test_a_drills_bulletins_are_in_the_site_only_while_it_is_a_demonstration(
    quake, client, settings
):
    event = quake("drill").solve(1, 8.2)
    bulletin = Bulletin.objects.first().get_absolute_url()
    for address in ("/bulletins/", bulletin, event.get_absolute_url()):
        assert "tsunami threat" in client.get(address).text
    assert "amenaza de tsunami" in client.get(bulletin, headers={"Accept-Language": "es"}).text
    assert 'filename="drill-' in client.get(f"{bulletin}es.pdf")["Content-Disposition"]
    assert client.get(f"{bulletin}fr.pdf").status_code == 404
    assert feed(client) == [("Update", "Exercise"), ("Alert", "Exercise")]
    settings.DEMONSTRATION = False
    assert feed(client) == []
    assert {client.get(bulletin + end).status_code for end in ("", "es.pdf", "cap.xml")} == {404}


@pytest.mark.parametrize("kind", ["replay", "drill"])
def test_a_demonstration_shows_no_bulletin_of_a_replay_or_of_an_analysts_drill(
    quake, client, signed_in, kind
):
    event = quake(kind).solve(1, 8.2)
    if kind == "drill":
        PrivateDrill.objects.create(run=event.run)
    bulletin = Bulletin.objects.first().get_absolute_url()
    assert {client.get(bulletin + end).status_code for end in ("", "es.pdf", "cap.xml")} == {404}
    assert (feed(client), len(client.get("/bulletins/").context["page"])) == ([], 0)
    assert signed_in().get(bulletin).status_code == 200


def test_names_and_notes_stay_text_in_every_page(quake, signed_in):
    operator, event = signed_in(), quake(name=MARKUP).solve(1, 8.2)
    review(operator, event, "confirmed", note=MARKUP)
    for address in (Bulletin.objects.first().get_absolute_url(), event.get_absolute_url()):
        page = operator.get(address).text
        assert "&lt;img src=x&gt;" in page
        assert MARKUP not in page
    summary = etree.fromstring(operator.get("/feeds/cap.atom").content).find("{*}entry/{*}summary")
    assert "&lt;img src=x&gt;" in summary.text


def test_a_gnss_only_event_is_public_once_an_operator_confirms_it(quake, client, signed_in):
    event, operator = quake(sensor=Sensor.GNSS).solve(1, 8.2), signed_in()
    assert "GNSS only" in operator.get(event.get_absolute_url()).text
    private = Bulletin.objects.first().get_absolute_url()
    assert (feed(client), feed(operator), list(Event.objects.public())) == ([], [], [])
    assert f'href="/events/{event.pk}/review/"' in operator.get(private).text
    review(operator, event, "confirmed")
    assert "/review/" not in client.get(Bulletin.objects.latest("pk").get_absolute_url()).text
    assert (feed(client), list(Event.objects.public())) == ([("Alert", "Actual")], [event])
    assert client.get(private).status_code == 404
    assert private not in client.get(event.get_absolute_url()).text


def test_a_cancelled_event_is_retracted_everywhere_and_stays_cancelled(quake, client, signed_in):
    earthquake = quake()
    event = earthquake.solve(1, 7.3)
    assert "In progress" in client.get(event.get_absolute_url()).text
    review(signed_in(), event, "cancelled", note="A test of the siren")
    assert "In progress" not in client.get(event.get_absolute_url()).text
    event = earthquake.solve(2, 8.5)
    assert feed(client) == [("Cancel", "Actual")]
    assert not Event.objects.public().exists()
    assert waves(event, event.newest_revision().load()) is None
    for address in ("/events/", event.get_absolute_url()):
        assert 'class="badge cancelled"' in client.get(address).text
    assert "has been cancelled" in client.get(Bulletin.objects.last().get_absolute_url()).text
    assert client.get(f"/events/{event.pk}/event.json").json()["alerts"][-1]["kind"] == "cancel"


def test_a_correction_is_recorded_sent_and_outlasts_later_revisions(quake, client, signed_in):
    earthquake, operator = quake(), signed_in()
    event = earthquake.solve(1, 7.8)
    review(operator, event, "corrected", magnitude=6.8, latitude=16.9, longitude=-100.1)
    review(operator, event, "confirmed", follows=1)
    event = earthquake.solve(2, 8.0)
    assert (event.magnitude, event.latitude, event.newest_revision().magnitude) == (6.8, 16.9, 8.0)
    assert Bulletin.objects.first().load_decision().tsunami.level == "information"
    assert [record.username for record in event.reviews.all()] == ["operator"] * 2
    assert "<b>6.8</b>" in client.get(event.get_absolute_url()).text
    assert "operator," in operator.get(event.get_absolute_url()).text
    assert "operator," not in client.get(event.get_absolute_url()).text


def test_a_review_needs_an_operator_sound_values_and_the_latest_word(quake, client, signed_in):
    event, operator = quake().solve(1, 7.8), signed_in()
    assert review(client, event, "cancelled").url.startswith("/sign-in/")
    assert review(signed_in(Role.ANALYST), event, "cancelled").status_code == 403
    for values in ({"magnitude": "78"}, {"magnitude": "nan"}, {"latitude": "17"}):
        assert "errorlist" in review(operator, event, "corrected", **values).text
    assert not event.reviews.exists()
    assert [review(operator, event, "cancelled").status_code for _ in range(2)] == [302, 409]


def test_the_live_map_is_given_the_fronts_and_each_citys_arrival(quake):
    event = quake().solve(1, 8.2)
    shown = waves(event, event.newest_revision().load())
    city = next(city for city in shown["cities"] if city["name"] == "Mexico City")
    assert city["arrival"] - event.origin_time.timestamp() == pytest.approx(90, abs=0.5)
    assert (city["level"], city["intensity"]) == ("public", "VI")
    assert all(p < s for _, p, s in shown["fronts"])


def test_send_test_reaches_a_new_webhook_whose_secret_is_never_shown(signed_in, services, send):
    operator = signed_in()
    form = FORM | {"channel": "webhook", "address": f"{services.url}/new"}
    posted = form | {"new_secret": SECRET, "_test": "1"}
    assert "on its way" in operator.post("/admin/alerts/recipient/add/", posted, follow=True).text
    send()
    assert services.accepted("/new")[0].text.startswith("TEST")
    change = f"/admin/alerts/recipient/{Recipient.objects.get().pk}/change/"
    assert SECRET not in operator.get(change).text
    assert operator.post(change, form).status_code == 302
    assert Recipient.objects.get().secret == SECRET
    assert (
        "Accepted"
        in operator.get(f"/admin/alerts/delivery/{Delivery.objects.get().pk}/change/").text
    )


@pytest.mark.parametrize(
    ("channel", "address", "secret", "words"),
    [
        ("email", "a@b.test, c@d.test", "", "valid email"),
        ("telegram", "my group", "", "chat id"),
        ("webhook", "ftp://hooks.test/", SECRET, "http or https"),
        ("webhook", "https://me:word@hooks.test/", SECRET, "no user or password"),
        ("webhook", "http://127.0.0.1/", SECRET, "private address"),
        ("webhook", "https://hooks.test/", "", "needs a secret"),
    ],
)
def test_an_address_that_cannot_work_is_refused_with_the_reason(
    signed_in, channel, address, secret, words
):
    posted = FORM | {"channel": channel, "address": address, "new_secret": secret}
    assert words in signed_in().post("/admin/alerts/recipient/add/", posted).text
    assert not Recipient.objects.exists()
