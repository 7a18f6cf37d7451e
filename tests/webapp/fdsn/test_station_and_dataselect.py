import io
import shutil
from dataclasses import replace

import obspy
import pytest
from django.core.files.base import ContentFile

from processing.formats.miniseed import encode_records
from tests.webapp.observatory import recorded, stock_archive, stock_events
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition.models import EventWaveforms
from webapp.acquisition.sds import BESIDE_FOLDER
from webapp.fdsn import waveforms
from webapp.network import thresholds
from webapp.network.models import Station

pytestmark = pytest.mark.usefixtures("observatory")
STATIONS, DATA = "/fdsnws/station/1/query", "/fdsnws/dataselect/1/query"
DAYS = "start=2012-03-19&end=2012-03-21"


def names(client, query="", cells=2):
    response = client.get(f"{STATIONS}?format=text&{query}")
    assert response.status_code in (200, 204), response.text
    return [".".join(row.split("|")[:cells]) for row in response.text.splitlines()[1:]]


def traces(client, query=""):
    response = client.get(f"{DATA}?{DAYS}&{query}")
    assert response.status_code in (200, 204), response.text
    return (
        [(t.id, len(t)) for t in obspy.read(io.BytesIO(response.content))]
        if response.content
        else []
    )


def test_stations_are_chosen_by_place_time_and_channel(client):
    expected = {
        "": ["BW.RJOB", "GR.FUR", "MX.ACAP"],
        "net=-GR": ["BW.RJOB", "MX.ACAP"],
        "sta=fur": ["GR.FUR"],
        "cha=HN?": ["MX.ACAP"],
        "loc=": ["BW.RJOB", "GR.FUR"],
        "maxlon=0": ["MX.ACAP"],
        "lat=48&lon=11&maxradius=0.5": ["GR.FUR"],
        "end=2002-01-01": ["BW.RJOB", "MX.ACAP"],
        "startafter=2007-01-01": ["BW.RJOB"],
        "endbefore=2007-01-01": ["BW.RJOB"],
        "sta=NONE": [],
    }
    assert {query: names(client, query) for query in expected} == expected


def test_a_general_gain_is_served_under_the_names_of_the_archived_channels(client):
    acap = Station.objects.get(code="ACAP")
    acap.channels.create(code="HNE", quantity="m/s2", counts_per_unit=7)
    _, *rows = client.get(f"{STATIONS}?sta=ACAP&level=channel&format=text").text.splitlines()
    cells = [row.split("|") for row in rows]
    assert [(*c[:4], c[9], c[11]) for c in cells] == [
        ("MX", "ACAP", "", "HNE", "0.0", "7.0"),
        ("MX", "ACAP", "10", "HNZ", "-90.0", "1000.0"),
    ]
    assert "|A B <c>|" in client.get(f"{STATIONS}?sta=ACAP&format=text").text


def test_restricted_and_unlisted_stations_are_for_analysts_alone(client):
    analyst = signed_in(Role.ANALYST)
    assert (names(client, "sta=WET"), names(analyst, "sta=WET")) == ([], ["GR.WET"])
    assert names(analyst, "sta=WET&includerestricted=false") == []
    hidden = {name for name, _ in set(traces(analyst)) - set(traces(client))}
    assert hidden == {"GR.WET..BHZ", "ZZ.STRAY..HHZ"}
    assert "private" in analyst.get(f"{STATIONS}?sta=WET")["Cache-Control"]
    Station.objects.create(code="FUR", latitude=0, longitude=0, restricted=True)
    assert traces(client, "sta=FUR") == []


def test_gaps_stay_gaps_and_short_pieces_can_be_left_out(client, settings, tmp_path):
    settings.ARCHIVE_ROOT, whole = tmp_path, recorded("GR.FUR..BHZ")
    stock_archive(tmp_path, [whole.part(0, 100), whole.part(200, 600), whole.part(700, 900)])
    stock_archive(tmp_path / ".exercise", [recorded("BW.RJOB..EHZ")])
    expected = {"": [100, 400, 200], "minimumlength=10": [400, 200], "longestonly=true": [400]}
    assert {query: [n for _, n in traces(client, query)] for query in expected} == expected


def test_an_events_records_are_served_after_the_archive_has_lost_them(
    client, settings, tmp_path, monkeypatch
):
    settings.ARCHIVE_ROOT = shutil.copytree(settings.ARCHIVE_ROOT, tmp_path / "archive")
    (event,) = stock_events((48, 12, 4.0))
    kept = [recorded(name).part(1000, 2000) for name in ("GR.FUR..BHZ", "GR.WET..BHZ")]
    content = b"".join(record for trace in kept for record in encode_records(trace, 3))
    EventWaveforms.objects.create(event=event, samples=2000, file=ContentFile(content, "kept"))
    with monkeypatch.context() as patch:
        patch.setattr(waveforms, "_MOST_KEPT_EVENTS", 0)
        assert traces(client, "net=GR") == [("GR.FUR..BHZ", 2400)]
        assert traces(client, "sta=NONE") == []
    thresholds.change({"archive_days": 30}, "ana")
    shutil.rmtree(settings.ARCHIVE_ROOT / "2012" / "GR")  # and another program's files stay
    assert traces(client, "net=GR") == [("GR.FUR..BHZ", 1000)]
    shutil.rmtree(settings.ARCHIVE_ROOT)
    assert traces(client, "net=GR") == [("GR.FUR..BHZ", 1000)]


@pytest.mark.parametrize("tree", ["", BESIDE_FOLDER])
def test_too_many_samples_are_refused_before_any_is_read(
    client, monkeypatch, settings, tmp_path, tree
):
    shutil.copytree(settings.ARCHIVE_ROOT, tmp_path / "archive" / tree)
    settings.ARCHIVE_ROOT = tmp_path / "archive"
    monkeypatch.setattr(waveforms, "MOST_MB", 0.01)
    monkeypatch.delattr(waveforms.archive, "read")
    assert client.get(f"{DATA}?{DAYS}").status_code == 413


def test_a_bad_bulk_request_is_refused_with_its_line_and_cause(client):
    line = "BW RJOB -- EHZ 2012-03-19 2012-03-20\n"
    expected = {
        "": (400, "needs a line"),
        line + "BW RJOB EHZ 2012-03-19 2012-03-20": (400, "Line 2: Write NETWORK"),
        line.replace("RJOB", "../*"): (400, "Line 1: '../*' is not a code"),
        line.replace("03-19", "03-21"): (400, "ends before it starts"),
        line.replace("2012-03-19", "*"): (400, "Give starttime and endtime"),
        "station=RJOB\n" + line: (400, "station belongs in the lines"),
        "colour=red\n" + line: (400, "no parameter 'colour'"),
        line * 10_001: (413, "10000 lines"),
        "x" * 3_000_000: (413, "1 MB"),
        line.replace("RJOB", "R*") * 501: (413, "too many codes"),
    }
    for body, (status, cause) in expected.items():
        response = client.post(DATA, body, "text/plain")
        assert (response.status_code, cause in response.text) == (status, True), response.text


def test_an_absent_service_is_a_real_404_and_a_query_is_not_redirected(client):
    for address in ("routing/1/application.wadl", "event/2/version", "event/1/query/"):
        assert client.get(f"/fdsnws/{address}").status_code == 404


def test_waveforms_need_a_sign_in_until_an_operator_opens_them(client):
    def act(action):
        keys = list(Station.objects.values_list("pk", flat=True))
        operator.post("/admin/network/station/", {"action": action, "_selected_action": keys})

    operator = signed_in(Role.OPERATOR)
    act("demand_sign_in")
    for query in ("", "sta=FUR", "net=MX&sta=ACAP"):
        refusal = client.get(f"{DATA}?{DAYS}&{query}")
        assert (refusal.status_code, "need a sign-in" in refusal.text) == (403, True)
    assert traces(client, "sta=WET") == traces(client, "sta=NONE") == []
    assert traces(operator, "sta=FUR") == [("GR.FUR..BHZ", 2400)]
    (network,) = obspy.read_inventory(io.BytesIO(client.get(f"{STATIONS}?sta=FUR").content))
    assert network[0].restricted_status == "closed"
    assert names(client, "includerestricted=false") == []
    act("open_to_all")
    assert traces(client, "net=GR") == [("GR.FUR..BHZ", 2400)]
    assert not Station.objects.get(code="WET").open_waveforms


def test_two_stations_that_miniseed_2_cannot_tell_apart_are_not_mixed(settings, tmp_path):
    settings.ARCHIVE_ROOT, analyst = tmp_path, signed_in(Role.ANALYST)
    whole = recorded("GR.FUR..BHZ")
    stock_archive(tmp_path, [replace(whole, channel=f"GR.LONGER{n}..BHZ") for n in (1, 2)])
    assert "Ask for each alone" in analyst.get(f"{DATA}?{DAYS}").text
    assert traces(analyst, "sta=LONGER2") == [("GR.LONGE..BHZ", 2400)]
