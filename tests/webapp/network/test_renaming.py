import io
import shutil
import time
from datetime import timedelta

import numpy as np
import obspy
import pytest
from django.utils import timezone

from processing.observations import Activation, Origin, Snapshot
from processing.packets import Packet
from processing.remarks import remark
from processing.serial import to_plain
from processing.solutions import Revision
from processing.stations import Sensor
from processing.times import format_time
from tests.webapp.people import signed_in
from tests.webapp.reported import archived
from tests.webapp.stored import TIME, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.acquisition import history
from webapp.acquisition.models import DailyPosition, Uptime
from webapp.acquisition.recordings import event_recording, keep_waveforms, recording_as_named_now
from webapp.acquisition.records import Records
from webapp.events.models import Run
from webapp.events.stations import event_stations
from webapp.events.storing import store_revision
from webapp.network import configuration, thresholds
from webapp.network.models import Station, ThresholdChange
from webapp.pipeline.feeds import open_fed_run
from webapp.search import waveforms
from webapp.search.models import Search
from webapp.trials import recordings
from webapp.trials.models import Case, Trial

pytestmark = pytest.mark.usefixtures("redis")
STATIONS = "/admin/network/station/"


def revision_of():
    moved = Activation("MX.NEAR", 17, -99, Sensor.ACCELEROMETER, TIME + 6, TIME + 7)
    snapshot = Snapshot(1, 1, TIME + 10, TIME + 10, Origin(TIME, 16.8, -99, 20), (moved,))
    return Revision(
        snapshot, None, remark("Too few stations have moved enough to give a magnitude.")
    )


def add(name, **more):
    network, _, code = name.rpartition(".")
    row = Station.objects.create(network=network, code=code, latitude=17, longitude=-99, **more)
    row.channels.create(quantity="m/s2", counts_per_unit=1000)
    return row


def edit(operator, row, **changes):
    address = f"{STATIONS}{row.pk}/change/"
    page = operator.get(address)
    forms = [page.context["adminform"].form]
    for inline in page.context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset]
    values = {f.html_name: f.value() for form in forms for f in form if f.value() is not None}
    response = operator.post(address, values | changes)
    row.refresh_from_db()
    return response


def rename(row, *names):
    for name in names:
        row.network, _, row.code = name.rpartition(".")
        row.save()


def record(name, start, count):
    archived(Packet(f"{name}..HNZ", start, 10.0, np.arange(count, dtype=np.int32)))


def served(client, query, start=None):
    start = start or time.time() - 7200
    times = f"start={format_time(start)}&end={format_time(start + 14400)}"
    response = client.get(f"/fdsnws/dataselect/1/query?{times}&{query}")
    traces = obspy.read(io.BytesIO(response.content)) if response.status_code == 200 else ()
    return [(trace.id, len(trace)) for trace in traces]


def held(pattern):
    now, records = time.time(), Records(configuration.current().names)
    traces = records.read(pattern, now - 7200, now + 7200)
    spans = records.availability(pattern, now - 7200, now + 7200)
    found = [(trace.channel, len(trace.counts)) for trace in traces]
    assert [(c, round(10 * (b - a))) for c in spans for a, b in spans[c]] == found
    return found


@pytest.fixture
def near(db, settings, tmp_path):
    """MX.NEAR, with 100 samples of an hour ago."""
    settings.ARCHIVE_ROOT = tmp_path / "archive"
    record("MX.NEAR", int(time.time()) - 3600, 100)
    return add("MX.NEAR", open_waveforms=True)


@pytest.fixture
def event(near):
    record("MX.NEAR", TIME, 300)
    return store_revision(Run.objects.get(pk=open_fed_run()), revision_of()).event


def follow_configuration(event):
    """As the monitor does."""
    event.run.stations = [*map(to_plain, configuration.current().stations)]
    event.run.save()


@pytest.mark.parametrize(
    "names", [["MX.NEW"], ["IG.NEAR"], ["IG.A", "IG.B"], ["IG.A", "MX.NEAR"], ["NEAR", "IG.B"]]
)
def test_a_renamed_station_keeps_its_archive_and_history(near, operator, client, settings, names):
    today, run = timezone.now(), Run.objects.get(pk=open_fed_run())
    files = {path: path.read_bytes() for path in settings.ARCHIVE_ROOT.rglob("*.D.*")}
    history.add_uptime({"MX.NEAR": 30}, today.timestamp() - 60, today.timestamp())
    DailyPosition.objects.create(station="MX.NEAR", day="2020-01-02", east_m=1, north_m=2, epochs=9)
    run.activations.create(station="MX.NEAR", onset=today, time=today, latitude=0, longitude=0)
    thresholds.change({"acceleration_threshold_cm_s2": 7}, "ana", "MX.NEAR")
    for name in names:
        network, _, code = name.rpartition(".")
        edit(operator, near, network=network, code=code)
    assert {path: path.read_bytes() for path in settings.ARCHIVE_ROOT.rglob("*.D.*")} == files
    record(name, int(time.time()) - 1800, 50)

    page = operator.get("/stations/MX.NEAR/", follow=True).context
    assert (str(page["station"]), [*page["archived"].runs]) == (name, [f"{name}..HNZ"])
    assert page["line"].uptime == pytest.approx(0.5)
    assert (len(page["activations"]), [*page["overlays"][0]["own"]]) == (1, ["2020-01-02"])
    drawn = operator.get(f"/stations/{name}/helicorder.json", {"channel": f"{name}..HNZ"}).json()
    assert len(drawn["pieces"]) >= 2
    assert configuration.current().station_settings[name].acceleration_threshold_cm_s2 == 7
    assert ThresholdChange.objects.get().station == name
    both = [(f"{name}..HNZ", 100), (f"{name}..HNZ", 50)]
    assert held(f"{name}.*.*") == held("*.*.*.HN?") == both
    assert served(client, f"net={network}&sta={code}") == served(client, "") == both


def test_a_former_name_still_answers_and_a_general_gain_finds_its_channels(near, client):
    rename(near, "IG.NEW")
    assert served(client, "net=MX&sta=NEAR") == [("MX.NEAR..HNZ", 100)]
    listed = client.get("/fdsnws/station/1/query?level=channel&format=text").text
    assert [row[:12] for row in listed.splitlines()[1:]] == ["IG|NEW||HNZ|"]


def test_a_feed_that_sends_the_former_name_is_the_stations_until_another_takes_it(near):
    def heard():
        current = configuration.current()
        packet = current.names.as_now(Packet("MX.NEAR..HNZ", time.time(), 1.0, np.zeros(1)))
        return packet.channel, [s.id for s in current.names.still_sent(current.stations)]

    rename(near, "IG.NEW")
    assert heard() == ("IG.NEW..HNZ", ["MX.NEAR"])
    add("MX.NEAR")
    assert heard() == ("MX.NEAR..HNZ", [])


def test_a_new_station_that_takes_the_name_gets_only_what_comes_after(near, client):
    now = timezone.now()
    for day in (now.date(), now.date() - timedelta(1)):
        Uptime.objects.create(station="MX.NEAR", day=day, up_s=1, expected_s=4, until=now)
        DailyPosition.objects.create(station="MX.NEAR", day=day, east_m=1, north_m=2, epochs=9)
    near.open_waveforms = False
    rename(near, "MX.OLD")
    add("MX.NEAR", open_waveforms=True)
    record("MX.NEAR", int(time.time()) + 60, 70)
    history.add_uptime({"MX.NEAR": 1}, time.time() - 1, time.time())
    assert held("*.*.*.*") == [("MX.NEAR..HNZ", 70), ("MX.OLD..HNZ", 100)]
    assert held("MX.NEAR.*.*") == served(client, "") == [("MX.NEAR..HNZ", 70)]
    assert served(signed_in(Role.ANALYST), "sta=OLD") == [("MX.OLD..HNZ", 100)]
    names, both = configuration.current().names, ("MX.OLD", "MX.NEAR")
    shares = history.uptimes(names, both, now.date() - timedelta(30))
    assert shares == {"MX.OLD": 0.25, "MX.NEAR": pytest.approx(1, abs=0.01)}
    assert [len(history.positions(names, name)) for name in both] == [2, 0]


def test_two_stations_that_swap_names_keep_their_own_pasts(near):
    other = add("MX.FAR")
    record("MX.FAR", int(time.time()) - 3600, 40)
    rename(near, "MX.TEMP")
    rename(other, "MX.NEAR")
    rename(near, "MX.FAR")
    assert held("MX.*.*.*") == [("MX.FAR..HNZ", 100), ("MX.NEAR..HNZ", 40)]


def test_filling_in_the_network_keeps_its_records_and_takes_no_namesakes(near, client):
    for name in ("XX.LONE", "IG.TWIN", "ZZ.TWIN"):
        record(name, int(time.time()) - 3600, 10 if name == "ZZ.TWIN" else 20)
    for code in ("LONE", "TWIN"):
        rename(add(code, open_waveforms=True), f"IG.{code}")
    assert served(client, "sta=-NEAR") == [("IG.LONE..HNZ", 20), ("IG.TWIN..HNZ", 20)]


def test_a_name_that_was_a_mistake_can_be_given_up_unless_it_is_restricted(near, operator):
    rename(near, "MX.RIGHT")
    edit(operator, near, restricted=True)
    edit(operator, near, restricted=False, **{"former_names-0-DELETE": True})
    assert (held("MX.RIGHT.*.*"), near.open_waveforms) == ([("MX.RIGHT..HNZ", 100)], False)
    edit(operator, near, **{"former_names-0-DELETE": True})
    assert held("*.*.*.*") == [("MX.NEAR..HNZ", 100)]


def test_a_later_restriction_hides_what_is_under_former_names(near, event, operator, client):
    keep_waveforms(event, settled=True)
    rename(near, "IG.A", "IG.B")
    measured = stored_revision(stored_run("live"), 1, 7.0).event.pk
    addresses = f"/events/{measured}/", f"/events/{measured}/event.json"
    assert all("MX.NEAR" in client.get(address).text for address in addresses)
    edit(operator, near, restricted=True)
    assert not any("MX.NEAR" in client.get(address).text for address in addresses)
    assert served(client, "") == served(client, "sta=NEAR", TIME - 60) == []


@pytest.mark.parametrize("kept_first", [True, False])
def test_an_events_waveforms_stay_the_stations(near, event, client, settings, kept_first):
    if kept_first:
        keep_waveforms(event, settled=False)
    rename(near, "IG.NEW")
    add("MX.NEAR")
    follow_configuration(event)
    record("IG.NEW", TIME + 30, 20)
    keep_waveforms(event, settled=True)
    shutil.rmtree(settings.ARCHIVE_ROOT)
    for load, name in ((event_recording, "MX.NEAR"), (recording_as_named_now, "IG.NEW")):
        recording = load(event)
        assert [station.id for station in recording.stations] == [name]
        assert [(t.channel, len(t.counts)) for t in recording.traces] == [(f"{name}..HNZ", 320)]
    assert served(client, "", TIME - 60) == [("IG.NEW..HNZ", 320)]


def test_an_event_keeps_a_station_that_has_since_been_disabled(near, event):
    Station.objects.update(enabled=False)
    follow_configuration(event)
    (station,) = event_stations(event, revision_of().snapshot)
    assert station == near.load()
    assert len(event_recording(event).traces) == 1


def test_a_station_that_has_recorded_can_be_disabled_but_not_deleted(near, operator):
    rename(near, "IG.NEW")
    unused, sure = add("MX.TYPO"), {"post": "yes"}
    assert "Disable it instead" in operator.post(f"{STATIONS}{near.pk}/delete/", sure).text
    operator.post(STATIONS, sure | {"action": "delete_selected", "_selected_action": near.pk})
    operator.post(f"{STATIONS}{unused.pk}/delete/", sure)
    assert Station.objects.get() == near


def test_an_events_page_keeps_what_a_renamed_station_measured(near, event, operator):
    rename(near, "IG.NEW")
    follow_configuration(event)
    (row,) = operator.get(event.get_absolute_url()).context["rows"]
    assert (row.station.id, row.onset.timestamp()) == ("MX.NEAR", TIME + 6)


def test_searches_and_trials_read_what_is_under_a_former_name(near, event):
    keep_waveforms(event, settled=True)
    rename(near, "IG.NEW")
    now = timezone.now()
    start = now - timedelta(hours=2)
    for case in (Case(event=event), Case(start=start)):
        case.run, case.trial = event.run, Trial(created=now)
        recording = recordings.load(case).recording
        assert [trace.channel for trace in recording.traces] == ["IG.NEW..HNZ"]
        assert [station.id for station in recording.stations] == ["IG.NEW"]
    _, data = waveforms.load(Search(channels="IG.NEW.*.*", settings={}, start=start, end=now))
    assert [p.channel for p in data.read(start.timestamp(), now.timestamp())] == ["IG.NEW..HNZ"]
