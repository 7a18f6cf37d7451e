import io
import re
from dataclasses import replace

import pytest
from lxml import etree
from pypdf import PdfReader

from alerts.bulletins.pdf import document
from alerts.bulletins.pdf_map import Isoseismals
from alerts.bulletins.text import Mode
from alerts.policy.assessment import Displacement, Extent, Review, Verdict
from processing.observations import Origin
from processing.solutions import Patch
from processing.tsunami.results import Shore
from tests.assessments import GUERRERO, TIME, assessment, geodetic, issued
from tests.labels import overlaps, pdf_labels
from tests.reference import reference
from tests.seas import ACAPULCO, waves
from webapp.site.cartography.land import land_in

pytestmark = pytest.mark.usefixtures("cities")

CAP = {"": "urn:oasis:names:tc:emergency:cap:1.2"}
MARKUP = "<b>x</b> (&amp;) \\ $a$\x01"
_OUTLINE = ((16.3, -99.0), (16.6, -100.0), (17.0, -99.9), (16.7, -98.9))
RUPTURE = {
    "extent": Extent(
        227, 83, 4.07, 9.18, (Patch(16.6, -99.5, 20, 290, 15, 9, 9, 4, 90, 4e10, _OUTLINE),)
    ),
    "displacements": (Displacement("MX.ACAP", 16.84, -99.9, -2.05, -5.22, -0.314, 5.6),),
}


@pytest.fixture(scope="module")
def valid_cap():
    schema = etree.XMLSchema(file=str(reference("schemas/cap12.xsd")))

    def parsed(bulletin):
        alert = etree.fromstring(bulletin.cap.encode())
        schema.assertValid(alert)
        return alert

    return parsed


def field(alert, path):
    return alert.findtext(path, namespaces=CAP)


def pdf_text(bulletin, language):
    (page,) = PdfReader(io.BytesIO(document(bulletin, language, land_in))).pages
    return " ".join(page.extract_text().split())


def test_the_first_bulletin_gives_the_start_the_first_town_and_the_stations_in_both_times():
    bulletin = issued(assessment(), towns={"MX.SMAR": "San Marcos"})
    for language, first in (("en", "First detected at"), ("es", "Detectado primero en")):
        for text in (bulletin.text(language).short(), pdf_text(bulletin, language)):
            assert f"{first} San Marcos" in text
            assert "2021-09-08 01:47:47 UTC; 2021-09-07 20:47:47" in text
            assert re.search(r"MX.ACAP \(Acapulco[^)]*\):? 01:47:53 (/ )?20:47:53", text)


def test_a_later_one_gives_magnitude_rupture_displacements_and_threat():
    bulletin = issued(geodetic(8.2, **RUPTURE))
    for text in (bulletin.text("en").short(), pdf_text(bulletin, "en")):
        assert all(words in text for words in ("Mw 8.2", "227 × 83 km", "tsunami may strike"))
        assert re.search(r"MX.ACAP:? \+560 (/ )?−31", text)


def test_the_pdf_has_room_for_every_default_citys_countdown():
    issued(geodetic(7.6, 4, origin=replace(GUERRERO, longitude=-99.0)))
    text = pdf_text(issued(geodetic(8.2, 5, **RUPTURE)), "es")
    assert re.search(r"Ciudad de México 8\d s 20:49:1\d [IVX]+", text)
    assert re.search(r"Guadalajara \d+ s", text)


def test_a_public_alert_beside_a_forecast_of_little_shaking_gives_its_reason(client):
    bulletin = issued(geodetic(6.1, 8, **RUPTURE))
    text = bulletin.text("en")
    explained = {(c.intensity, bool(c.why)) for c in text.countdowns}
    assert {("II", True), ("III", True), ("IV", False)} <= explained
    page = client.get(bulletin.get_absolute_url()).text
    for said in (text.short(), pdf_text(bulletin, "en"), bulletin.cap, page):
        assert "is a precaution. It covers every place within 800 km" in said
    assert re.search(r"precaución.*Guadalajara \d+ s", pdf_text(bulletin, "es"))
    assert "precaution" not in text.short(late_s=600)


def test_a_preventive_alert_beside_shaking_that_may_be_felt_needs_none():
    text = issued(geodetic(5.5, 8)).text("en")
    assert "II" in {c.intensity for c in text.countdowns}
    assert "precaution" not in text.short()


@pytest.mark.parametrize("language", ["en", "es"])
def test_no_label_in_the_pdf_lies_over_another(language):
    def felt_in(_bulletin, _frame):
        """Each area's top is at a city, where its numeral would go."""
        areas = [
            {
                "properties": {"numeral": numeral, "color": "#ffff00"},
                "geometry": {"coordinates": [[[(x, y), (x - 1, y - 1), (x + 1, y - 1), (x, y)]]]},
            }
            for numeral, x, y in (("V", -99.0, 19.5), ("VI", -99.3, 17.65), ("VII", -99.3, 17.65))
        ]
        return Isoseismals(areas, 3)

    bulletin = issued(geodetic(7.2, 5, **RUPTURE), Mode.DRILL)
    labels = pdf_labels(document(bulletin, language, land_in, felt_in))
    names = [label[0] for label in labels]
    assert min(names.count("Chilpancingo"), names.count("VII")) >= 2
    assert sum(name in ("Mexico City", "Ciudad de México") for name in names) == 2
    assert overlaps(labels) == []


def test_a_growing_earthquake_is_never_called_harmless():
    assert "may still grow" in issued(assessment(6.7)).text("en").short()


def test_a_bulletin_stays_as_it_was_sent(cities, settings):
    first = issued(assessment(6.3))
    text, pdf = first.text("en").short(), document(first, "en", land_in)
    cities["Mexico City"].delete()
    settings.ALERTS_ISSUER = "Another"
    assert issued(geodetic(8.2)).number == 2
    first.refresh_from_db()
    assert (first.text("en").short(), document(first, "en", land_in)) == (text, pdf)


def test_names_stay_text_in_the_pdf_and_in_cap_and_a_large_network_fits_one_page(valid_cap):
    known = geodetic(8.2, review=Review(1, Verdict.CONFIRMED, MARKUP * 12), **RUPTURE)
    many = [replace(known.activations[0], station=f"{MARKUP}{n}") for n in range(300)]
    bulletin = issued(replace(known, activations=tuple(many)), towns={many[0].station: MARKUP})
    assert f"at {MARKUP[:-1]}" in pdf_text(bulletin, "en")
    assert re.search(r"and 2\d\d more", pdf_text(bulletin, "en"))
    assert MARKUP[:-1] in field(valid_cap(bulletin), "info/description")


def test_a_restricted_station_is_counted_but_not_named():
    bulletin = issued(geodetic(8.2, **RUPTURE), hidden=frozenset({"MX.ACAP"}))
    assert "Stations activated: 3" in bulletin.text("en").short()
    assert "MX.ACAP" not in f"{bulletin.texts}{bulletin.assessment}{bulletin.cap}"


def test_a_bulletin_that_raises_nothing_new_is_not_taken_for_another_earthquakes_alert():
    first, second = issued(assessment(6.05)), issued(assessment(6.4, 30))
    assert [b.text("en").title for b in (first, second)] == [
        "Earthquake alert",
        "Earthquake alert (update)",
    ]
    assert second.text("es").subject.startswith("Alerta sísmica (actualización) · M")
    assert second.text("en").tone is first.text("en").tone


def test_a_later_bulletin_says_what_has_changed(cities):
    moved = replace(GUERRERO, longitude=-99.0)
    steps = (
        geodetic(7.6),
        geodetic(8.0, 60, origin=moved),
        geodetic(8.0, 80, origin=moved, waves=waves(0.4)),
        geodetic(8.0, 100, origin=moved, waves=waves(2.0)),
    )
    first, *later = (issued(step).text("en").facts[0] for step in steps)
    assert first.startswith("Began")
    assert later == [
        "Changed since bulletin 1: the magnitude, which was Mw 7.6; the epicentre, by 64 km;"
        " which coasts are threatened.",
        "Changed since bulletin 2: the waves are now forecast.",
        "Changed since bulletin 3: the height of the waves at Acapulco.",
    ]


def test_the_public_is_not_told_of_changes_to_what_it_never_had():
    assert issued(geodetic(7.6, gnss_only=True)).restricted
    public = issued(geodetic(8.0, 60))
    assert (public.restricted, public.text("en").facts[0][:5]) == (False, "Began")


def test_a_target_city_keeps_its_time_in_a_short_text_however_many_towns_come_first():
    villages = [Shore(f"Village {n}", 16.6, -99.0 - n / 20) for n in range(12)]
    forecast = waves(2.0, shores=(*villages, ACAPULCO))
    port = replace(forecast.coasts[-1], wave=forecast.coasts[-1].wave.earlier(-3600))
    forecast = replace(forecast, coasts=(*forecast.coasts[:-1], port))
    lines = issued(geodetic(8.0, waves=forecast)).text("en").short().splitlines()
    assert lines[lines.index("and 4 more") - 1].startswith("Acapulco: ")


def test_cap_updates_and_cancellations_list_every_earlier_message(valid_cap):
    cancelled = geodetic(8.2, 50, review=Review(1, Verdict.CANCELLED))
    steps = assessment(), assessment(6.3, 12), geodetic(8.2), cancelled
    alerts = [valid_cap(issued(step)) for step in steps]
    assert [field(a, "msgType") for a in alerts] == ["Alert", "Update", "Update", "Cancel"]
    names = [",".join(field(a, name) for name in ("sender", "identifier", "sent")) for a in alerts]
    assert len({field(a, "identifier") for a in alerts}) == 4
    for count, alert in enumerate(alerts):
        assert (field(alert, "references") or "").split() == names[:count]
        languages = [e.text for e in alert.iterfind("info/language", CAP)]
        assert languages == sorted(["en-US", "es-MX"] * (1 if count < 2 else 2))
        for path in ("sent", "info/effective", "info/expires"):
            assert re.fullmatch(r"[\d-]{10}T[\d:]{8}-00:00", field(alert, path))


def test_cap_points_are_latitude_first_and_polygons_are_closed(valid_cap):
    alert = valid_cap(issued(geodetic(7.3)))
    ring = [tuple(map(float, p.split(","))) for p in field(alert, "info/area/polygon").split()]
    assert len(ring) >= 4
    assert ring[0] == ring[-1]
    assert all(15 < latitude < 19 and -103 < longitude < -96 for latitude, longitude in ring)
    assert field(alert, "info/area/circle") == "16.600,-99.600 800"


def test_a_threat_across_the_180th_meridian_is_cut_there_and_has_a_map(valid_cap):
    bulletin = issued(geodetic(8.0, 300, origin=Origin(TIME, -17.5, 179.9, 20.0)))
    alert = valid_cap(bulletin)
    rings = [p.text.split() for p in alert.iterfind("info/area/polygon", CAP)]
    spans = [sorted(float(point.split(",")[1]) for point in ring) for ring in rings]
    assert (min(min(spans)), max(map(max, spans))) == (-180, 180)
    assert all(span[-1] - span[0] < 10 for span in spans)
    assert "Fiji" in pdf_text(bulletin, "en")


@pytest.mark.parametrize(
    ("mode", "status"),
    [(Mode.LIVE, "Actual"), (Mode.DRILL, "Exercise"), (Mode.REPLAY, "Test"), (Mode.UPLOAD, "Test")],
)
def test_only_live_data_are_actual(valid_cap, mode, status):
    bulletin = issued(assessment(6.3), mode)
    assert field(valid_cap(bulletin), "status") == status
    assert pdf_text(bulletin, "en").startswith("Bulletin" if mode is Mode.LIVE else mode.upper())


def test_the_public_is_not_referred_to_what_only_operators_were_sent(valid_cap):
    first = valid_cap(issued(geodetic(8.2, gnss_only=True)))
    second = valid_cap(issued(geodetic(8.2, gnss_only=True, review=Review(1, Verdict.CONFIRMED))))
    assert (field(first, "scope"), field(second, "scope")) == ("Restricted", "Public")
    assert (field(second, "msgType"), field(second, "references")) == ("Alert", None)


def test_a_bulletin_says_when_the_fault_is_unsure():
    rival = replace(RUPTURE["extent"], magnitude=8.27)
    bulletin = issued(geodetic(7.6, rival=rival, **RUPTURE))
    assert "The fault is unsure: another, of Mw 8.3, fits" in pdf_text(bulletin, "en")
    assert "La falla es incierta" in pdf_text(bulletin, "es")


def test_a_bulletin_names_a_slow_earthquake():
    bulletin = issued(geodetic(7.7, slow=True))
    assert "This is a slow earthquake" in pdf_text(bulletin, "en")
    assert "No se guíe por la sacudida" in pdf_text(bulletin, "es")


def test_a_bulletin_says_what_a_lower_bound_could_be_and_warns_for_that():
    known = geodetic(7.2)
    bound = replace(known.magnitude, lower_bound=True, could_be=8.04)
    bulletin = issued(replace(known, magnitude=bound))
    assert "shaking suggests as much as 8.0" in pdf_text(bulletin, "en")
    assert "2,000 km" in pdf_text(bulletin, "en").replace("2000", "2,000")
