"""What the public, analysts and other programs are given."""

import io
from dataclasses import replace

import numpy as np
import obspy
import pytest
from django.test import Client
from obspy.io.quakeml.core import _validate

from processing.earth.sphere import from_local_km
from processing.mechanism.tensor import Tensor, kagan_angle_deg
from processing.picks import Pick
from processing.report.balls import on_ball, shaded_path
from processing.solutions import Plane
from processing.stations import Station
from tests.reference import reference
from tests.webapp.people import signed_in
from tests.webapp.uploaded import analysed, inspected, job_at
from webapp.access.roles import Role
from webapp.events.models import Event
from webapp.events.storing import store_revision
from webapp.mechanisms.following import Follower


def text(client, address):
    response = client.get(address)
    assert response.status_code == 200, address
    return response.content.decode()


def files(folder, *names):
    return {name: (reference(f"mechanisms/{folder}") / name).read_bytes() for name in names}


@pytest.mark.parametrize(
    "elements", [(1, -1, 0, 0.3, 0.5, 0.2), (-2, 1, 1, 0, 0, 0), (0,) * 5 + (1,)]
)
def test_a_ball_is_shaded_where_the_ground_is_pushed(elements):
    from matplotlib.path import Path

    from processing.mechanism.tensor import ray_vectors

    tensor, rays = Tensor.of(elements), np.random.default_rng(1).uniform(2, (360, 87), (300, 2)).T
    rings = ([p.split(",") for p in ring.split()] for ring in shaded_path(tensor).split("M")[1:])
    places = on_ball(*rays) * [100, -100]
    inside = sum(Path(np.array(ring, float)).contains_points(places) for ring in rings) % 2
    push = tensor.radiation(ray_vectors(*rays))
    assert np.array_equal(inside[abs(push) > 0.05], push[abs(push) > 0.05] > 0)


def test_every_door_gives_it_and_none_names_a_restricted_station(solved):
    public, analyst, found = Client(), signed_in(Role.ANALYST), solved.load_mechanism().found
    page, api = f"/events/{solved.pk}/", f"/api/v1/events/{solved.pk}"
    assert f'href="{page}mechanism/"' in text(public, page)
    for address in (f"{page}mechanism/", f"{api}/mechanism"):
        assert "XX.S2" in text(public, address)
        assert "XX.S3" not in text(public, address)
        assert "XX.S3" in text(analyst, address)
    dip = pytest.approx(found.tensor.planes[0].dip_deg, abs=0.1)
    for address in (api, f"{api}/mechanism", f"{page}event.json"):
        answer = public.get(address).json()
        assert answer["mechanism"]["planes"][0]["dip_deg"] == dip
        assert answer["magnitude"]["type"] == "Mw_tensor"
    for address in ("/fdsnws/event/1/query", f"/exports{page}event.xml"):
        content = public.get(address).getvalue()
        assert _validate(io.BytesIO(content))
        assert b"S3" not in content
        (quake,) = obspy.read_events(io.BytesIO(content))
        mechanism = quake.preferred_focal_mechanism()
        assert mechanism.moment_tensor.tensor.m_rr == pytest.approx(found.tensor.mrr, rel=1e-4)
        assert mechanism.moment_tensor.moment_magnitude_id == quake.preferred_magnitude_id
        assert (mechanism.evaluation_mode, quake.preferred_origin().depth) == ("automatic", 15000)
    assert list(analyst.get("/catalogue/").context["plots"]["balls"]) == [solved.pk]


def test_an_analyst_drops_a_station_changes_the_band_and_publishes(solved, work_off):
    analyst, other = signed_in(Role.ANALYST), signed_in(Role.ANALYST, "other")
    page, before = f"/events/{solved.pk}/mechanism/", solved.load_mechanism()
    typed = {"method": "regional", "drop": "XX.S1", "without": "s3", "shortest_s": 20}
    assert b"1.5 times" in analyst.post(f"{page}run/", typed | {"longest_s": 25}).content
    job = job_at(analyst.post(f"{page}run/", typed | {"longest_s": 50}))
    work_off()
    assert "from 20 to 50 s" in text(analyst, job.get_absolute_url())
    assert Event.objects.get().load_mechanism() == before
    word = {"run": job.pk, "follows": 0}
    assert other.post(f"{page}publish/", word).status_code == 404
    assert analyst.post(f"{page}publish/", word).status_code == 302
    analyst.post(f"/jobs/{job.pk}/delete/")
    answer = Client().get(f"/api/v1/events/{solved.pk}/mechanism").json()
    assert (answer["reviewed"], answer["mechanism"]["stations"]) == (True, 5)
    assert [each["station"] for each in answer["refused"]] == ["XX.S1"]
    assert "S3" not in text(Client(), page)
    assert Client().get(page, {"solution": before.solution}).status_code == 404
    assert b"published meanwhile" in other.post(f"{page}publish/", {"follows": 0}).content
    other.post(f"{page}publish/", {"follows": other.get(page).context["follows"]})
    assert Event.objects.values_list("mechanism", "magnitude_type").get() == (None, "M_pd")
    assert Client().get(f"/api/v1/events/{solved.pk}/mechanism").status_code == 404


def test_an_events_own_picks_give_a_mechanism_that_brings_no_magnitude(network, work_off):
    rng, truth, origin = (
        np.random.default_rng(2),
        Tensor.of_plane(Plane(30, 60, -80)),
        network.origin,
    )
    east, north = rng.uniform(-25, 25, (2, 40))
    places = zip(*from_local_km(origin.latitude, origin.longitude, east, north), strict=True)
    stations = tuple(Station(f"P{n}", *place, "XX") for n, place in enumerate(places))
    rays = np.column_stack([north, east, np.full(40, -origin.depth_km)])
    signs = np.sign(truth.radiation(rays)).astype(int).tolist()
    picks = tuple(
        Pick(s.id, "P", origin.time + 4, polarity=up) for s, up in zip(stations, signs, strict=True)
    )
    first = network.event().answer()
    snapshot = replace(first.snapshot, number=2, picks=picks, picked_stations=stations)
    event = store_revision(network.run, replace(first, snapshot=snapshot)).event
    analyst, page = signed_in(Role.ANALYST), f"/events/{event.pk}/mechanism/"
    job = job_at(analyst.post(f"{page}run/", {"method": "polarities"}))
    work_off()
    assert analyst.post(f"{page}publish/", {"run": job.pk, "follows": 0}).status_code == 302
    event.refresh_from_db()
    assert kagan_angle_deg(event.load_mechanism().found.tensor, truth) < 20
    assert event.magnitude_type == "M_pd"
    assert "normal faulting" in text(Client(), event.get_absolute_url())
    assert _validate(io.BytesIO(Client().get("/fdsnws/event/1/query").getvalue()))


def test_a_run_from_before_the_origin_moved_is_not_published(network, solved):
    network.event(revision=2, latitude=17.3)
    word = {"solution": solved.load_mechanism().solution, "follows": 0}
    response = signed_in(Role.ANALYST).post(f"/events/{solved.pk}/mechanism/publish/", word)
    assert b"Run it again" in response.content
    assert not Event.objects.get().load_mechanism().reviewed


def test_an_uploaded_event_gets_its_tensor_from_the_whole_of_its_files(db, work_off):
    analyst, given = signed_in(Role.ANALYST), ("waveforms.mseed", "stations.xml", "model.csv")
    upload = inspected(analyst, work_off, files("byron2019", *given, "event.xml"))
    analysed(analyst, work_off, upload, hypocentre="files")
    Follower().look(upload.created.timestamp())
    work_off()
    event = Event.objects.get()
    assert (event.magnitude_type, event.magnitude) == ("Mw_tensor", pytest.approx(4.37, abs=0.1))
    assert event.incident is None
    assert signed_in(Role.ANALYST, "other").get(f"/events/{event.pk}/mechanism/").status_code == 404


def test_an_upload_of_first_motions_gives_each_earthquake_its_page(db, work_off):
    analyst, given = signed_in(Role.ANALYST), files("northridge_polarities", "north1.phase")
    upload = inspected(analyst, work_off, given)
    address, typed = f"/mechanisms/uploads/{upload.pk}/", {"method": "polarities"}
    assert signed_in(Role.ANALYST, "other").post(address, typed).status_code == 404
    job, hopeless = (job_at(analyst.post(address, {"method": m})) for m in ("polarities", "wphase"))
    work_off()
    assert 'class="down"' in text(analyst, f"{job.get_absolute_url()}?number=2")
    assert (
        len(
            obspy.read_events(
                io.BytesIO(analyst.get(f"/mechanisms/{job.pk}/mechanism.xml").content)
            )
        )
        > 20
    )
    assert "no waveforms" in text(analyst, hopeless.get_absolute_url())
    assert job.get_absolute_url() in text(analyst, "/mechanisms/")


def test_the_api_solves_an_uploads_w_phase(db, work_off):
    analyst = signed_in(Role.ANALYST)
    upload = inspected(analyst, work_off, files("samos2020", "waveforms.mseed", "stations.xml.gz"))
    origin = {"time": "2020-10-30T11:51:27Z", "latitude": 37.9, "longitude": 26.8, "depth_km": 12}
    address, body = (
        f"/api/v1/uploads/{upload.pk}/mechanisms",
        {"method": "wphase", "origin": origin},
    )
    wrong = analyst.post(address, body | {"settings": {"nonsense": 1}}, "application/json")
    assert wrong.status_code == 400
    job = analyst.post(address, body, "application/json").json()
    work_off()
    (event,) = analyst.get(f"{address}/{job['id']}").json()["results"]["events"]
    assert kagan_angle_deg(Tensor(**event["mechanism"]["tensor_nm"]), Plane(276, 34, -90)) < 20
