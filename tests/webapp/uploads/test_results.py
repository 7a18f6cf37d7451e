"""From files to a result, its downloads and its comparison."""

import csv
import hashlib
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import obspy
import pytest
from django.core.files.storage import default_storage

from alerts.models import Bulletin
from processing import __version__
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import analyze
from processing.report.event_json import event_json
from processing.settings import Settings
from processing.times import format_time
from tests.records import START
from tests.reference import reference, truth
from tests.samples import folder_of
from tests.webapp.stored import stored_revision, stored_run
from tests.webapp.uploaded import (
    STATIONS,
    analysed,
    gnss_records,
    inspected,
    inventory,
    job_at,
    station_table,
)
from webapp.events.models import Event, Run
from webapp.events.storing import create_run, store_revision
from webapp.jobs import lifecycle
from webapp.network import thresholds
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback
from webapp.uploads import results
from webapp.uploads.example import example_files

_FILES = {"records": gnss_records(), "table": station_table()}
_BRIEF = Settings(event_duration_s=60, revision_interval_s=20)
_ORIGIN = {
    "hypocentre": "typed",
    "time": format_time(START + 54),
    "latitude": 16.9,
    "longitude": -99.47,
    "depth_km": 15,
}


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    """The same files as the command line analyses them."""
    recording = read_inputs(folder_of(tmp_path_factory.mktemp("files"), **_FILES)).recording()
    (revisions,) = analyze(recording.stations, recording.traces, _BRIEF).events
    return recording, revisions


def _download(client, job, suffix):
    return b"".join(client.get(f"/uploads/results/{job.pk}/results.{suffix}").streaming_content)


def _rows(archive, name):
    return list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))


def test_an_upload_gives_what_analyze_gives_with_its_provenance_and_no_alert(
    analyst, work_off, direct, django_capture_on_commit_callbacks
):
    thresholds.change({"reach_km": 900.0}, "an operator")
    upload = inspected(analyst, work_off, _FILES)
    job = analysed(analyst, work_off, upload)
    document = json.loads(_download(analyst, job, "json"))
    (event,), expected = document["events"], event_json(direct[1])
    for key in ("origin", "magnitudes", "timeline", "offsets"):
        assert event[key] == expected[key]
    made = document["provenance"]
    assert {each["name"]: each["sha256"] for each in made["inputs"]} == {
        name: hashlib.sha256(content).hexdigest() for name, content in _FILES.items()
    }
    assert made["version"] == __version__
    assert sorted(made["changed"]) == ["event_duration_s", "revision_interval_s"]
    assert (made["settings"]["event_duration_s"], made["settings"]["reach_km"]) == (60, 900)
    archive = zipfile.ZipFile(io.BytesIO(_download(analyst, job, "zip")))
    assert json.loads(archive.read("provenance.json")) == made
    middle = next(row for row in _rows(archive, "event-1/offsets.csv") if row["station"] == "XX.S2")
    assert float(middle["north_m"]) == pytest.approx(-1, abs=0.02)
    assert "tsunami" in {alert["kind"] for alert in event["alerts"]}  # that would have been sent
    assert not Bulletin.objects.exists()
    assert not Playback.objects.filter(played=False).exists()

    page = analyst.get(job.get_absolute_url()).content.decode()
    assert f"<b>{expected['magnitude']['value']:.1f}</b>" in page
    assert "Recorded data, not happening now" in page
    (group,) = analyst.get(f"/uploads/results/{job.pk}/plot.json?name=record-0").json()["groups"]
    assert min(value for curve in group["channels"] for value in curve["y"]) < -0.45
    assert analyst.get(f"/uploads/results/{job.pk}/plot.json?name=../x").status_code == 404

    lifecycle.restart(job)  # as after a worker that died just before it said so
    work_off()
    assert Event.objects.count() == 1
    kept = [row.file.name for row in (*upload.upload_files.all(), *job.files.all())]
    kept.append(Playback.objects.get().traces.name)
    with django_capture_on_commit_callbacks(execute=True):
        analyst.post(f"/jobs/{upload.pk}/delete/")
    assert not Run.objects.exists()
    assert not any(map(default_storage.exists, kept))


def test_a_rerun_starts_from_the_earlier_choices_and_is_compared_with_it(analyst, work_off):
    upload = inspected(analyst, work_off, _FILES)
    first = analysed(analyst, work_off, upload)
    assert b"nothing to compare yet" in analyst.get(f"/uploads/{upload.pk}/compare/").content
    form = analyst.get(f"/uploads/{upload.pk}/?from={first.pk}").context["form"]
    assert form["set:event_duration_s"].value() == "60"
    analysed(analyst, work_off, upload, **_ORIGIN, **{"set:event_duration_s": 70})
    page = analyst.get(f"/uploads/{upload.pk}/compare/")
    tables = {name: {row.name: row.values for row in rows} for name, rows in page.context["tables"]}
    assert set(tables["What was done differently"]) == {"event_duration_s", "Given hypocentre"}
    assert tables["What was done differently"]["event_duration_s"] == ("60", "70")
    assert tables["Location"]["Epicentre"][1] == "16.90° N, 99.47° W"
    assert "–" not in tables["Magnitudes"]["Preferred"]
    assert analyst.get(f"/uploads/{upload.pk}/compare/?result=x").status_code == 400
    analyst.post(f"/uploads/results/{first.pk}/delete/")
    assert [each.name for each in results.analyses_of(upload)] == ["Analysis 2"]


def test_a_stored_event_is_reprocessed_and_compared_and_stays_as_it_was(analyst, work_off, direct):
    recording, revisions = direct
    run = create_run("replay", "Coast", recording.stations, _BRIEF)
    playbacks.store(run, recording.traces)
    stored = [store_revision(run, revision) for revision in revisions][-1].event
    assert f"/uploads/reprocess/{stored.pk}/" in analyst.get(stored.get_absolute_url()).text
    upload = job_at(analyst.post(f"/uploads/reprocess/{stored.pk}/"))
    work_off()
    assert [station.code for station in inventory(upload).stations] == [s.code for s in STATIONS]
    job = analysed(analyst, work_off, upload)
    assert job.run.events.get().magnitude == pytest.approx(stored.magnitude, abs=1e-6)
    assert results.document(job)["provenance"]["inputs"][0]["name"] == f"Event {stored.pk}"
    columns = analyst.get(f"/uploads/{upload.pk}/compare/").context["columns"]
    assert [column.name for column in columns] == ["As stored", "Analysis 1"]
    assert stored.revisions.count() == len(revisions)


def test_an_event_with_no_waveforms_says_so(analyst, work_off):
    event = stored_revision(stored_run(), 1, 8.0).event
    upload = job_at(analyst.post(f"/uploads/reprocess/{event.pk}/"))
    work_off()
    assert b"waveforms are not in the archive" in analyst.get(upload.get_absolute_url()).content


def test_the_example_is_obspys_own_record():
    ours, theirs = obspy.read(io.BytesIO(example_files()[0].read())), obspy.read()
    assert len(ours) == len(theirs)
    for trace in theirs:
        (same,) = ours.select(id=trace.id)
        assert (same.stats.starttime, same.stats.delta) == (
            trace.stats.starttime,
            trace.stats.delta,
        )
        assert np.array_equal(same.data, trace.data)


def test_the_example_gives_a_spectral_magnitude_at_one_click(analyst, work_off):
    job = job_at(analyst.post("/uploads/example/"))
    work_off()
    (event,) = results.document(job)["events"]
    assert event["magnitude"]["type"] == "Mw_spectral"
    assert 1 < event["magnitude"]["value"] < 2
    assert (event["declared"], event["alerts"]) == (False, [])
    assert "distance but here not the direction" in analyst.get(job.get_absolute_url()).text


def test_a_lone_receiver_gives_its_offset_and_with_a_hypocentre_an_event(analyst, work_off):
    lone = [replace(STATIONS[2], network="=1", code="+2")]
    upload = inspected(analyst, work_off, {"r": gnss_records(lone), "t": station_table(lone)})
    job = analysed(analyst, work_off, upload)
    assert (
        "The ground moved, but no earthquake is declared"
        in analyst.get(job.get_absolute_url()).text
    )
    (row,) = _rows(zipfile.ZipFile(io.BytesIO(_download(analyst, job, "zip"))), "offsets.csv")
    assert float(row["north_m"]) == pytest.approx(-1 / 3, abs=0.02)
    assert row["station"] == "'=1.+2"
    placed = analysed(analyst, work_off, upload, **_ORIGIN | {"time": format_time(START + 66)})
    (offset,) = results.document(placed)["events"][0]["offsets"]
    assert offset["north_m"] == pytest.approx(-1 / 3, abs=0.02)
    wrong_day = analysed(analyst, work_off, upload, **_ORIGIN | {"time": "2021-01-01"})
    assert not results.document(wrong_day)["events"]
    assert "Check its time, in UTC" in analyst.get(wrong_day.get_absolute_url()).text


def test_slow_positions_give_offsets_and_slip_once_a_hypocentre_is_given(analyst, work_off):
    rows = ["station,time,east_m,north_m,up_m"]
    for number, station in enumerate(STATIONS):
        south = 1 / (1 + abs(number - 2))
        for elapsed in range(-600, 900, 30):
            moved = f"0,{-south * (elapsed > 60) + 0.002 * (elapsed % 7)},0"
            rows.append(f"{station.code},{format_time(START + elapsed)},{moved}")
    files = {"positions": "\n".join(rows).encode(), "table": station_table()}
    upload = inspected(analyst, work_off, files)
    untimed = analysed(analyst, work_off, upload)
    assert "Give its hypocentre" in analyst.get(untimed.get_absolute_url()).text
    job = analysed(analyst, work_off, upload, **_ORIGIN)
    offsets = results.document(job)["offsets"]
    assert min(offset["north_m"] for offset in offsets) == pytest.approx(-1, abs=0.01)
    assert "Slip from the static offsets" in analyst.get(job.get_absolute_url()).text


def test_illapel_gives_slip_from_its_table_and_compares_its_collocated_sensors(analyst, work_off):
    case = reference("gnss/illapel2015")
    paths = [
        *(case / name for name in ("gnss.mseed", "stations.csv", "offsets.csv", "CMTSOLUTION"))
    ]
    paths += (case / "strong_motion").iterdir()
    upload = inspected(analyst, work_off, {path.name: path.read_bytes() for path in paths})
    job = analysed(analyst, work_off, upload, hypocentre="files")
    document = results.document(job)
    assert document["provenance"]["origin_file"] == "CMTSOLUTION"
    mw = truth("gnss/illapel2015")["mw"]
    assert document["static"]["magnitude"]["value"] == pytest.approx(mw, abs=0.15)
    (pair,) = document["collocated"]
    assert (pair["gnss"], pair["accelerometer"]) == ("XX.PEDR", "C1.CO03")
    assert min(pair["correlations"][:2]) >= 0.9
    assert pair["fused_offset_m"][:2] == pytest.approx(pair["gnss_offset_m"][:2], abs=0.02)
    assert "Accelerometer against GNSS" in analyst.get(job.get_absolute_url()).text
    east = analyst.get(f"/uploads/results/{job.pk}/plot.json?name=pair-0").json()["components"][
        "east"
    ]
    assert len(east["fused"]["y"]) > 5 * len(east["positions"]["y"])
