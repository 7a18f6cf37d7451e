import io
from dataclasses import replace
from importlib import import_module

import obspy
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from obspy.io.quakeml.core import _validate

from alerts.policy.assessment import Review, Verdict
from processing.hypocentres import Arrival, Ellipsoid, Hypocentre
from processing.picks import Pick
from tests.blasts import with_blasts
from tests.webapp.people import signed_in
from tests.webapp.stored import MARKUP, TIME, give_verdict, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.catalogue.models import ImportedCatalogue, ImportedEvent
from webapp.events.models import Event
from webapp.events.storing import store_review, store_revision

pytestmark = pytest.mark.django_db
TABLE = f"""time,latitude,longitude,depth,mag,place
2012-03-20T03:02:49Z,16.52,-98.69,15,7.5,{MARKUP}
2012-03-21T00:00:00Z,16.0,-98.0,,4.0,
2012-03-22T12:00:00Z,17.0,-99.0,40,,
"""


@pytest.fixture
def analyst():
    return signed_in(Role.ANALYST)


def upload(client, text=TABLE):
    return client.post("/catalogue/", {"file": SimpleUploadedFile("agency.csv", text.encode())})


def test_an_empty_system_says_what_to_do(analyst):
    assert "import one below" in analyst.get("/catalogue/").text


def test_a_file_is_imported_once_and_its_text_stays_text(analyst):
    address = upload(analyst).url
    assert upload(analyst).url == address
    page = analyst.get(address)
    assert (page.context["count"], ImportedEvent.objects.count()) == (3, 3)
    assert MARKUP not in page.text
    assert "&lt;img src=x&gt;" in page.text


def test_a_bad_file_is_named_and_stores_nothing(analyst):
    page = upload(analyst, "nothing much")
    assert page.status_code == 400
    assert "Nothing was imported. agency.csv: it is neither" in page.text
    assert not ImportedCatalogue.objects.exists()


def test_the_filters_apply_to_the_page_and_its_exports(analyst):
    address = upload(analyst).url
    for query, count in {
        "start=2012-03-21": 2, "end=2012-03-21": 2, "min_magnitude=4": 2, "max_depth=20": 1,
        "box=16.4,17,-99,-98": 2, "circle=16,-98,5": 1,
    }.items():  # fmt: skip
        assert analyst.get(f"{address}&{query}").context["count"] == count
        exported = analyst.get(f"{address}&{query}".replace("/?", "/events.csv?"))
        assert len(exported.text.splitlines()) == count + 1


def test_a_cross_section_takes_the_events_near_its_line(analyst):
    page = analyst.get(upload(analyst).url + "&line=16,-98.7,18,-98.7&width=10")
    assert page.context["plots"]["section"]["along"] == [pytest.approx(57.8, abs=0.1)]


def test_a_bad_address_gets_400_with_the_field_marked(analyst):
    for query in (
        "source=99",
        "start=0001-01-01",
        "box=1,2",
        "line=1,1,1,1",
        "width=nan",
        "end=%01",
        "min_depth=9&max_depth=1",
    ):
        page = analyst.get(f"/catalogue/?{query}")
        assert (page.status_code, "errorlist" in page.text) == (400, True), query
    assert analyst.get("/catalogue/events.xml?circle=x").status_code == 400


def test_live_events_are_compared_without_drills_or_cancelled_events(analyst):
    live = stored_run("live")
    stored_revision(live, 1, 7.4)
    give_verdict("cancelled", stored_revision(live, 1, 5.0, event=2).event)
    stored_revision(stored_run("drill"), 1, 8.2)
    Event.objects.update(gnss_only=False)
    upload(analyst)
    found = analyst.get(f"/catalogue/?compare={ImportedCatalogue.objects.get().pk}").context[
        "comparison"
    ]
    assert (found["matched"], found["missed"], found["extra"]) == (1, 2, 0)
    assert found["differences"]["north_km"][0] == pytest.approx(-11.1, abs=0.1)
    assert found["differences"]["magnitude"][0] == pytest.approx(-0.1)


def test_our_quakeml_has_the_arrivals_until_an_operator_moves_the_event(analyst):
    run = stored_run("replay")
    first = stored_revision(run, 1, 7.4).load()
    arrival = Arrival(Pick("MX.NEAR", "P", TIME + 6), "MX.NEAR", 0.1, 40, 55, 1, 110, 0.1)
    ellipsoid = Ellipsoid(((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    located = Hypocentre(first.snapshot.origin, ellipsoid, 0.1, 90, True, (arrival,))
    store_revision(
        run, replace(first, snapshot=replace(first.snapshot, number=2), hypocentre=located)
    )

    def exported():
        content = analyst.get("/catalogue/events.xml?source=replay").content
        assert _validate(io.BytesIO(content), verbose=True)
        return obspy.read_events(io.BytesIO(content))[0]

    event = exported()
    assert (len(event.picks), event.origins[0].depth) == (1, 20000)
    assert event.comments[0].text.startswith("REPLAY")
    Event.objects.update(latitude=17.0)
    give_verdict("corrected")
    moved = exported()
    assert (len(moved.picks), moved.preferred_origin().arrivals) == (1, [])


def test_only_its_importer_deletes_a_catalogue_and_a_second_importer_keeps_theirs(analyst):
    upload(analyst)
    address = f"/catalogue/{ImportedCatalogue.objects.get().pk}/delete/"
    second = signed_in(Role.OPERATOR)
    theirs = upload(second).url
    assert "agency.csv (operator)" in analyst.get(theirs).text
    assert second.post(address).status_code == 403
    assert analyst.post(address).status_code == 302
    assert (second.get(theirs).context["count"], ImportedEvent.objects.count()) == (3, 3)


def test_blasts_are_left_out_of_the_figures_and_exports_and_counted_within_the_filters(analyst):
    address = upload(analyst, with_blasts()).url
    page = analyst.get(address)
    assert page.context["recurrence"].law.b_value == pytest.approx(1.0, abs=0.02)
    assert (page.context["count"], page.context["left_out"]) == (1000, {"quarry blast": 400})
    assert "400 events that are not earthquakes" in page.text
    assert len(analyst.get(address.replace("/?", "/events.csv?")).text.splitlines()) == 1001
    assert analyst.get(f"{address}&min_magnitude=3").context["left_out"] == {}


def test_a_catalogue_stored_without_types_has_no_b_value_until_it_is_imported_again(analyst):
    address = upload(analyst, with_blasts()).url
    ImportedEvent.objects.update(other_type="")
    said = "agency.csv: events of other types are counted as earthquakes: {}."
    ImportedCatalogue.objects.update(warnings=[said.format("induced or triggered event (3)")])
    assert analyst.get(address).context["recurrence"].law
    ImportedCatalogue.objects.update(warnings=[said.format("quarry blast (398), le (5), ex (2)")])
    page = analyst.get(address)
    assert page.context["recurrence"].law is None
    assert "quarry blast (398), explosion (2)" in page.text
    assert upload(analyst, with_blasts()).url == address
    assert analyst.get(address).context["recurrence"].law.b_value == pytest.approx(1.0, abs=0.02)


@pytest.mark.parametrize("kind", ["replay", "upload"])
def test_an_earthquake_that_two_runs_found_counts_once_as_the_later_has_it(analyst, kind):
    earlier, later = stored_run(kind), stored_run(kind)
    stored_revision(earlier, 1, 7.0)
    stored_revision(later, 1, 7.4)
    page = analyst.get(f"/catalogue/?source={kind}")
    assert page.context["plots"]["events"]["magnitude"] == [7.4]
    assert "count" not in analyst.get(f"/catalogue/?source={kind}&max_magnitude=7.2").context
    stored_revision(later, 1, 5.0, event=2)
    assert analyst.get(f"/catalogue/?source={kind}").context["count"] == 2


def test_of_an_earthquakes_results_the_one_reviewed_last_counts(analyst):
    runs = [stored_run("upload") for _ in range(3)]
    events = [stored_revision(run, 1, 7 + n / 10).event for n, run in enumerate(runs)]
    stored_revision(runs[1], 1, 5.0, event=2)
    for event in (events[1], events[0]):
        store_review(event, event.newest_revision().load(), Review(1, Verdict.CONFIRMED))
        page = analyst.get("/catalogue/?source=upload")
        assert sorted(page.context["plots"]["events"]["magnitude"]) == [5.0, event.magnitude]


def test_a_catalogue_stored_with_no_owner_gets_its_importer_and_not_a_later_namesake(analyst):
    upload(analyst)
    find_owners = import_module("webapp.catalogue.migrations.0003_find_owners")._find_owners
    ImportedCatalogue.objects.update(owner=None)
    ImportedEvent.objects.filter(magnitude=4).update(kind="drill")
    find_owners(apps, None)
    assert ImportedCatalogue.objects.get().owner == analyst.user
    assert ImportedEvent.objects.get(other_type="drill").magnitude == 4
    analyst.user.delete()
    signed_in(Role.ANALYST)
    find_owners(apps, None)
    assert ImportedCatalogue.objects.get().owner is None
