import json
from dataclasses import replace

import pytest
from django.core.files.base import ContentFile
from lxml import html
from playwright.sync_api import expect

import processing
from alerts.policy.assessment import Review, Verdict
from processing import regions
from processing.formats.fsp_reading import read_fsp
from processing.inputs.joining import join_inputs
from processing.settings import Settings, describe_settings
from processing.settings.kinematic import KINEMATIC_GROUP
from processing.workflows.basis import Basis, Wishes
from processing.workflows.kinematic import Study
from tests.alerts.test_tensors import revision, tensor
from tests.reference import reference
from tests.webapp.people import signed_in
from tests.webapp.stored import MARKUP, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.events.storing import store_review
from webapp.jobs import lifecycle, worker
from webapp.jobs.models import Job
from webapp.kinematic import runs
from webapp.kinematic.names import SETTING_NAMES
from webapp.network.models import Region, Station
from webapp.uploads.starting import create_upload

SMALL = {"task": "invert", "kinematic_columns": 8, "kinematic_sweeps": 12, "kinematic_seeds": 2}


@pytest.fixture
def analyst(db, redis):
    return signed_in(Role.ANALYST)


def illapel(*names, station="no station"):
    case = reference("gnss/illapel2015")
    records = [path for path in (case / "teleseismic").iterdir() if station in path.name]
    return [*records, *(case / name for name in names)]


def upload_of(analyst, paths):
    return create_upload(analyst.user, [ContentFile(p.read_bytes(), p.name) for p in paths])


def started(analyst, query="", **boxes):
    response = analyst.post(f"/kinematic/new/?{query}", SMALL | boxes)
    assert response.status_code == 302, texts(response, "//*[contains(@class, 'errorlist')]")
    return Job.objects.filter(kind=runs.KIND).first()


def done(job):
    worker.take(job.pk, confined=False)
    job.refresh_from_db()
    return job


def texts(response, path):
    return [" ".join(n.text_content().split()) for n in html.fromstring(response.text).xpath(path)]


def test_the_form_offers_every_setting_of_the_inversion():
    assert set(SETTING_NAMES) == {s.name for s in describe_settings() if s.group == KINEMATIC_GROUP}


def test_an_analyst_uploads_inverts_watches_reruns_and_compares(live_server, page, redis):
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    slow = {"timeout": 120_000}
    page.goto(f"{site}/kinematic/")
    page.set_input_files("[name=files]", illapel("CMTSOLUTION", "offsets.csv", station="KOWA"))
    page.get_by_role("button", name="Upload and continue").click()
    for name in ("kinematic_columns", "kinematic_sweeps", "kinematic_seeds"):
        page.fill(f"[name={name}]", str(SMALL[name]))
    page.get_by_role("button", name="Start").first.click()
    page.wait_for_selector(".job-progress")
    first = Job.objects.get(kind=runs.KIND)
    curve = {"dip_deg": 19, "strike_deg": 7, "seed": 1, "stride": 1, "costs": [0.9, 0.7]}
    Job.objects.filter(pk=first.pk).update(live=[curve])
    expect(page.locator("#costs")).to_contain_text("7° / 19°, seed 1", **slow)

    assert len(done(first).live[0]["costs"]) == 12
    expect(page.locator("#plane")).to_contain_text("Slip (m)", **slow)
    expect(page.locator("#tradeoff")).to_contain_text("0.05 (shown)", **slow)
    assert page.locator("#fits-body figure").count() == 2
    assert "IU.KOWA Rayleigh" in page.inner_text("#fits-surface")
    assert "azimuthal gap of 360°" in page.inner_text("#answer")
    page.get_by_text("Spread over seeds").click()
    expect(page.locator("#plane")).to_contain_text("Standard deviation", **slow)
    page.locator("#history [type=range]").press("Home")
    expect(page.locator("#history output")).to_have_text("0.0 s", **slow)
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#history output")).not_to_have_text("0.0 s", **slow)

    page.get_by_role("link", name="Change and run again").click()
    page.get_by_label("IU.KOWA SH").check()
    page.fill("[name=kinematic_smoothing]", "0.2")
    page.get_by_role("button", name="Start").first.click()
    page.wait_for_selector(".job-progress")
    second = done(Job.objects.filter(kind=runs.KIND).first())
    assert [fit.name for fit in runs.result_of(second).waves] == [
        f"IU.KOWA {wave}" for wave in ("P", "Rayleigh", "Love")
    ]
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(f"#plane-{first.pk}")).to_contain_text("Slip (m)", **slow)
    assert "Smoothing of slip 0.2 0.05" in " ".join(page.inner_text("#figures").split())


def test_an_fsp_model_is_shown_beside_the_data_and_comes_back_out(analyst):
    upload = upload_of(analyst, illapel("reference/us20003k7a.fsp", "offsets.csv"))
    job = done(started(analyst, upload=upload.pk, task="assess", title=MARKUP))
    page = analyst.get(job.get_absolute_url())
    assert texts(page, "//h1") == [f"Run {job.pk}: {MARKUP}"]
    assert texts(page, "//p[@class='magnitude']") == ["Mw 8.27"]
    assert job.result["static_variance_reduction"] > 0.8
    assert "3.1 MPa" in page.text
    (model,) = read_fsp(analyst.get(f"/kinematic/{job.pk}/slip.fsp").content).slip_models
    assert model.moment_nm == pytest.approx(3.147e21, rel=0.001)
    document = analyst.get(f"/kinematic/{job.pk}/results.json").json()
    assert "offsets.csv" in document["provenance"]["files"]
    spanish = analyst.get(job.get_absolute_url(), headers={"accept-language": "es"})
    assert "La ruptura en el tiempo" in spanish.text

    other = signed_in(Role.ANALYST, "other")
    for rest in ("", "slip.fsp", "results.json"):
        assert other.get(f"/kinematic/{job.pk}/{rest}").status_code == 404
    assert other.get(f"/kinematic/new/?from={job.pk}").status_code == 404
    assert other.post("/kinematic/new/", SMALL | {"upload": upload.pk}).status_code == 400
    assert MARKUP not in texts(other.get("/kinematic/"), "//main")[0]


def test_a_run_that_was_stored_in_micrometres_still_opens(analyst):
    upload = upload_of(analyst, illapel("reference/us20003k7a.fsp", "offsets.csv"))
    job = done(started(analyst, upload=upload.pk, task="assess"))
    old = {"station": "IU.KOWA", "wave": "SH", "channel": "IU.KOWA.00.BH", "distance_deg": 79.5}
    old |= {"azimuth_deg": 66.0, "late_s": 1.2, "start_s": -12.8, "step_s": 0.4, "correlation": 0.9}
    old |= {"observed_um": [0, 250], "modelled_um": [0, 200], "variance_reduction": 0.96}
    stored = json.loads(job.read_file(runs.RESULT)) | {"waves": [old], "band_hz": [0.003, 0.5]}
    job.files.filter(name=runs.RESULT).delete()
    job.save_file(runs.RESULT, json.dumps(stored).encode())
    (fit,) = runs.result_of(job).waves
    assert (fit.name, fit.observed_m, fit.shift_s) == ("IU.KOWA SH", (0, 250e-6), 1.2)
    assert fit.distance_deg == pytest.approx(79.5)
    assert texts(analyst.get(job.get_absolute_url()), "//*[@id='fits']/h3") == ["Body waves: 96.0%"]


def test_a_run_starts_from_an_event_and_a_drill_stays_marked(analyst):
    event = stored_revision(stored_run("drill"), 1, 8.0).event
    assert f"/kinematic/new/?event={event.pk}" in analyst.get(event.get_absolute_url()).text
    job = done(started(analyst, f"event={event.pk}"))
    assert job.error == ""
    result = runs.result_of(job)
    assert result.hypocentre == event.newest_revision().load().snapshot.origin
    assert len(result.planes) == 2
    assert "From a drill" in analyst.get(job.get_absolute_url()).text
    slip = analyst.get(f"/kinematic/{job.pk}/slip.fsp")
    assert 'filename="drill-' in slip["Content-Disposition"]
    assert "Event : DRILL" in slip.text


def test_a_run_starts_from_the_hypocentre_in_force(analyst):
    event = stored_revision(stored_run("drill"), 1, 8.0).event
    correction = Review(1, Verdict.CORRECTED, "", depth_km=17.0)
    store_review(event, event.newest_revision().load(), correction)
    assert runs.result_of(done(started(analyst, f"event={event.pk}"))).hypocentre.depth_km == 17


def test_cancelling_stops_the_annealing(analyst, monkeypatch):
    job = started(analyst, upload=upload_of(analyst, illapel("CMTSOLUTION", "offsets.csv")).pk)
    tell, heard = worker.Report.__call__, []

    def cancel_midway(report, share, stage="", live=None):
        heard.append(share)
        if share > 0.3:
            lifecycle.cancel(job)
        tell(report, share, stage, live)

    monkeypatch.setattr(worker.Report, "__call__", cancel_midway)
    monkeypatch.setattr(worker, "_REPORT_EVERY_S", 0.0)
    assert done(job).state == Job.State.CANCELLED
    assert 0.3 < max(heard) < 0.35
    assert not job.files.exists()
    assert "cancelled" in analyst.get(job.get_absolute_url()).text


def test_what_cannot_be_run_says_why(analyst):
    upload = upload_of(analyst, illapel("CMTSOLUTION"))
    for boxes, cause in (
        ({"kinematic_columns": 100, "kinematic_rows": 50}, "the limit is 1,500"),
        ({"dip_deg": 20}, "goes with the boxes beside it"),
        ({"time": "noon", "latitude": 1, "longitude": 2, "depth_km": 3}, "Write the time as"),
        ({"kinematic_smoothing": "nan"}, "Enter a number"),
    ):
        response = analyst.post("/kinematic/new/", SMALL | boxes | {"upload": upload.pk})
        assert (response.status_code, cause in response.text) == (400, True)
    job = done(started(analyst, upload=upload.pk))
    assert "no usable waveform" in analyst.get(job.get_absolute_url()).text
    orphan = runs.start_run(analyst.user, "x", replace(runs.order_of(job), upload=upload.pk + 99))
    assert "has been deleted" in done(orphan).error
    assert analyst.get(f"/kinematic/compare/?run={job.pk}").status_code == 400
    assert analyst.get(f"/kinematic/compare/?run={job.pk}&run={orphan.pk}").status_code == 404
    assert analyst.get("/kinematic/new/?event=1e99").status_code == 404


def test_the_site_gives_the_librarys_answer_whatever_its_home_region(analyst, monkeypatch):
    Station.objects.create(network="MX", code="AAA", latitude=17, longitude=-100)
    box = {"south": 14, "north": 22, "west": -106, "east": -92}
    Region.objects.create(name="Home", velocity_model="michoacan", **box)
    files = illapel("CMTSOLUTION", "offsets.csv")
    job = done(started(analyst, upload=upload_of(analyst, files).pk))
    document = analyst.get(f"/kinematic/{job.pk}/results.json").json()
    settings = {name: value for name, value in SMALL.items() if name != "task"}
    monkeypatch.chdir(files[0].parent)
    files = [file.name for file in files]
    library = processing.invert(*files, method="kinematic", settings=settings)
    assert document.pop("provenance")["settings"]["p_speed_km_s"] == Settings().p_speed_km_s
    assert document == json.loads(json.dumps(library))
    assert document["used"]["origin"]["name"] == "CMTSOLUTION"

    blind = processing.invert(*files, method="kinematic", settings=settings, origin="data")
    (event,), (given,) = blind["events"], library["events"]
    assert (event["origin"], blind["used"]["origin"]["name"]) == (None, None)
    assert event["magnitude"]["value"] == pytest.approx(given["magnitude"]["value"], abs=0.2)


def test_a_region_with_no_zone_has_none_for_the_start_either():
    files = illapel("offsets.csv")
    planes = [
        Study.of(Basis.read(files, Wishes(region=region)), runs.Wishes()).start()[0].planes[0]
        for region in (None, regions.Region("Inland", zone="none"))
    ]
    assert planes[0] != planes[1]


def test_an_events_tensor_is_a_start_where_gnss_gives_none():
    def start(known):
        return Study.of(Basis(join_inputs([]), Wishes()), runs.Wishes(), known).start()[0]

    great = tensor(8.3, regional=False)
    found = start(revision(6.8, great))
    assert (found.planes, found.centroid, found.from_tensor) == (great.planes, great.centroid, True)
    assert found.moment_nm == pytest.approx(3.55e21, rel=0.01)
    saturated = start(revision(6.8, tensor(7.4), could_be=8.4))
    assert (saturated.centroid, saturated.from_tensor) == (None, False)
