import re
import time
from datetime import date

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from processing.formats.position_series import DailyPosition as Position
from processing.packets import Packet
from processing.remarks import Remark
from processing.stations import Station
from tests.webapp.people import signed_in
from tests.webapp.reported import archived, live_network, report
from tests.webapp.stored import TIME, stored_run
from webapp.access.roles import Role
from webapp.acquisition.models import DailyPosition
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.events.models import Run
from webapp.stations.models import ImportedSeries
from webapp.stations.positions import overlays
from webapp.stations.recordings import availability

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis", "lasting_reports")]

_PAGE = "/stations/MX.NEAR/"
_MIDNIGHT = TIME // 86400 * 86400


@pytest.fixture
def run(settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path
    report(live := live_network())
    return live


@pytest.fixture
def analyst():
    return signed_in(Role.ANALYST)


def _listed(client, **query):
    return re.findall(r'href="/stations/MX\.(\w+)/"', client.get("/stations/", query).text)


def test_the_list_puts_faults_first_and_is_searched_without_accents(run, analyst):
    assert _listed(analyst) == ["WILD", "HUSH", "NEAR"]
    assert _listed(analyst, q="ALVAREZ, mx.hu") == ["HUSH", "NEAR"]
    assert _listed(analyst, health="down") == ["WILD"]
    assert _listed(analyst, q="\0nowhere") == []
    assert (
        "<img src=x>" not in analyst.get("/stations/").text + analyst.get("/stations/MX.WILD/").text
    )


def test_health_is_unknown_once_the_monitor_stops_reporting(run, analyst):
    assert "health working" in analyst.get(_PAGE).text
    report(run, age_s=900)
    for page in (analyst.get(each).text for each in ("/stations/", _PAGE, f"{_PAGE}parts/")):
        assert ("health working" in page, "monitor is not reporting" in page) == (False, True)


def test_the_public_is_not_shown_stations(run, client):
    for address in ("/stations/", _PAGE, f"{_PAGE}helicorder.json?channel=MX.NEAR..HNZ"):
        assert client.get(address).status_code in (302, 403)


def test_only_live_activations_are_a_stations_own(run, analyst):
    for each, onset in ((run, "2020-01-02T03:04:05Z"), (stored_run("drill"), "2019-01-01T00:00Z")):
        place = {"latitude": 0, "longitude": 0, "sensor": "gnss"}
        each.activations.create(station="MX.NEAR", onset=onset, time=onset, **place)
    page = analyst.get(_PAGE).text
    assert ("until=2020-01-02T03:05:35Z" in page, "2019" in page) == (True, False)


def test_availability_counts_what_is_missing_by_day(run):
    for start_h, hours in ((-12, 18), (12, 12)):
        counts = np.zeros(hours * 3600, np.int32)
        archived(Packet("MX.NEAR..LYE", _MIDNIGHT + start_h * 3600, 1.0, counts))
    (held,) = availability(Station("NEAR", 0, 0, "MX"), _MIDNIGHT + 36 * 3600)
    assert [day.share for day in held.days[-4:]] == [None, 1.0, 0.75, 0.0]
    assert (held.share, held.gaps) == (30 / 48, 2)


def test_the_helicorder_keeps_the_peak_and_the_gap_of_its_day(run, analyst):
    counts = np.zeros(20 * 5000, np.int32)
    counts[20 * 3700 + 1] = 777
    for start in (-1000, 5000):
        archived(Packet("MX.NEAR..HNZ", _MIDNIGHT + start, 20.0, counts))
    query = {"channel": "MX.NEAR..HNZ", "day": "2012-03-20"}
    day = analyst.get(f"{_PAGE}helicorder.json", query).json()
    highs = {
        start + i * step - _MIDNIGHT: high
        for _, start, step, _, values in day["pieces"]
        for i, high in enumerate(values)
    }
    assert [*highs] == [*range(0, 4000, 2), *range(5000, 10000, 2)]
    assert {time: high for time, high in highs.items() if high} == {2700: 777, 8700: 777}
    assert (day["unit"], day["counts_per_unit"]) == ("m/s2", 1e3)
    archived(Packet("MX.NEAR..HNZ", time.time() - 600, 20.0, counts[:100]))
    assert analyst.get(f"{_PAGE}helicorder.json", {"channel": "MX.NEAR..HNZ"}).json()["pieces"]


@pytest.mark.parametrize(
    "query",
    [
        {"channel": "MX.WILD..HNZ"},
        {"channel": "MX.NEAR..*"},
        {"day": "9999-12-31"},
        {"band": "5-1"},
    ],
)
def test_a_bad_helicorder_is_refused(run, analyst, query):
    address = f"{_PAGE}helicorder.json"
    assert analyst.get(address, {"channel": "MX.NEAR..HNZ"} | query).status_code == 400


def test_a_series_is_imported_and_a_bad_file_does_not_replace_it(run, analyst):
    def upload(name, text):
        return analyst.post(_PAGE, {"file": SimpleUploadedFile(name, text.encode())}, follow=True)

    DailyPosition.objects.create(station="MX.NEAR", day="2024-02-13", east_m=1, north_m=2, epochs=9)
    page = upload("good.csv", "date,east_cm,north_cm\n2024-02-13,5,5\n2024-02-14,6,5\n<b>,1,1\n")
    assert page.context["overlays"][0]["imported"] == {"2024-02-13": 0, "2024-02-14": 10}
    assert "Row 4 (&lt;b&gt;): its date" in page.text
    page = upload("bad.csv", "date,east,north\n2024-02-13,5,5\n")
    assert re.search("Nothing was imported from bad.csv: row 1: the unit", page.text)
    assert ImportedSeries.objects.get().name == "good.csv"
    other = signed_in(Role.ANALYST, "other")
    file = SimpleUploadedFile("mine.csv", b"date,east_cm,north_cm\n2024-02-13,1,1\n")
    assert [other.post(_PAGE, sent).status_code for sent in ({"remove": ""}, {"file": file})] == [
        403
    ] * 2
    assert 'name="remove"' not in other.get(_PAGE).text
    assert "good.csv" in analyst.get("/uploads/storage/").text
    analyst.post(_PAGE, {"remove": ""})
    assert not ImportedSeries.objects.exists()


def test_one_bad_day_does_not_shift_the_imported_series():
    own = [Position(date(2024, 1, day), day / 1000, 0) for day in range(1, 6)]
    theirs = [Position(p.day, p.east_m + 4000 + (p.day.day == 3) * 0.05, 7) for p in own]
    east, north = overlays(own, theirs)
    assert [*east.imported.values()] == [0, 1, 52, 3, 4]
    assert (east.rms_mm, north.rms_mm) == pytest.approx((50 / 5**0.5, 0))


def test_operators_alone_see_the_notices_on_every_page(run, analyst):
    raise_notice("source:1", Remark("Cannot reach {host}.", {"host": "<i>inner"}))
    operator = signed_in(Role.OPERATOR)
    for address in ("/", "/events/", "/stations/", "/admin/", "/notices/"):
        assert "Cannot reach &lt;i&gt;inner." in operator.get(address).text
        assert "Cannot reach" not in analyst.get(address).text
    clear_notice("source:1")
    assert not operator.get("/notices/").text.strip()


def test_the_public_is_not_told_why_a_run_failed(client, analyst):
    failed = stored_run("drill")
    Run.objects.update(error="/srv/secret is full")
    public, staff = (each.get("/", {"run": failed.pk}).text for each in (client, analyst))
    assert ("Stopped early" in public, "secret" in public, "secret" in staff) == (True, False, True)
