import io
from xml.etree import ElementTree

import pytest
from django.test import Client
from pypdf import PdfReader

from alerts.bulletins.pdf import served
from alerts.policy.assessment import Review, Verdict
from processing.settings import Settings
from tests.live import set_thresholds
from tests.webapp.people import signed_in, user_with
from tests.webapp.shaken import earthquake, revised, ring
from tests.webapp.stored import give_type
from webapp.access.roles import Role
from webapp.mapping import events, role
from webapp.network import models as network
from webapp.shaking import storing
from webapp.shaking.bulletin_maps import isoseismals
from webapp.shaking.models import Map
from webapp.site.cartography.land import land_in
from webapp.warning.assessing import warn_of_event
from webapp.warning.reviewing import review_event


def answer(event, client=None):
    return (client or Client()).get(f"/api/v1/events/{event.pk}/shaking")


def pga_at(town, event):
    return next(t["pga_cm_s2"] for t in answer(event).json()["towns"] if t["name"] == town)


def review(event, number, verdict, **values):
    operator = user_with(Role.OPERATOR, f"operator{number}")
    return review_event(event.pk, Review(number, verdict, **values), operator)


def test_a_map_is_a_prediction_until_stations_record_and_then_follows_them(mapped, client):
    event = earthquake()
    assert answer(event).status_code == 202
    mapped()
    first, predicted = answer(event).json(), pga_at("Ometepec", event)
    assert (first["prediction_only"], first["rupture_known"], first["current"]) == (True,) * 3
    assert "Prediction only" in client.get(event.get_absolute_url()).text

    revised(event.run, 2, 7.4, ring(0.1))
    assert (answer(event).json()["revision"], answer(event).json()["current"]) == (1, False)
    mapped()
    assert 10 < pga_at("Ometepec", event) < 40 < predicted / 3
    page = client.get(event.get_absolute_url(), headers={"accept-language": "es"}).text
    assert "<strong>&lt;img src=x&gt;</strong> Registró" in page
    earlier = client.get(f"{event.get_absolute_url()}?revision=1").text
    assert "Prediction only" in earlier
    assert "grid.xml" not in earlier
    assert mapped() == 0


def test_the_downloads_say_what_they_are_of(mapped):
    event, analyst = earthquake(readings=ring(), kind="drill"), signed_in(Role.ANALYST)
    mapped()
    files = {name: analyst.get(at) for name, at in answer(event, analyst).json()["files"].items()}
    for name, file in files.items():
        assert f"drill-event-{event.pk}-revision-1-{name}" in file["Content-Disposition"]
        assert analyst.get(f"/shaking/events/{event.pk}/{name}").content == file.content
    grid = ElementTree.fromstring(files["grid.xml"].content)
    assert grid.get("shakemap_event_type") == "SCENARIO"
    assert grid.find("{*}event").get("seismic_stations") == "12"
    assert b"STDPGA" in files["uncertainty.xml"].content
    areas = files["intensity.geojson"].json()
    assert {"V", "VI"} <= {area["properties"]["numeral"] for area in areas["features"]}
    assert areas["metadata"]["kind"] == "drill"
    assert "Ometepec" in files["towns.csv"].text


def test_a_correction_hides_the_map_at_once_and_a_cancellation_for_good(mapped, client):
    set_thresholds(map_interval_s=600)
    event = earthquake()
    mapped()
    before = pga_at("Ometepec", event)
    review(event, 1, Verdict.CONFIRMED)
    assert answer(event).status_code == 200
    assert mapped() == 0
    review(event, 2, Verdict.CORRECTED, magnitude=5.5)
    assert answer(event).status_code == 202
    assert client.get(f"/shaking/events/{event.pk}/grid.xml").status_code == 404
    mapped()
    assert (answer(event).json()["magnitude"], answer(event).json()["rupture_known"]) == (
        5.5,
        False,
    )
    assert pga_at("Ometepec", event) < before / 3

    review(event, 3, Verdict.CANCELLED)
    assert mapped() == 0
    assert answer(event).status_code == 404
    for name in ("grid.xml", "areas.json", "areas.json?revision=0"):
        assert client.get(f"/shaking/events/{event.pk}/{name}").status_code == 404
    assert "Hardest shaken" not in client.get(event.get_absolute_url()).text


def test_what_is_no_earthquake_or_has_no_magnitude_has_no_map(mapped):
    blast, unsized = earthquake(), earthquake(None)
    give_type("quarry blast", blast)
    assert [answer(event).status_code for event in (blast, unsized)] == [404, 404]
    assert mapped() == 0


def test_a_late_worker_does_not_replace_a_newer_map(mapped):
    event = earthquake()
    late, its_map = role._begin(event), events.map_of_event(event)
    revised(event.run, 2, 8.0)
    mapped()
    storing.fill(late, *its_map)
    assert (answer(event).json()["magnitude"], answer(event).json()["current"]) == (8.0, True)
    assert Client().get(f"/shaking/events/{event.pk}/grid.xml").status_code == 200


def test_small_events_are_mapped_when_asked_for_and_visitors_cannot_flood(mapped, monkeypatch):
    monkeypatch.setattr("webapp.shaking.asking._MOST_FOR_VISITORS", 2)
    monkeypatch.setattr(storing, "_MOST_PASSING", 2)
    *small, analysts = (earthquake(3.0, final=True) for _ in range(5))
    assert mapped() == 0
    for event in small * 2:
        assert answer(event).status_code == 202
    answer(analysts, signed_in(Role.ANALYST))
    large = earthquake()
    role.work_once()
    assert [row.event for row in Map.objects.all()] == [analysts, large]
    assert mapped() == 2
    assert {row.event for row in Map.objects.all()} == {large, *small[:2]}


def test_the_public_sees_neither_restricted_stations_nor_replays(mapped, client):
    network.Station.objects.create(
        network="MX", code="S3", latitude=17, longitude=-99, restricted=True
    )
    live, replay = earthquake(readings=ring()), earthquake(kind="replay")
    analyst = signed_in(Role.ANALYST)
    mapped()
    for name in ("map.json", "details.json", "stations.csv"):
        address = f"/shaking/events/{live.pk}/{name}"
        assert "MX.S3" in analyst.get(address).text
        assert "MX.S3" not in client.get(address).text
        assert "MX.S4" in client.get(address).text
    assert answer(live).json()["towns"] == answer(live, analyst).json()["towns"]
    assert (answer(replay).status_code, answer(replay, analyst).status_code) == (404, 200)
    assert client.get(f"/shaking/events/{replay.pk}/areas.json").status_code == 404


def test_mapping_again_takes_up_a_stations_ground(mapped):
    def predicted():
        mapped()
        return answer(event).json()["stations"][0]["predicted"]["pgv_cm_s"]

    event = earthquake(readings=ring())
    before = predicted()
    network.Station.objects.create(
        network="MX", code="S0", latitude=17, longitude=-99, vs30_m_s=1400
    )
    assert predicted() == before
    signed_in(Role.ANALYST).post(f"/shaking/events/{event.pk}/again/")
    assert predicted() < 0.8 * before


def test_a_map_that_fails_says_so_holds_up_no_other_and_can_be_made_again(mapped, monkeypatch):
    broken, sound, usual = earthquake(8.0), earthquake(), events.map_of_event
    with monkeypatch.context() as faulty:
        faulty.setattr(events, "map_of_event", lambda e: 1 / 0 if e == broken else usual(e))
        assert mapped() == 2
    assert answer(sound).status_code == 200
    assert "could not be made" in answer(broken).json()["error"]
    signed_in(Role.ANALYST).post(f"/shaking/events/{broken.pk}/again/")
    mapped()
    assert answer(broken).status_code == 200


def test_an_event_that_kills_the_worker_is_given_up(mapped):
    event = earthquake()
    for _ in range(3):
        role._begin(event)
    assert mapped() == 0


@pytest.mark.parametrize(
    ("magnitude", "words"), [(7.4, "Intensity, from 12 stations"), (8.1, "prediction only")]
)
def test_a_bulletin_takes_a_map_of_its_own_source_or_else_predicts(
    mapped, cities, magnitude, words
):
    def text():
        bulletin.refresh_from_db()
        (page,) = PdfReader(io.BytesIO(served(bulletin, "en", land_in, isoseismals))).pages
        return page.extract_text()

    event = earthquake(readings=ring())
    mapped()
    event = revised(event.run, 2, magnitude, ring())
    bulletin = warn_of_event(event, event.answer(), Settings())
    assert words in text()
    review(event, 1, Verdict.CANCELLED)
    assert words not in text()
