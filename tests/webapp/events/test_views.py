import pytest
from lxml import html

from tests.webapp.stored import MARKUP, stored_revision, stored_run

pytestmark = pytest.mark.django_db


@pytest.fixture
def address():
    run = stored_run("drill", name=MARKUP)
    for number, magnitude in enumerate((None, 7.61, 8.04), start=1):
        event = stored_revision(run, number, magnitude).event
    return event.get_absolute_url()


def _texts(response, path):
    assert response.status_code == 200
    return [
        " ".join(node.text_content().split()) for node in html.fromstring(response.text).xpath(path)
    ]


def test_the_headline_gives_size_place_and_both_times(client, address):
    page = client.get(address)
    assert _texts(page, "//h1") == ["Mw 8.0 ± 0.1 42 km SW of Ometepec, Mexico"]
    assert _texts(page, "//p[@class='times']/*") == [
        "20 Mar 2012, 03:02:47 UTC",
        "19 Mar 2012, 21:02:47 local time (UTC−6)",
    ]
    assert _texts(page, "//p[@class='reason']") == ["A reason with 1 values."]
    assert _texts(page, "//title")[0].startswith("DRILL")


def test_spanish_reaches_the_place_and_the_reasons_and_keeps_the_decimal_point(client, address):
    page = client.get(address, headers={"accept-language": "es-MX"})
    assert _texts(page, "//h1") == ["Mw 8.0 ± 0.1 42 km al SO de Ometepec, México"]
    assert "Excluida: Su posición dejó de cambiar." in _texts(page, "//td")
    assert "2 estaciones activadas" in _texts(page, "//dd")


def test_the_table_gives_each_measurement_or_says_why_not(client, address):
    page = client.get(address)
    assert _texts(page, "//tr[th='MX.NEAR']/td") == [
        *("39", "03:02:53", "234.5", "310.0"),
        *("−123.4 ± 1.2", "−250.0", "not resolved"),
        *("150.0", "325.0", "40.0", "41", "52", "33", ""),
    ]
    assert _texts(page, "//tr[th='MX.WILD']/td")[-1].startswith("Left out: Its position")


def test_the_map_draws_no_offset_that_was_refused_or_not_resolved(client, address):
    (offset,) = client.get(address).context["data"]["scene"]["offsets"]
    assert offset["station"] == "MX.NEAR"
    assert (offset["observed"], offset["modelled"]) == ([-1.234, -2.5, None], [-1.2, -2.4, 0.05])


def test_an_earlier_revision_has_its_own_address_and_says_that_it_is_old(client, address):
    page = client.get(address, {"revision": 2})
    assert _texts(page, "//h1")[0].startswith("Mw 7.6")
    assert "Earlier revision" in page.text
    assert "Earlier revision" not in client.get(address).text
    assert _texts(client.get(address, {"revision": 1}), "//h1")[0].startswith("Earthquake detected")


def test_names_stay_text(client, address):
    for page in (
        client.get(address),
        client.get("/events/"),
        client.get("/?run=" + _run(client, address)),
    ):
        assert MARKUP not in page.text
        assert MARKUP in _texts(page, "//body")[0]


def _run(client, address):
    return str(client.get(address).context["run"].pk)


def test_downloads_hold_the_chosen_revision_and_are_marked_as_a_drill(client, address):
    as_json = client.get(f"{address}event.json", {"revision": 2})
    assert (as_json.json()["magnitude"]["value"], as_json.json()["run"]["kind"]) == (7.61, "drill")
    as_fsp = client.get(f"{address}slip.fsp")
    assert "Mw = 8.04" in as_fsp.text
    assert "DRILL" in as_fsp.text
    for download in (as_json, as_fsp):
        assert download["Content-Disposition"].startswith('attachment; filename="drill-')


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        ("?revision=x", 400),
        ("?method=guess", 400),
        ("?revision=9", 404),
        ("?revision=" + "9" * 40, 404),
        ("?method=coastal", 200),
        ("slip.fsp?method=coastal", 404),
        ("slip.fsp?revision=1", 404),
        ("event.json?revision=1", 200),
    ],
)
def test_what_an_event_lacks_is_refused_cleanly(client, address, rest, status):
    assert client.get(address + rest).status_code == status


def test_the_list_is_paged_and_filtered_in_four_queries(client, django_assert_num_queries):
    drill = stored_run("drill")
    for number in range(1, 28):
        stored_revision(drill, 1, 7.0, event=number)
    stored_revision(stored_run("live"), 1, 8.2)
    client.get("/events/")
    with django_assert_num_queries(4):
        first = client.get("/events/")
    assert _texts(first, "//ol/li//b") == ["8.2"] + ["7.0"] * 24
    assert _texts(client.get("/events/?kind=drill&page=2"), "//ol/li//b") == ["7.0"] * 2
    assert 'href="?kind=drill&amp;page=2"' in client.get("/events/?kind=drill").text
    assert "No events of this kind yet" in client.get("/events/?kind=replay").text
    assert client.get("/events/?kind=rumour").status_code == 400


def test_an_empty_list_offers_the_drill(client):
    assert _texts(client.get("/events/"), "//form[@action='/drill/']") == ["▶ Play the drill"]
