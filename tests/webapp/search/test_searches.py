import csv
from importlib import import_module

import numpy as np
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

import processing
from alerts import models as alert_models
from alerts.policy.reviewed import ReviewedSolution
from benchmarks.lone_station import write_swarm
from benchmarks.repeaters import START, Repeaters
from processing.earth.sphere import distance_km, to_local_km
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.inputs.reading import read_inputs
from processing.observations import Activation, Origin, Snapshot
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Sensor, Station
from processing.times import format_time, parse_time
from tests import seismograms
from tests.reference import reference
from tests.swarms import as_miniseed
from tests.webapp.people import signed_in
from tests.webapp.reviewing import Analyst
from tests.webapp.stored import give_verdict
from webapp.access.roles import Role
from webapp.acquisition import archive
from webapp.acquisition.appending import GrowingFile
from webapp.acquisition.recordings import event_recording
from webapp.acquisition.spans import day_of
from webapp.events.models import Event
from webapp.events.storing import create_run, store_revision, store_solution
from webapp.jobs.worker import take
from webapp.network.models import Region
from webapp.pipeline.models import SourceFeed
from webapp.search import forms, waveforms
from webapp.search.models import Promotion, Search

SWARM = Repeaters(200, {1: [(30, 20), (100, 12), (170, 3)], 2: [(65, 15), (135, 20)]})


@pytest.fixture
def analyst(db, redis, settings, tmp_path):
    settings.ARCHIVE_ROOT, settings.MEDIA_ROOT = tmp_path / "archive", tmp_path / "files"
    return signed_in(Role.ANALYST)


def begin(client, **fields):
    response = client.post("/search/", {"method": "template", "source": "files", **fields})
    assert response.status_code == 302, response.context["form"].errors
    return Search.objects.first()


def finish(search):
    search.refresh_from_db()
    take(search.job_id, confined=False)
    search.refresh_from_db()
    return search


def upload(name="swarm.mseed", content=None):
    return SimpleUploadedFile(name, content or as_miniseed(SWARM.traces()))


def promote(client, search, **fields):
    client.post(f"/search/{search.pk}/promote/", fields or {"all": "1"})
    assert not finish(search).job.error
    return list(search.detections.all())


@pytest.fixture
def archived(analyst):
    """The swarm in the archive, with its first earthquake as a live event."""
    for trace in SWARM.traces():
        GrowingFile(archive.root(), trace.channel, day_of(START)).append([(trace, None)])
    stations = [Station(f"S{n}", 19.4 + n / 50, -102.2, "XX") for n in range(4)]
    run = create_run("live", "", stations, Settings())
    SourceFeed.objects.create(run=run)
    onsets = tuple(
        Activation(s.id, s.latitude, s.longitude, Sensor.SEISMOMETER, START + 30, START + 31)
        for s in stations
    )
    snapshot = Snapshot(1, 1, START + 50, START + 32, Origin(START + 28, 19.3, -102.2, 9), onsets)
    event = store_revision(run, Revision(snapshot, None, remark("None."))).event
    span = {"start": format_time(START), "end": format_time(START + 200)}
    return {"source": "archive", "events": str(event.pk), **span}


@pytest.mark.parametrize("room", [0, 2**24])
def test_an_upload_is_searched_and_its_families_are_shown_and_downloaded(
    analyst, monkeypatch, room
):
    monkeypatch.setattr("processing.formats.shelf._DECODED_BYTES", room)
    search = finish(begin(analyst, files=[upload(), upload("<b>notes.txt", b"hello")]))
    page = analyst.get(f"/search/{search.pk}/?family=2")
    assert "Detections: 5 · Families: 2" in page.text
    assert "&lt;b&gt;notes.txt is skipped" in page.text
    assert "<b>notes" not in page.text + analyst.get("/search/").text
    assert len(page.context["page"]) == len(page.context["gather"]["members"]) == 2
    assert len(analyst.get(f"/search/{search.pk}/detections.csv").text.splitlines()) == 6


@pytest.mark.parametrize("method", ["template", "fingerprint"])
def test_a_search_gives_what_match_gives(analyst, method, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"swarm.mseed": as_miniseed(SWARM.traces()), "notes.txt": b"hello"}
    first = [trace.part(0, int(55 * trace.rate_hz)) for trace in SWARM.traces()]
    known = {"first.mseed": as_miniseed(first)} if method == "template" else {}
    for name, content in (files | known).items():
        (tmp_path / name).write_bytes(content)
    settings = {"search_highest_hz": 10, "search_threshold_mad": 9}
    matched = processing.match(
        *files, method=method, templates=list(known), settings=settings, out="found.csv"
    )
    sent = {"files": files, "template_files": known}
    sent = {field: [upload(*each) for each in held.items()] for field, held in sent.items()}
    search = finish(begin(analyst, method=method, **sent, **settings))
    assert len(matched["detections"]) >= 3
    table = analyst.get(f"/search/{search.pk}/detections.csv").content
    assert table == (tmp_path / "found.csv").read_bytes()
    assert [*map(str, search.load_remarks()), *search.warnings] == matched["warnings"]


def test_a_file_that_cannot_be_read_fails_the_search_by_name(analyst):
    search = finish(begin(analyst, files=[upload("broken.mseed", b"\0\1nonsense")]))
    assert search.state == "failed"
    assert search.job.error.startswith("broken.mseed: ")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"source": "files"}, "Choose the files"),
        ({"end": "2019-01-01T00:00"}, "an end that comes after"),
        ({"end": "2021-01-01T00:00"}, "31 days"),
        ({"events": "99999999999999999999"}, "There is no event"),
        ({"channels": "../x"}, "is not a station"),
        ({"search_lowest_hz": "11"}, "1.5 times"),
    ],
)
def test_a_bad_request_is_explained_and_starts_nothing(analyst, fields, words):
    usual = {"source": "archive", "start": "2020-01-01T00:00", "end": "2020-01-02T00:00"}
    assert words in analyst.post("/search/", {"method": "template", **usual, **fields}).text
    assert not Search.objects.exists()


def test_files_over_the_limit_are_refused(analyst, monkeypatch):
    monkeypatch.setattr(forms, "LARGEST_MB", 0.01)
    fields = {"method": "template", "source": "files", "files": [upload()]}
    assert "larger than" in analyst.post("/search/", fields).text


def test_cancelling_stops_the_worker_and_deleting_removes_the_files(analyst, monkeypatch, tmp_path):
    search, load = begin(analyst, files=[upload()]), waveforms.load

    def cancelled_meanwhile(search):
        analyst.post(f"/jobs/{search.job_id}/cancel/")
        return load(search)

    monkeypatch.setattr(waveforms, "load", cancelled_meanwhile)
    assert finish(search).state == "cancelled"
    assert not search.detections.exists()
    assert list(tmp_path.glob("files/searches/*"))
    analyst.post(f"/search/{search.pk}/delete/")
    assert not list(tmp_path.glob("files/searches/*"))


def test_a_cancelled_promotion_is_forgotten_and_the_detections_stay(analyst):
    search = finish(begin(analyst, files=[upload()]))
    analyst.post(f"/search/{search.pk}/promote/", {"all": "1"})
    search.refresh_from_db()
    assert search.state == "promoting"
    page = analyst.post(f"/jobs/{search.job_id}/cancel/", follow=True).text
    assert "Detections: 5" in page
    assert "Waiting" not in page
    promoted = promote(analyst, search, detection=[search.detections.first().pk])
    assert [detection.outcome for detection in promoted] == ["unplaced", "", "", "", ""]


def test_repeats_of_a_stored_event_take_its_origin_once_and_stay_private(analyst, archived):
    known = Event.objects.get()
    first, second, third = promote(analyst, finish(begin(analyst, **archived)))
    assert (first.outcome, first.event) == ("known", known)
    assert second.outcome == third.outcome == "template"
    assert third.event.origin_time.timestamp() == pytest.approx(START + 168, abs=0.05)
    assert "placed at its template" in analyst.get(third.event.get_absolute_url()).text
    assert len(event_recording(third.event).traces) == 12
    assert second.event.magnitude - third.event.magnitude == pytest.approx(0.6, abs=0.15)
    again = promote(analyst, finish(begin(analyst, **archived)))
    assert [d.event for d in again] == [known, second.event, third.event]
    assert list(Event.objects.public()) == [known]
    assert Client().get(third.event.get_absolute_url()).status_code == 404
    assert not alert_models.Bulletin.objects.exists()


def test_what_cannot_be_placed_is_not_promoted(analyst):
    search = finish(begin(analyst, files=[upload()]))
    ticked = search.detections.first()
    outcomes = [d.outcome for d in promote(analyst, search, detection=[ticked.pk])]
    assert outcomes == ["unplaced", "", "", "", ""]
    assert "Md&nbsp;" in analyst.get(search.get_absolute_url()).text
    table = analyst.get(f"/search/{search.pk}/detections.csv").text
    assert [row["magnitude_type"] for row in csv.DictReader(table.splitlines())][:2] == ["Md", ""]
    assert not Event.objects.exists()


def _promoted_repeats(analyst, stations):
    """Two equal earthquakes. A third, ten times as large, follows the second by 7 s."""
    times, traces = seismograms.clock(160), []
    rows = ["network,station,latitude,longitude,counts_per_unit,unit"]
    for seed, site in enumerate(stations):
        motion = sum(
            seismograms.waves(
                times, *seismograms.arrivals(seismograms.source(after, -9, 4, 7), site), size=size
            )
            for after, size in ((40, 300), (100, 300), (107, 3000))
        )
        traces += seismograms.traces_of(motion, name=site.id, seed=seed)
        rows.append(f"XX,{site.code},{site.latitude},{site.longitude},1e8,m/s")
    files = [
        upload(content=as_miniseed(traces)),
        upload("stations.csv", "\n".join(rows).encode()),
        upload("model.csv", b"top_km,vp_km_s,vs_km_s\n0,6,3.5"),
    ]
    return promote(analyst, finish(begin(analyst, files=files)))


@pytest.mark.parametrize("count", [1, 4])
def test_a_located_detection_keeps_its_picks_and_its_own_ml(analyst, count):
    promoted = _promoted_repeats(analyst, seismograms.NETWORK[:count])
    first, second, _ = (detection for detection in promoted if detection.outcome == "located")
    event = first.event
    assert distance_km(event.latitude, event.longitude, *seismograms.place(-9, 4)) < 2
    assert len(event.newest_revision().load().snapshot.picks) == 2 * count
    assert event.magnitude_type == "ML"
    assert second.event.magnitude == pytest.approx(event.magnitude, abs=0.25)
    page = analyst.get(event.get_absolute_url()).text
    assert "located from its own picks" in page
    assert "GNSS only" not in page


@pytest.mark.parametrize("recorded", [True, False])
def test_the_desk_gives_a_promoted_detection_its_own_place_and_ml(analyst, recorded):
    promoted = _promoted_repeats(analyst, seismograms.NETWORK[:4])
    event = [detection.event for detection in promoted if detection.outcome == "located"][1]
    if not recorded:
        row = event.newest_revision()
        del row.content["model"], row.content["neighbours"]
        row.save()
    desk = Analyst(event)
    found = desk.locate(desk.data["draft"])["solution"]
    assert desk.page.context["models"][0][1] == "model.csv (this event's)"
    assert found["depth_km"] == pytest.approx(event.depth_km, abs=0.001)
    assert found["magnitude"]["value"] == pytest.approx(event.magnitude, abs=0.001)


def test_repeats_that_cannot_be_located_take_a_reviewed_origin(analyst, archived):
    event, reviewed = Event.objects.get(), Origin(START + 27, 19.35, -102.25, 14, "picks")
    found = Hypocentre(reviewed, Ellipsoid(((1, 0, 0), (0, 1, 0), (0, 0, 1))), 0.1, 90, True, ())
    store_solution(event, event.answer(), ReviewedSolution(1, found))
    search = finish(begin(analyst, **archived))
    first, second, third = search.detections.all()
    promote(analyst, search, detection=[first.pk, second.pk])
    search.detections.update(origin=None)
    _, second, third = promote(analyst, search, detection=[third.pk])
    assert (second.outcome, third.outcome) == ("template", "family")
    for detection, seconds in ((second, 97), (third, 167)):
        assert detection.event.depth_km == 14
        assert detection.event.origin_time.timestamp() == pytest.approx(START + seconds, abs=0.05)


def test_the_iceland_swarm_is_promoted_near_the_reference_and_relocated_nearer(analyst, work_off):
    folder = reference("seismic/swarm_iceland_2014")
    names = "waveforms.mseed", "stations.csv", "model.csv"
    search = finish(begin(analyst, files=[upload(n, (folder / n).read_bytes()) for n in names]))
    best = search.detections.order_by("-mads", "time").values_list("pk", flat=True)[:24]
    promoted = promote(analyst, search, detection=list(best))
    borrowed = next(each.event for each in promoted if each.outcome == "family")
    assert "another of its family" in analyst.get(borrowed.get_absolute_url()).text
    address = analyst.post("/catalogue/relocations/?source=upload").url
    work_off()
    result = analyst.get(address).context["result"]
    assert not result.warnings
    misses = [
        [to_local_km(*place, o.latitude, o.longitude) for o in (moved.before, moved.after)]
        for row in csv.DictReader((folder / "reference.csv").read_text().splitlines())
        for place in [(float(row["latitude"]), float(row["longitude"]))]
        for moved in result.events
        if moved.after and abs(parse_time(row["time"]) - moved.before.time) < 0.5
    ]
    assert len(misses) >= 11
    assert np.linalg.norm(misses, axis=2).max() < 1.6
    before_km, after_km = np.linalg.norm(np.std(misses, axis=0), axis=1)
    assert after_km < 0.85 * before_km


def test_a_swarm_at_one_station_is_promoted_to_its_stacks_place_with_sizes(analyst, tmp_path):
    truths = write_swarm(tmp_path, km=40, count=8, every_s=40, seed=2)
    files = [upload(path.name, path.read_bytes()) for path in sorted(tmp_path.glob("*.*"))]
    promoted = promote(analyst, finish(begin(analyst, files=files)))
    assert all(detection.magnitude is not None for detection in promoted)
    events = list(Event.objects.order_by("origin_time"))
    places = {(d.family, d.event.latitude, d.event.longitude) for d in promoted if d.event}
    assert len({place[1:] for place in places}) <= len({place[0] for place in places}) < len(events)
    offsets = []
    for event, truth in zip(events, truths, strict=True):
        assert event.origin_time.timestamp() == pytest.approx(truth.time, abs=1)
        assert distance_km(event.latitude, event.longitude, truth.latitude, truth.longitude) < 8
        assert event.magnitude_type == "ML"
        offsets.append(event.magnitude - truth.magnitude)
    assert max(offsets) - min(offsets) < 0.3
    assert "stacked" in analyst.get(events[0].get_absolute_url()).text


def test_the_iceland_swarm_promoted_from_one_station_stays_together(analyst):
    folder = reference("seismic/swarm_iceland_2014")
    traces = [t for t in read_inputs([folder / "waveforms.mseed"]).traces if "KVER" in t.channel]
    files = [upload(name, (folder / name).read_bytes()) for name in ("stations.csv", "model.csv")]
    search = finish(begin(analyst, files=[upload(content=as_miniseed(traces)), *files]))
    assert all(-0.5 < detection.magnitude < 2.5 for detection in promote(analyst, search))
    assert Event.objects.count() >= 20
    # The record ends at the height of its last and largest earthquake.
    assert search.detections.last().lower_bound
    for event in Event.objects.all():
        assert distance_km(event.latitude, event.longitude, 64.777, -16.93) < 20
        assert event.magnitude_type == "Md"


def test_only_its_author_deletes_cancels_or_promotes_a_search(analyst, archived):
    search, other = finish(begin(analyst, **archived)), signed_in(Role.OPERATOR)
    assert "/delete/" not in other.get(search.get_absolute_url()).text
    for action in ("delete", "promote"):
        assert other.post(f"/search/{search.pk}/{action}/", {"all": "1"}).status_code == 403
    assert other.delete(f"/api/v1/jobs/{search.job_id}").status_code == 404
    assert Search.objects.get().job == search.job


def test_a_promoted_event_is_withdrawn_by_the_last_who_promoted_it(
    analyst, archived, tmp_path, django_capture_on_commit_callbacks
):
    search, other = finish(begin(analyst, **archived)), signed_in(Role.ANALYST, "other")
    live, first, _ = (detection.event_id for detection in promote(analyst, search))
    address = f"/search/events/{first}/withdraw/"
    assert address in analyst.get(f"/events/{first}/").text
    assert analyst.post(f"/search/events/{live}/withdraw/").status_code == 404
    assert other.post(address).status_code == 403
    theirs = finish(begin(other, **archived))
    promote(other, theirs)
    analyst.post(address)
    assert [d.outcome for d in promote(analyst, search)] == ["known", "withdrawn", "template"]
    other.post(f"/search/{theirs.pk}/delete/")
    assert other.get(f"/events/{first}/").status_code == 200
    with django_capture_on_commit_callbacks(execute=True):
        other.post(address)
    assert other.get(f"/events/{first}/").status_code == 404
    assert len(list(tmp_path.glob("files/events/*"))) == 1
    again = promote(analyst, search, detection=search.detections.get(outcome="withdrawn").pk)
    assert again[1].event


def test_a_promoted_event_that_another_works_on_is_handed_over_instead(analyst, archived):
    event = promote(analyst, finish(begin(analyst, **archived)))[1].event
    other = signed_in(Role.ANALYST, "other")
    other.post(f"/uploads/reprocess/{event.pk}/")
    assert analyst.post(f"/search/events/{event.pk}/withdraw/").status_code == 409
    analyst.post(f"/search/events/{event.pk}/hand-over/")
    assert event.promotions.get().owner == other.user


def test_a_template_that_has_no_waveforms_is_named(analyst, archived):
    SourceFeed.objects.all().delete()
    assert "has no seismic waveforms" in finish(begin(analyst, **archived)).job.error


def test_a_cancelled_event_does_not_stand_in_for_a_detection(analyst, archived):
    give_verdict("cancelled")
    assert promote(analyst, finish(begin(analyst, **archived)))[0].outcome == "template"


def test_searches_and_events_stored_with_no_owner_get_their_authors(analyst, archived):
    promote(analyst, finish(begin(analyst, **archived)))
    find_owners = import_module("webapp.search.migrations.0004_find_owners")._find_owners
    Search.objects.update(owner=None)
    Promotion.objects.all().delete()
    find_owners(apps, None)
    assert Search.objects.get().owner == analyst.user
    assert [held.owner for held in Promotion.objects.all()] == [analyst.user] * 2
    Search.objects.all().delete()
    Promotion.objects.all().delete()
    find_owners(apps, None)
    assert Promotion.objects.owned_by(signed_in(Role.ADMINISTRATOR).user).count() == 2


def test_a_search_of_files_from_elsewhere_has_none_of_the_home_regions_speeds(analyst):
    Region.objects.create(name="Home", velocity_model="michoacan", south=0, north=1, west=0, east=1)
    search = begin(analyst, files=[upload()], search_lowest_hz=3)
    basis, _ = waveforms.load(search)
    assert basis.settings == Settings(search_lowest_hz=3)
