import io
import os
from dataclasses import replace
from xml.etree import ElementTree

import obspy
import pytest

from processing.formats.miniseed import encode_records
from tests.webapp.observatory import START, recorded, stock_archive
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import day_of
from webapp.fdsn import availability
from webapp.network.models import Station

pytestmark = pytest.mark.usefixtures("observatory")
BASE = "/fdsnws/availability/1/"
FIRST, LAST = "2012-03-19T23:59:00.000000Z", "2012-03-20T00:00:59.950000Z"


def rows(client, address):
    response = client.get(BASE + address)
    assert response.status_code in (200, 204), response.text
    return [line.split() for line in response.text.splitlines()[1:]]


def times(client, query=""):
    return [(row[-2][14:22], row[-1][14:22]) for row in rows(client, f"query?sta=FUR&{query}")]


@pytest.fixture
def broken(settings, tmp_path):
    """Five seconds, a gap of five, twenty with an overlap, and then ten at another rate."""
    settings.ARCHIVE_ROOT, whole = tmp_path, recorded("GR.FUR..BHZ")
    other = replace(whole.part(300, 400), counts=whole.counts[:100])
    faster = replace(whole.part(600, 1000), rate_hz=40.0)
    pieces = [whole.part(0, 100), whole.part(200, 600), other, faster, recorded("BW.RJOB..EHZ")]
    stock_archive(tmp_path, pieces)
    os.utime(DayFile(tmp_path, whole.channel, day_of(START)).path, (1.4e9, 1.4e9))


def test_a_span_runs_through_midnight_from_its_first_sample_to_its_last_in_each_format(client):
    def text(method, form):
        return client.get(f"{BASE}{method}?sta=FUR&format={form}").text

    assert [line.split() for line in text("query", "text").splitlines()] == [
        [
            "#Network",
            "Station",
            "Location",
            "Channel",
            "Quality",
            "SampleRate",
            "Earliest",
            "Latest",
        ],
        ["GR", "FUR", "--", "BHZ", "D", "20.0", FIRST, LAST],
    ]
    assert text("query", "geocsv").splitlines() == [
        "#dataset: GeoCSV 2.0",
        "#delimiter: |",
        "#field_unit: unitless|unitless|unitless|unitless|unitless|hertz|ISO_8601|ISO_8601",
        "#field_type: string|string|string|string|string|float|datetime|datetime",
        "Network|Station|Location|Channel|Quality|SampleRate|Earliest|Latest",
        f"GR|FUR||BHZ|D|20.0|{FIRST}|{LAST}",
    ]
    assert text("extent", "request") == f"GR FUR -- BHZ {FIRST} {LAST}\n"
    source = {"network": "GR", "station": "FUR", "location": "", "channel": "BHZ"}
    source |= {"quality": "D", "samplerate": 20.0}
    message = client.get(f"{BASE}query?sta=FUR&format=json").json()
    assert message["version"] == 1.0
    assert message["datasources"] == [source | {"timespans": [[FIRST, LAST]]}]
    (extent,) = client.get(f"{BASE}extent?sta=FUR&format=json").json()["datasources"]
    assert extent.pop("updated").endswith("Z")
    about = {"earliest": FIRST, "latest": LAST, "timespanCount": 1, "restriction": "OPEN"}
    assert extent == source | about


def test_spans_are_cut_to_the_time_and_merged_as_asked(client, broken):
    first, second, third = (
        ("59:00.00", "59:04.95"),
        ("59:10.00", "59:29.95"),
        ("59:30.00", "59:39.97"),
    )
    expected = {
        "": [first, second, third],
        "merge=overlap,quality&mergegaps=5": [first, second, third],
        "merge=samplerate": [first, (second[0], third[1])],
        "mergegaps=5.05": [(first[0], second[1]), third],
        "start=2012-03-19T23:59:02&end=2012-03-19T23:59:12": [
            ("59:02.00", first[1]),
            (second[0], "59:12.00"),
        ],
        "start=2012-03-19T23:59:06&end=2012-03-19T23:59:09": [],
        "start=0001-01-01&end=9999-12-31&limit=1": [first],
        "quality=M": [],
        "quality=M,D": [first, second, third],
    }
    assert {query: times(client, query) for query in expected} == expected


def test_extents_count_their_spans_and_are_ordered_as_asked(client, broken):
    def found(query):
        return [(row[1], row[-2]) for row in rows(client, f"extent?{query}")]

    assert found("") == [("RJOB", "1"), ("FUR", "2"), ("FUR", "1")]
    assert found("merge=samplerate&orderby=timespancount_desc") == [("FUR", "2"), ("RJOB", "1")]
    assert found("orderby=latestupdate&limit=1") == [("FUR", "2")]
    assert rows(client, "query?sta=FUR&show=latestupdate")[0][-1] == "2014-05-13T16:53:20Z"


def test_a_bulk_answer_in_the_request_format_fetches_every_sample(client, broken):
    body = "format=request\nend=2012-03-20T00:00:00\nGR FUR -- BH?\nBW * * * 2012-03-20 *"
    lines = client.post(f"{BASE}query", body, "text/plain").text
    records = client.post("/fdsnws/dataselect/1/query", lines, "text/plain").content
    assert [len(trace) for trace in obspy.read(io.BytesIO(records))] == [1200, 100, 400, 400]


def test_nothing_is_told_of_waveforms_that_the_caller_may_not_have(client):
    def stations(who, query=""):
        return {row[1] for row in rows(who, f"extent?{query}")}

    Station.objects.filter(code="RJOB").update(open_waveforms=False)
    analyst = signed_in(Role.ANALYST)
    assert stations(client) == stations(client, "includerestricted=true") == {"FUR", "ACAP"}
    assert stations(analyst) == {"FUR", "ACAP", "RJOB", "WET", "STRAY"}
    assert stations(analyst, "includerestricted=false") == {"FUR", "ACAP"}
    asked = ("sta=WET", "sta=STRAY", "sta=NONE", "sta=RJOB", "sta=RJOB&end=1999-01-01")
    statuses = [client.get(f"{BASE}query?{query}").status_code for query in asked]
    assert statuses == [204, 204, 204, 403, 403]
    assert client.get(f"{BASE}extentauth").status_code == 401
    assert analyst.get(f"{BASE}extentauth?sta=WET").status_code == 200


@pytest.mark.parametrize("limit", ["MOST_DAYS", "MOST_SEGMENTS"])
def test_the_public_may_ask_for_less_than_an_analyst(client, monkeypatch, limit):
    monkeypatch.setattr(availability, limit, 2)
    assert client.get(f"{BASE}extent").status_code == 413
    assert client.get(f"{BASE}extent?net=GR").status_code == 200
    assert signed_in(Role.ANALYST).get(f"{BASE}extent").status_code == 200


def test_an_observatorys_files_are_indexed_a_few_at_a_request(
    client, settings, tmp_path, monkeypatch
):
    settings.ARCHIVE_ROOT, piece = tmp_path, recorded("GR.FUR..BHZ").part(0, 100)
    for days in range(3):
        path = DayFile(tmp_path, piece.channel, day_of(START) + days).path
        path.parent.mkdir(parents=True, exist_ok=True)
        moved = replace(piece, start=START + 86400 * days)
        path.write_bytes(b"".join(encode_records(moved, length=4096)))
        os.utime(path, (1.4e9, 1.4e9))
    monkeypatch.setattr(availability, "MOST_READ_MB", 0.001)
    assert [client.get(f"{BASE}query").status_code for _ in range(3)] == [503, 503, 200]
    assert len(times(client)) == 3


@pytest.mark.parametrize(
    "address",
    [
        "extent?mergegaps=1",
        "query?orderby=timespancount",
        "query?merge=quality,all",
        "query?merge=",
        "query?mergegaps=nan",
        "query?format=xml",
        "query?quality=D;M",
    ],
)
def test_a_bad_request_is_refused_with_the_services_version(client, address):
    response = client.get(BASE + address)
    assert (response.status_code, response.text.split()[-1]) == (400, "1.0.0")


def test_the_service_describes_each_method(client):
    root = ElementTree.fromstring(client.get(f"{BASE}application.wadl").content)
    found = {
        resource.get("path"): {param.get("name") for param in resource.findall(".//{*}param")}
        for resource in root.findall(".//{*}resource")
    }
    assert found["query"] - found["extent"] == {"mergegaps", "show"}
    assert (found["queryauth"], found["extentauth"]) == (found["query"], found["extent"])
    assert client.get(f"{BASE}version").text == "1.0.0"
    assert client.get(f"{BASE}query?sta=NONE&nodata=404").status_code == 404
