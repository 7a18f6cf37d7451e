import io
import json
import zipfile
from datetime import timedelta

import pytest

import processing
from processing.formats.detection import read_content
from processing.formats.fsp import write_fsp
from processing.origins import Origin
from processing.settings import Settings
from processing.times import format_time
from tests.records import bursts, coast
from tests.webapp.people import signed_in
from tests.webapp.shaken import earthquake
from tests.webapp.stored import stored_revision
from tests.webapp.uploaded import (
    STATIONS,
    analysed,
    gnss_records,
    inspected,
    inventory,
    station_table,
)
from webapp.access.roles import Role
from webapp.events.models import Event
from webapp.events.storing import create_run
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.pipeline import playbacks
from webapp.shaking.given import rupture_of
from webapp.shaking.models import Map
from webapp.uploads import results

PEAKS = "station,latitude,longitude,elevation_m,PGA (%g)\nA,17.2,-99.5,800,10\nB,16.9,-99.9,5,30\n"
TYPED = {"time": "2021-09-08T01:47:47", "latitude": 16.97, "longitude": -99.74, "depth_km": 20}
CORNERS = [[-99.7, 16.82, 9], [-99.92, 16.9, 9], [-99.84, 17.09, 17], [-99.63, 17.02, 17]]
RUPTURE = {
    "metadata": {
        "time": "2021-09-08T01:47:47Z",
        "lat": 16.97,
        "lon": -99.74,
        "depth": 15,
        "mag": 7,
    },
    "features": [
        {
            "properties": {"rupture type": "rupture extent"},
            "geometry": {"type": "MultiPolygon", "coordinates": [[[*CORNERS, CORNERS[0]]]]},
        }
    ],
}


@pytest.mark.parametrize("is_stated", [False, True])
def test_uploaded_peaks_get_the_commands_map(mapped, cities, work_off, tmp_path, is_stated):
    files = {"peaks.csv": PEAKS} | ({"rupture.json": json.dumps(RUPTURE)} if is_stated else {})
    analyst = signed_in(Role.ANALYST)
    upload = inspected(analyst, work_off, {name: text.encode() for name, text in files.items()})
    assert inventory(upload).is_complete
    form, options = {"hypocentre": "files"}, {}
    if not is_stated:
        form = {"hypocentre": "typed", **TYPED}
        assert analyst.post(f"/uploads/{upload.pk}/analyse/", form).status_code == 400
        form["magnitude"] = 7
        options = {"origin": ",".join(map(str, TYPED.values())), "magnitude": 7}
    job = analysed(analyst, work_off, upload, **form)

    for name, text in files.items():
        (tmp_path / name).write_text(text)
    expected = processing.map_shaking(*(tmp_path / name for name in files), **options)
    shown = analyst.get(f"/api/v1/jobs/{job.pk}/shaking").json()
    for key in ("origin", "magnitude", "rupture_known", "stations", "towns"):
        assert shown[key] == results.document(job)[key] == expected[key]
    assert (shown["rupture_known"], shown["stations_used"]) == (is_stated, 2)
    assert "Hardest shaken town" in analyst.get(job.get_absolute_url()).text
    assert "Shaking map · Mw 7.0" in analyst.get(upload.get_absolute_url()).text
    bundle = zipfile.ZipFile(io.BytesIO(job.read_file(results.BUNDLE)))
    assert {"grid.xml", "intensity.png", "results.json"} <= set(bundle.namelist())
    other = signed_in(Role.ANALYST, "other")
    assert other.get(f"/shaking/jobs/{job.pk}/grid.xml").status_code == 404


@pytest.mark.parametrize(("north_deg", "is_used"), [(0, True), (9, False)])
def test_a_rupture_uploaded_with_records_serves_their_largest_earthquake(
    mapped, work_off, north_deg, is_used
):
    at, analyst = STATIONS[2], signed_in(Role.ANALYST)
    north, east = at.latitude + north_deg, at.longitude
    ring = [(0, 0, 1), (0, 0.3, 1), (0.01, 0.3, 9), (0.01, 0, 9), (0, 0, 1)]
    fault = "\n".join(f"{north + n} {east + e} {depth}" for n, e, depth in ring).encode()
    files = {"a.mseed": gnss_records(), "stations.csv": station_table(), "fault.txt": fault}
    job = analysed(analyst, work_off, inspected(analyst, work_off, files))
    event = Event.objects.get(run__job=job)
    analyst.get(address := f"/api/v1/events/{event.pk}/shaking")
    mapped()
    assert analyst.get(address).json()["rupture_known"]
    assert (len(Map.objects.get().details["rupture"]) < 4) == is_used
    origin = event.answer().snapshot.origin
    larger = Event.objects.get(pk=event.pk)
    larger.pk, larger.number, larger.magnitude = None, event.number + 1, 9.5
    larger.save()
    assert not rupture_of(event, origin).patches


@pytest.mark.parametrize("heading", ["PGA (%g)", "pga"])
def test_a_table_of_stations_with_a_column_of_peaks_keeps_all_of_its_stations(heading):
    table = PEAKS.replace("PGA (%g)", heading) + "C,17.5,-99.4,1250,\n"
    held = read_content(table.encode())
    stations = [(s.code, s.elevation_m) for each in held for s in each.stations]
    assert stations == [("A", 800), ("B", 5), ("C", 1250)]
    assert sum(len(each.readings) for each in held) == 2 * (heading != "pga")


def test_a_scenario_is_mapped_from_its_true_slip_when_its_page_asks(mapped):
    event, owner = earthquake(), signed_in(Role.ANALYST)
    revision = event.answer()
    event.delete()
    origin = revision.snapshot.origin
    place = {name: getattr(origin, name) for name in ("latitude", "longitude", "depth_km")}
    facts = {"origin": place | {"time": format_time(origin.time)}, "magnitude": {"value": 7.4}}
    job = Job.objects.create(
        kind=kinds.SCENARIO, owner=owner.user, state=Job.State.DONE, result={"facts": facts}
    )
    job.save_file(kinds.TRUE_SLIP, write_fsp(revision.rupture, origin).encode())
    assert owner.get(f"/shaking/jobs/{job.pk}/").json()["awaited"]
    assert mapped() == 1
    shown = owner.get(f"/shaking/jobs/{job.pk}/map.json").json()
    assert (shown["kind"], shown["rupture_known"], shown["prediction_only"]) == ("scenario", 1, 1)
    assert shown["towns"][0]["intensity"] > 6


def test_an_event_that_was_not_metered_is_measured_from_its_waveforms(mapped):
    recording = bursts(coast(3), [(40, 0.2)], 110)
    station, start = recording.stations[0], recording.traces[0].start
    origin = Origin(start + 35, station.latitude, station.longitude, 20.0)
    run = create_run("replay", "", recording.stations, Settings(), origin)
    playbacks.store(run, recording.traces)
    row = stored_revision(run, 1, 6.0, final=True)
    row.event.revisions.update(data_time=row.event.origin_time + timedelta(seconds=70))
    mapped()
    shown = signed_in(Role.ANALYST).get(f"/api/v1/events/{row.event_id}/shaking").json()
    assert shown["stations_used"] == 3
