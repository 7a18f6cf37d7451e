import time
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from alerts.models import TargetCity
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import analyze
from processing.settings import Settings
from tests.live import store_stations
from tests.reference import reference
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition.appending import GrowingFile
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.recordings import keep_waveforms
from webapp.acquisition.spans import by_day
from webapp.events.storing import create_run, store_revision
from webapp.jobs import worker
from webapp.jobs.kinds import QUEUE
from webapp.jobs.models import Job
from webapp.network import configuration, thresholds
from webapp.network.models import ThresholdChange
from webapp.pipeline import playbacks
from webapp.pipeline.feeds import open_fed_run
from webapp.pipeline.models import Playback, SourceFeed
from webapp.trials.models import Case, Trial

FILES = ("20180216T233939_M7.2.mseed", "stations.csv")
DEAF = {"acceleration_threshold_cm_s2": 2000, "seismic_neighbour_km": 1}


@pytest.fixture(scope="module")
def earthquake():
    recording = read_inputs(reference(f"seismic/mx_openeew/{name}") for name in FILES).recording()
    (revisions,) = analyze(recording.stations, recording.traces).events
    return recording, revisions


@pytest.fixture
def operator(db, redis):
    return signed_in(Role.OPERATOR)


def stored(kind, earthquake):
    recording, revisions = earthquake
    run = create_run(kind, "Oaxaca", recording.stations, Settings())
    return store_revision(run, revisions[-1]).event


@pytest.fixture
def replayed(operator, earthquake):
    event = stored("replay", earthquake)
    playbacks.store(event.run, earthquake[0].traces)
    return event


def try_out(client, values):
    """The trial's address."""
    return client.post("/admin/network/threshold/", values | {"try": "", "reason": "why"}).url


def finished(client, address):
    for case in Case.objects.all():
        worker.take(case.job_id, confined=False)
    return client.get(address)


def test_a_change_that_would_have_missed_an_earthquake_says_so(operator, replayed, earthquake):
    address = try_out(operator, DEAF)
    assert "Waiting for the analysis worker" in operator.get(address).text
    page = finished(operator, address)
    assert "Would be missed" in page.text
    assert page.context["report"].declared == (1, 0)
    (pair,), last = Case.objects.get().load_pairs(), earthquake[1][-1]
    assert pair.old.declared == last.snapshot.declared
    assert pair.old.magnitude == pytest.approx(last.magnitude.value)
    assert configuration.current().settings == Settings()


def test_a_change_of_alert_policy_shows_in_the_alerts(operator, replayed):
    TargetCity.objects.create(name="Inland", latitude=18.0, longitude=-98.0)
    finished(operator, try_out(operator, {"public_magnitude": 9}))
    (pair,) = Case.objects.get().load_pairs()
    public = ["public" in [alert.level for alert in side.alerts] for side in (pair.old, pair.new)]
    assert public == [True, False]


def test_an_alert_that_reaches_other_cities_is_not_the_same(operator, replayed, cities):
    page = finished(operator, try_out(operator, dict.fromkeys(("middle_km", "far_km"), 170)))
    (row,) = page.context["report"].cases[0][1]
    old, new = ({city.name for city in side.cities} for side in row.sides)
    assert new < old
    assert "cities" in row.pair.differs_in
    assert "The same" not in page.text
    assert f"Cities warned, within 170 km: {len(new)}" in page.text


def test_a_trial_says_which_values_it_cannot_try(operator):
    page = operator.get(try_out(operator, {"max_latency_s": 200, "rearm_s": 45}))
    assert "cannot show the effect of max_latency_s." in page.text


def test_a_live_event_is_played_from_its_kept_waveforms(operator, earthquake, settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path / "archive"
    event = stored("live", earthquake)
    SourceFeed.objects.create(run=event.run)
    for trace in earthquake[0].traces:
        for day, packet in by_day(trace):
            GrowingFile(settings.ARCHIVE_ROOT, trace.channel, day).append([(packet, None)])
    keep_waveforms(event, settled=True)
    settings.ARCHIVE_ROOT = tmp_path / "emptied"
    assert finished(operator, try_out(operator, DEAF)).context["report"].declared == (1, 0)


def test_the_latest_live_data_show_an_event_that_only_the_new_values_declare(
    operator, earthquake, settings, tmp_path
):
    settings.ARCHIVE_ROOT, recording = tmp_path, earthquake[0]
    store_stations(recording.stations)
    thresholds.change(DEAF, "colleague")
    open_fed_run()
    shift_s = int(time.time() - max(trace.end for trace in recording.traces)) - 1
    archiver = Archiver(tmp_path)
    archiver.add(Arrival(replace(t, start=t.start + shift_s)) for t in recording.traces)
    archiver.write()
    emptied = {f"initial-{name}": value for name, value in DEAF.items()}
    page = finished(operator, try_out(operator, emptied))
    case = Case.objects.get()
    assert (case.event, case.job.error, page.status_code) == (None, "", 200)
    (pair,) = case.load_pairs()
    assert pair.old is None
    assert pair.new.origin.time - shift_s == pytest.approx(
        earthquake[1][-1].snapshot.origin.time, abs=2
    )


def test_applying_a_trial_changes_the_thresholds_in_the_operators_name(operator):
    address = try_out(operator, {"rearm_s": 45})
    assert "no stored waveforms" in operator.get(address).text
    assert "Applied on" in operator.post(address, {"apply": ""}, follow=True).text
    assert ThresholdChange.objects.values_list("author", "new", "reason").get() == (
        "operator", 45, "why",
    )  # fmt: skip


def test_a_trial_that_others_changes_have_overtaken_is_tried_again_not_applied(operator):
    address = try_out(operator, {"rearm_s": 45})
    thresholds.change({"neighbours": 5}, "colleague")
    assert "have changed since" in operator.post(address, {"apply": ""}).text
    assert configuration.current().settings == Settings(neighbours=5)
    operator.post(operator.post(address, {"again": ""}).url, {"apply": ""})
    assert configuration.current().settings == Settings(neighbours=5, rearm_s=45)


def test_a_recording_that_is_gone_is_reported_not_counted_as_unchanged(operator, replayed):
    Playback.objects.get().traces.delete(save=False)
    page = finished(operator, try_out(operator, DEAF))
    assert "It could not be played" in page.text
    assert page.context["report"].failed == 1


def test_a_task_that_was_lost_is_sent_again_once(operator, replayed, redis):
    address = try_out(operator, DEAF)
    redis.flushall()
    for _ in range(2):
        Job.objects.update(touched=timezone.now() - timedelta(minutes=1))
        operator.get(address)
    assert redis.llen(QUEUE) == 1


def test_a_discarded_trial_is_not_played(operator, replayed):
    address = try_out(operator, DEAF)
    case = Case.objects.get()
    operator.post(address, {"discard": ""})
    worker.take(case.job_id, confined=False)
    assert not Trial.objects.exists()
    assert not Job.objects.exists()


def test_a_trial_needs_no_quota_and_is_among_nobodys_jobs(operator, replayed, settings):
    settings.QUOTA_BYTES = settings.TOTAL_QUOTA_BYTES = 1
    assert finished(operator, try_out(operator, DEAF)).context["report"].declared == (1, 0)
    job, administrator = Job.objects.get(), signed_in(Role.ADMINISTRATOR)
    assert job.stored_bytes == 0
    assert administrator.post(f"/jobs/{job.pk}/delete/").status_code == 404
    assert administrator.get(f"/jobs/{job.pk}/state.json").status_code == 404
    assert not administrator.get("/uploads/storage/").context["page"]
