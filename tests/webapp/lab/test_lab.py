import csv
import io
import json
import time
import zipfile
from dataclasses import asdict, replace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from alerts.models import TargetCity
from processing.earth.velocity import BUILT_IN_MODELS
from processing.scenario.guerrero import guerrero_posts
from processing.scenario.sites import Post
from tests.live import set_thresholds
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.events.models import Run
from webapp.jobs import worker
from webapp.jobs.models import Job
from webapp.lab.models import Design
from webapp.network.models import Region
from webapp.pipeline import playbacks, runs
from webapp.pipeline.codec import decode_packets

pytestmark = pytest.mark.django_db

COAST = [p for p in guerrero_posts() if p.code in ("ACAP", "COYU", "CPDP", "SANM", "DOAR")]
FAR = [Post("FAR1", 64.9, -147.8), Post("FAR2", 40.4, -3.7), Post("FAR3", -33.4, -70.7)]
CORNERS = {
    "first_latitude": 16.3,
    "first_longitude": -99.4,
    "second_latitude": 17.1,
    "second_longitude": -100.2,
}
SKETCH = {"mode": "magnitude", "magnitude": 7.6, "latitude": 16.7, "longitude": -99.7}
BATCH = {"action": "batch", "count": 2, "least": 7.6, "most": 7.9, "seed": 1}


@pytest.fixture
def analyst():
    return signed_in(Role.ANALYST)


def edited(posts, **more):
    stations = json.dumps([asdict(post) for post in posts])
    return {"name": "Coast", "posts": stations, "square": 40, **CORNERS, **more}


def design_of(client, posts=COAST + FAR):
    address = client.post("/lab/", {"network": "guerrero"}).url
    assert client.post(address, edited(posts)).status_code == 302
    return Design.objects.filter(owner=client.user).first()


def scenario_of(client, work_off, **more):
    asked = {**SKETCH, "network": design_of(client).pk, **more}
    assert client.post("/lab/scenarios/new/", asked).status_code == 302
    work_off()
    job = Job.objects.first()
    assert job.state == "done", job.error
    return job


def test_a_scenario_is_shown_with_its_limits_and_its_files_are_its_owners(analyst, work_off):
    job = scenario_of(analyst, work_off, title="<b>Gap</b>")
    address, other = job.get_absolute_url(), signed_in(Role.ANALYST, "other")
    page = analyst.get(address).text
    assert "&lt;b&gt;Gap" in page
    assert "<b>Gap" not in page
    assert "These records are made up" in page
    assert "5 local stations, and 3 teleseismic" in page
    assert "Play as a drill" not in page
    archive = zipfile.ZipFile(io.BytesIO(analyst.get(f"{address}scenario.zip").getvalue()))
    assert archive.read("true_slip.fsp") == analyst.get(f"{address}true_slip.fsp").getvalue()
    assert {"gnss.mseed", "stations.csv", "offsets.csv"} < set(archive.namelist())
    assert [other.get(address + name).status_code for name in ("", "scenario.zip")] == [404, 404]
    assert other.post(f"/lab/networks/from/{job.pk}/").status_code == 404
    analyst.post(f"/jobs/{job.pk}/share/", {"shared": "yes"})
    assert other.get(address).status_code == 200


def test_a_scenario_and_its_drill_are_in_the_regions_layers(work_off, redis):
    Region.objects.create(south=10, north=25, west=-110, east=-90, velocity_model="michoacan")
    operator = signed_in(Role.OPERATOR)
    job = scenario_of(operator, work_off)
    assert "flat layers (michoacan)" in operator.get(job.get_absolute_url()).text
    assert b"flat layers (michoacan)" in job.read_file("true_slip.fsp")
    operator.post(f"/lab/drills/{job.pk}/")
    model = Run.objects.playing().get().load_atlas().model_at(17, -100)
    assert (model, model.name) == (BUILT_IN_MODELS["michoacan"], "michoacan")


def test_a_scenario_plays_its_own_samples_as_a_drill_in_place_of_the_last(work_off, redis):
    operator = signed_in(Role.OPERATOR)
    job = scenario_of(operator, work_off)
    earlier, asked = runs.start_drill(), time.time()
    assert operator.post(f"/lab/drills/{job.pk}/").status_code == 302
    (run,) = Run.objects.playing()
    assert (run.kind, run.name, len(run.stations)) == ("drill", job.title, 5)
    assert run != earlier
    assert list(Run.objects.visible_to(None)) == [earlier]
    played, made = playbacks.load(run.playback), decode_packets(job.read_file("records.packets"))
    assert all(np.array_equal(a.counts, b.counts) for a, b in zip(played, made, strict=True))
    assert asked < played[0].start + 60 < time.time() + 5


@pytest.mark.parametrize(
    ("asked", "says"),
    [
        ({"latitude": 48.9, "longitude": 2.3}, "no subduction interface under"),
        ({"magnitude": "nan"}, "Enter a number"),
        ({"longitude": ""}, "or neither"),
        ({"mode": "drawn"}, "Mark two opposite corners"),
        ({"network": "999"}, "Select a valid choice"),
    ],
)
def test_an_impossible_scenario_is_explained_before_and_after_it_is_sent(analyst, asked, says):
    asked = {**SKETCH, "network": "guerrero", **asked}
    assert says in analyst.get("/lab/scenarios/preview.json", asked).json()["problem"]
    response = analyst.post("/lab/scenarios/new/", asked)
    assert (response.status_code, says in response.text) == (400, True)
    assert not Job.objects.exists()


def test_a_scenario_far_from_its_stations_starts_a_network_on_its_own_coast(analyst):
    asked = {**SKETCH, "latitude": -35, "longitude": -72.6, "network": "guerrero"}
    assert "None of these" in analyst.get("/lab/scenarios/preview.json", asked).json()["summary"]
    analyst.post("/lab/scenarios/new/", asked)
    analyst.post(f"/lab/networks/from/{Job.objects.get().pk}/")
    posts = Design.objects.get().load_posts()
    assert len(posts) >= 4
    assert all(-37 < post.latitude < -33 and -73 < post.longitude < -71 for post in posts)


def test_a_network_is_exported_and_imported_as_it_was(analyst):
    posts = [replace(COAST[0], enabled=False), replace(COAST[1], gnss=False), *COAST[2:]]
    table = analyst.get(f"{design_of(analyst, posts).get_absolute_url()}stations.csv").content
    file = SimpleUploadedFile("red.csv", table)
    analyst.post("/lab/", {"network": "guerrero", "file": file})
    assert set(Design.objects.get(name="red.csv").load_posts()) == set(posts)
    spoilt = analyst.post(
        "/lab/", {"network": "guerrero", "file": SimpleUploadedFile("a.x", b"\1")}
    )
    assert "a.x cannot be used" in spoilt.text


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (edited([COAST[0], COAST[0]]), "Two stations are called ACAP"),
        (edited([Post("=1+1", 17, -99)]), "one to five capitals"),
        (edited([Post("A", float("nan"), -99)]), "of A is impossible"),
        (edited([Post(f"A{n}", 17, -99) for n in range(301)]), "takes 300 at most"),
        ({"posts": '[{"code": "A"}]'}, "needs a code, a latitude"),
        ({"posts": "[" * 100_000}, "needs a code, a latitude"),
        ({"first_latitude": 48.9, "first_longitude": 2.3}, "no subduction interface"),
    ],
)
def test_a_bad_network_is_refused_and_the_saved_one_stays(analyst, changes, says):
    design, posted = design_of(analyst, COAST), edited(COAST) | changes
    assert says in analyst.post("/lab/networks/checkerboard.json", posted).json()["problem"]
    assert analyst.post(design.get_absolute_url(), posted).status_code == 400
    assert Design.objects.get().load_posts() == tuple(COAST)


def test_a_network_is_private(analyst):
    address, other = design_of(analyst).get_absolute_url(), signed_in(Role.OPERATOR)
    answers = (
        other.get(address),
        other.get(f"{address}stations.csv"),
        other.post(f"{address}delete/"),
    )
    assert {answer.status_code for answer in answers} == {404}
    assert "Coast" not in other.get("/lab/").text


def test_a_batch_is_a_job_for_each_scenario_and_compares_networks(analyst, work_off):
    set_thresholds(revision_interval_s=15)
    TargetCity.objects.create(name="Capital", latitude=19.433, longitude=-99.133)
    editor = design_of(analyst).get_absolute_url()
    first = analyst.post(editor, edited(COAST, **BATCH)).url
    second = analyst.post(editor, edited(COAST[:1], name="One", **BATCH)).url
    work_off()
    assert list(Job.objects.values_list("state", flat=True)) == ["done"] * 6
    watched, blind = (
        list(csv.DictReader(io.StringIO(analyst.get(f"{page}outcomes.csv").text)))
        for page in (first, second)
    )
    assert [row["true_mw"] for row in watched] == [row["true_mw"] for row in blind]
    for row in watched:
        assert 2 < float(row["declared_s"]) <= float(row["alert_s"]) < 25
        assert abs(float(row["error_final"])) < 0.25
        # The S wave takes 75 to 95 s to the capital.
        assert 75 < float(row["warning_s Capital"]) + float(row["alert_s"]) < 95
    assert {(row["events"], row["alert_s"], row["error_final"]) for row in blind} == {("0", "", "")}
    page = analyst.get(first, {"with": second.split("/")[-2]}).text
    assert ("2 of 2" in page, "0 of 2" in page) == (True, True)


def test_a_scenario_of_a_batch_can_be_made_alone(analyst):
    page = analyst.post(design_of(analyst).get_absolute_url(), edited(COAST, **BATCH)).url
    worker.take(Job.objects.get().pk, confined=False)
    case = analyst.get(page).context["tally"].cases[1]
    form = "application/x-www-form-urlencoded"
    analyst.post("/lab/scenarios/new/", f"{case.query}&network=guerrero", content_type=form)
    alone = Job.objects.get(kind="lab-scenario").arguments
    assert (alone["source"], alone["seed"]) == tuple(
        case.job.arguments[k] for k in ("source", "seed")
    )


def test_a_batch_laid_out_twice_has_each_part_once_and_cancelling_stops_them_all(analyst, redis):
    page = analyst.post(design_of(analyst).get_absolute_url(), edited(COAST, **BATCH)).url
    batch = Job.objects.get()
    for _ in range(2):
        Job.objects.filter(pk=batch.pk).update(state="running")
        worker.take(batch.pk, confined=False)
    state = f"/lab/experiments/{batch.pk}/state.json"
    assert (batch.parts.count(), analyst.get(state).json()["working"]) == (2, True)
    analyst.post(f"/jobs/{batch.pk}/cancel/")
    assert not analyst.get(state).json()["working"]
    assert "Cancelled with 2 of 2 parts not done" in analyst.get(page).text


def test_slip_is_recovered_from_each_kind_of_data_beside_the_truth(analyst, work_off):
    set_thresholds(kinematic_sweeps=30, kinematic_columns=8, kinematic_rows=5)
    scenario = scenario_of(analyst, work_off)
    page = analyst.post(scenario.get_absolute_url(), {"network": Design.objects.get().pk}).url
    work_off()
    drawn = analyst.get(page).context["drawings"]
    found = {each["data"]: each for each in drawn["found"]}
    assert drawn["truth"]["patches"] == scenario.result["drawings"]["scene"]["patches"]
    assert (found["gnss"]["traces"], found["teleseismic"]["offsets"]) == (0, 0)
    assert found["gnss"]["duration_s"] is None
    assert found["joint"]["offsets"] == 5 < found["joint"]["traces"] + 2
    assert found["joint"]["magnitude"] == pytest.approx(7.6, abs=0.15)
    assert found["joint"]["likeness"]["correlation"] > 0.7
