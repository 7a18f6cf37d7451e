"""The desk starts from an upload's own answer, and a review is then the answer everywhere."""

import csv
import io
import json
import zipfile
from dataclasses import replace

import pytest
from django.utils.html import escape
from playwright.sync_api import expect

import processing
from alerts.policy.reviewed import ReviewedSolution
from processing.formats.detection import read_content
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.serial import to_plain
from tests.recomputing import recomputed_ml, valid_events
from tests.records import noise
from tests.reference import reference
from tests.swarms import as_miniseed
from tests.webapp.reviewing import Analyst
from tests.webapp.uploaded import STATIONS, analysed, gnss_records, inspected, station_table, zipped
from webapp.desk.sitting import sitting_at
from webapp.events.storing import store_solution
from webapp.network import thresholds
from webapp.network.models import Station
from webapp.uploads import results

NAMES = "waveforms.mseed", "stations.xml", "model.csv", "picks.csv"
PLACE = "latitude", "longitude", "depth_km"


def _corinth(analyst, work_off, **typed):
    files = {name: reference(f"seismic/mw_corinth_2010/{name}").read_bytes() for name in NAMES}
    files["model.zip"] = zipped({"model.csv": files.pop("model.csv")})
    upload = inspected(analyst, work_off, files)
    analyst.post(f"/jobs/{upload.pk}/share/", {"shared": "yes"})
    job = analysed(analyst, work_off, upload, **typed)
    return job, results.analysis_of(job).largest


def _download(client, job, name):
    content = client.get(f"{job.get_absolute_url()}{name}").getvalue()
    return json.loads(content) if name.endswith("json") else zipfile.ZipFile(io.BytesIO(content))


def _rows(bundle, name):
    return list(csv.DictReader(bundle.read(name).decode("utf-8-sig").splitlines()))


@pytest.mark.django_db(transaction=True)
def test_corinth_opens_at_the_uploads_answer_and_its_review_replaces_that_everywhere(
    analyst, work_off, page, page_problems, live_server
):
    job, event = _corinth(analyst, work_off)
    before, site = (
        _download(analyst, job, "results.json"),
        live_server.url.replace("localhost", "127.0.0.1"),
    )
    cookies = analyst.cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(90_000)
    with page.expect_response(lambda r: "locate.json" in r.url and "quick" not in r.url) as answer:
        page.goto(f"{site}/events/{event.pk}/desk/")
    untouched = answer.value.json()["solution"]
    assert [untouched[n] for n in PLACE] == pytest.approx([getattr(event, n) for n in PLACE])
    expect(page.locator("#model option:checked")).to_contain_text("model.csv (this event's)")
    s_at_aio = page.locator("#arrivals tr", has_text="08:10:49.220")
    expect(s_at_aio).to_contain_text("0.75")
    expect(s_at_aio).to_contain_text("File")

    page.select_option("#model", "iasp91")
    page.check("#prefer")
    page.click("#publish")
    page.wait_for_selector("#published.done")
    assert not page_problems
    automatic = event.depth_km
    event.refresh_from_db()
    assert abs(event.depth_km - automatic) > 0.1

    after, bundle = (_download(analyst, job, name) for name in ("results.json", "results.zip"))
    by_api = analyst.get(f"/api/v1/uploads/{job.parent_id}/analyses/{job.pk}").json()["results"]
    assert after == by_api == json.loads(bundle.read("results.json"))
    assert before == json.loads(bundle.read("automatic/results.json"))
    assert (before["reviewed"], after["reviewed"]) == (False, True)
    was, now = (each["events"][event.number - 1] for each in (before, after))
    assert (now["reviewed"], now["review"]["model"]["name"]) == (True, "iasp91")
    assert now["origin"]["depth_km"] == round(event.depth_km, 2)
    assert now["magnitude"]["type"] == "ML_reviewed"
    assert now["automatic"].items() <= was.items()
    for name, status, depth in [("", "reviewed", event.depth_km), ("automatic/", "", automatic)]:
        row = _rows(bundle, f"{name}events.csv")[event.number - 1]
        assert (row["status"], float(row["depth_km"])) == (status, round(depth, 4))
        theirs = valid_events(bundle.read(f"{name}events.xml"))[event.number - 1]
        assert theirs.preferred_origin().depth == pytest.approx(1000 * depth)
        (local,) = (m for m in theirs.magnitudes if m.magnitude_type == "ML")
        assert recomputed_ml(theirs, local) == pytest.approx(local.mag, abs=0.001)
    for address in ("/uploads/", job.parent.get_absolute_url(), job.get_absolute_url()):
        assert "Reviewed" in analyst.get(address).text
    assert f"{automatic:.1f} km" in analyst.get(job.get_absolute_url()).text

    analysed(analyst, work_off, job.parent)
    compared = dict(analyst.get(f"/uploads/{job.parent_id}/compare/").context["tables"])
    assert compared["Location"][2].values == (f"{event.depth_km:.1f}", f"{automatic:.1f}")
    assert compared["Automatic, before any review"][3].values == (f"{automatic:.1f}",) * 2
    listed = analyst.get("/catalogue/events.csv?source=upload").getvalue().decode("utf-8-sig")
    rows = list(csv.DictReader(listed.splitlines()))
    assert len(rows) == len(after["events"])
    assert [row["event_id"] for row in rows if row["status"]] == [str(event.pk)]


def test_a_stations_own_correction_enters_its_ml_at_the_desk_and_in_locate(
    analyst, work_off, tmp_path
):
    def at_desk():
        _, event = _corinth(analyst, work_off)
        sitting = sitting_at(event, "")
        size = sitting.evidence.size(event.answer().hypocentre, sitting.own)
        return {each.station: each.value for each in size.stations}

    usual = at_desk()
    for name in usual:
        network, code = name.split(".")
        Station.objects.create(network=network, code=code, latitude=38.3, longitude=22.0)
        thresholds.change({"ml_correction": 0.5}, "ana", name)
    assert at_desk() == pytest.approx({name: value + 0.5 for name, value in usual.items()})

    own = "".join(f'[station_settings."{name}"]\nml_correction = 0.5\n' for name in usual)
    (region := tmp_path / "gulf.toml").write_text(f'name = "Gulf"\n{own}')
    files = [reference(f"seismic/mw_corinth_2010/{name}") for name in NAMES]
    plain, corrected = (
        recomputed_ml(event, event.preferred_magnitude())
        for each in (None, region)
        for event in processing.locate(*files, use_picks=True, region=each).to_catalog()[:1]
    )
    assert corrected == pytest.approx(plain + 0.5, abs=0.011)


def test_a_result_that_the_release_located_from_a_pick_file_opens_with_its_picks_and_model(
    analyst, work_off
):
    _, event = _corinth(analyst, work_off, **{"set:seismic_neighbour_km": 1})
    row = event.newest_revision()
    del row.content["model"]
    row.content["snapshot"] |= {"picks": [], "picked_stations": []}
    for arrival in (arrivals := row.content["hypocentre"]["arrivals"]):
        arrival["pick"]["station"] = arrival["station"].partition(".")[2]
    row.save()
    desk = Analyst(event)
    assert len(desk.data["draft"]["picks"]) == len(arrivals) > 20
    found = desk.locate(desk.data["draft"])["solution"]
    assert [found[n] for n in PLACE] == pytest.approx([getattr(event, n) for n in PLACE])
    assert found["magnitude"] == desk.data["automatic"]["magnitude"]
    row.content["hypocentre"] = None
    row.save()
    assert "model.csv" in Analyst(event, "second").page.context["models"][0][1]


def test_the_slip_file_and_a_reprocessing_take_the_reviewed_hypocentre(analyst, work_off):
    model = b"top_km,vp_km_s,vs_km_s\n0,5.2,2.9\n"
    files = {"records": gnss_records(), "stations": station_table(), "model": model}
    job = analysed(analyst, work_off, inspected(analyst, work_off, files))
    (event,) = results.analysis_of(job).events
    last = event.newest_revision().load()
    origin = replace(last.snapshot.origin, depth_km=12.0, method="picks")
    errors = Ellipsoid(((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    solution = ReviewedSolution(1, Hypocentre(origin, errors, 0.1, 90, True, ()))
    event.published.create(
        number=1, draft={}, velocity_model=to_plain(last.model), settings={}, content={}
    )
    store_solution(event, last, solution)
    bundle = _download(analyst, job, "results.zip")
    now, was = (bundle.read(f"{folder}event-1/slip.fsp") for folder in ("", "automatic/"))
    depths = [read_content(each)[0].slip_models[0].origin.depth_km for each in (now, was)]
    assert depths == pytest.approx([12.0, last.snapshot.origin.depth_km])
    assert (b"reviewed" in now, b"reviewed" in was) == (True, False)
    assert "automatic/event-1/offsets.csv" not in bundle.namelist()

    again = type(job).objects.get(
        pk=analyst.post(f"/uploads/reprocess/{event.pk}/").url.split("/")[-2]
    )
    work_off()
    (found,) = results.analysis_of(analysed(analyst, work_off, again, hypocentre="files")).events
    assert (found.depth_km, found.answer().model) == (12.0, last.model)


def test_a_model_that_slip_cannot_use_is_named_by_its_row_before_any_analysis(analyst, work_off):
    model = b"top_km,vp_km_s,vs_km_s\n0,5.2,2.9\n9,6.0,6.5\n30,8,4.5\n"
    files = {"records": gnss_records(), "stations": station_table(), "one.csv": model}
    address = inspected(analyst, work_off, files).get_absolute_url()
    page = analyst.get(address).text
    assert "one.csv: The velocity model is refused: row 3 (9): Vs is not below Vp" in page
    assert "Start the analysis" not in page
    assert "fila 3 (9)" in analyst.get(address, headers={"accept-language": "es"}).text


def test_two_velocity_models_are_named_before_any_analysis(analyst, work_off):
    model = b"top_km,vp_km_s,vs_km_s\n0,5.2,2.9\n"
    files = {"records": gnss_records(), "stations": station_table(), "one.csv": model}
    upload = inspected(analyst, work_off, files | {"two.csv": model.replace(b"5.2", b"5.4")})
    page = analyst.get(upload.get_absolute_url()).text
    assert "different velocity models in one.csv, two.csv" in page
    assert "Start the analysis" not in page
    analyst.post(f"/uploads/{upload.pk}/files/{upload.upload_files.get(name='two.csv').pk}/remove/")
    work_off()
    assert "Start the analysis" in analyst.get(upload.get_absolute_url()).text


def test_records_that_declare_nothing_offer_the_whole_records_as_the_api_does(analyst, work_off):
    quiet = noise(STATIONS, "HH", 20.0, 100.0, 60).traces
    files = {"records": as_miniseed(quiet), "stations": station_table()}
    upload = inspected(analyst, work_off, files)
    job = analysed(analyst, work_off, upload)
    query = f"?from={job.pk}&whole_records"
    assert escape(query) in analyst.get(job.get_absolute_url()).text
    assert analyst.get(upload.get_absolute_url() + query).context["form"]["whole_records"].value()
    address, body = f"/api/v1/uploads/{upload.pk}/analyses", {"whole_records": True}
    assert analyst.post(address, body, content_type="application/json").status_code == 201
    work_off()
    whole = results.analyses_of(upload)[0].job
    assert results.document(whole)["provenance"]["whole_records"]
    assert "Look for smaller" not in analyst.get(whole.get_absolute_url()).text
