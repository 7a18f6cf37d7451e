"""Ordinary tables and bulletins give their right values by command, by upload and by import."""

import gzip
import json

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

import processing
from processing.earth.sphere import distance_km
from processing.inputs.reading import read_inputs
from processing.magnitude.moment import moment_magnitude
from processing.times import parse_time
from processing.workflows.arguments import parse_origin
from tests.reference import case_file
from tests.webapp.network.test_stations import confirm, preview
from tests.webapp.people import signed_in
from tests.webapp.uploaded import inventory
from webapp.access.roles import Role
from webapp.catalogue.models import ImportedEvent
from webapp.network.models import Station
from webapp.uploads import results
from webapp.uploads.choices import Choices
from webapp.uploads.reading import read_upload
from webapp.uploads.starting import create_upload, start_analysis

ILLAPEL = "2015-09-16T22:54:32.9,-31.57,-71.67,22.4"


@pytest.fixture
def command(capsys):
    def command(*arguments):
        call_command(*map(str, arguments), "--json")
        return json.loads(capsys.readouterr().out)

    return command


@pytest.fixture
def uploaded(db, redis, work_off):
    def uploaded(*paths):
        files = [ContentFile(path.read_bytes(), path.name) for path in paths]
        upload = create_upload(signed_in(Role.ANALYST).user, files)
        work_off()
        assert not inventory(upload).unusable
        return upload

    return uploaded


def files(number, names):
    return [case_file(number, name) for name in names.split()]


@pytest.mark.parametrize(
    ("number", "pattern", "station", "axis", "metres"),
    [(1, "tenv3/*", "CERN", "east_m", -0.0636), (6, "ud.csv", "VALN", "up_m", -0.0126)],
)
def test_offsets_give_illapels_magnitude(
    command, uploaded, work_off, number, pattern, station, axis, metres
):
    paths = sorted(case_file(number).glob(pattern))
    (event,) = command("invert", *paths, "--origin", ILLAPEL)["events"]
    assert event["magnitude"]["value"] == pytest.approx(8.215, abs=0.02)
    (offset,) = (each for each in event["offsets"] if each["station"] == station)
    assert offset[axis] == pytest.approx(metres, abs=1e-4)
    upload = uploaded(*paths)
    assert inventory(upload).can_be_analysed
    job = start_analysis(upload, Choices(parse_origin(ILLAPEL)))
    work_off()
    job.refresh_from_db()
    assert results.document(job)["static"]["magnitude"] == event["magnitude"]


@pytest.mark.parametrize("name", ["aria.txt", "earthscope.evt", "psvelo.txt", "ux-uy-uz.csv"])
def test_other_programs_offsets_are_read(command, uploaded, name):
    (event,) = command("invert", case_file(15, name), "--method", "coastal")["events"]
    assert event["magnitude"]["value"] == pytest.approx(8.25, abs=0.015)
    first = read_upload(uploaded(case_file(15, name))).offsets[0]
    assert (first.station, first.east_m) == ("VALN", pytest.approx(-0.00966))
    assert first.sigma_east_m == (None if name.endswith("csv") else pytest.approx(0.00116))


def test_a_catalogue_of_several_magnitudes_has_the_figures_of_its_own_scale(command):
    zeros, right = (
        command("catalog", f, "--min-magnitude", 2.5) for f in files(3, "zeros.csv right.csv")
    )
    assert (zeros["count"], zeros["b_value"]) == (142, right["b_value"])
    whole = command("catalog", case_file(3, "zeros.csv"))
    assert (whole["completeness"], whole["b_value"]) == (2.0, pytest.approx(0.92, abs=0.01))


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("number", "name", "count", "time", "magnitude"),
    [
        (3, "zeros.csv", 400, "2020-01-01T00:00", (2.0, "ML")),
        (9, "isc.csv", 6, "2019-07-06T03:26:04.01", (4.0, "mb")),
        (9, "type-is-scale.csv", 5, "2020-01-03T07:19:18", (2.8, "MW")),
        (10, "events.txt", 6, "2019-07-06T03:26:04.01", (4.02, "mlr")),
        (11, "csep.csv", 5, "2019-07-06T03:20:35.63", (4.0, "")),
        (11, "ign.csv", 6, "2019-07-06T03:26:04", (4.0, "4")),
        (11, "igp.csv", 6, "2019-07-06T03:26:04", (4.02, "")),
        (11, "year-month-day.csv", 6, "2019-07-06T03:26:04", (4.02, "")),
        (12, "event.scml", 1, "2013-09-05T02:08:15", (1.2, "ML")),
        (20, "C200604092050A.ndk", 1, "2006-04-09T20:50:46", (5.73, "Mwc")),
        (20, "event.S", 1, "2013-09-05T02:08:15", (1.2, "ML")),
        (20, "event.pha", 1, "2013-09-05T02:08:00", (None, "")),
    ],
)
def test_a_catalogue_is_counted_and_imported(command, number, name, count, time, magnitude):
    path = case_file(number, name)
    assert command("catalog", path)["count"] == count
    signed_in(Role.ANALYST).post(
        "/catalogue/", {"file": SimpleUploadedFile(name, path.read_bytes())}
    )
    stored = {e.origin_time.timestamp(): e for e in ImportedEvent.objects.all()}
    event = stored[parse_time(time)]
    assert (len(stored), (event.magnitude, event.magnitude_type)) == (count, magnitude)


@pytest.mark.parametrize(
    ("number", "names"),
    [
        (10, "event.S stations.txt"),
        (12, "event.scml stations.csv"),
        (18, "pubid.obs stations.csv model.csv"),
        (18, "qual.obs stations.csv model.csv"),
        (18, "seisbench.csv stations.csv model.csv"),
        (18, "y2000.arc stations.csv model.csv"),
        (18, "event.S STATION0.HYP"),
        (19, "event.S stations-km.csv model.csv"),
    ],
)
def test_one_earthquake_is_located_from_each_dialect(command, uploaded, number, names):
    paths = files(number, names)
    (event,) = command("locate", *paths)["events"]
    origin = event["origin"]
    assert distance_km(-43.338, 170.377, origin["latitude"], origin["longitude"]) < 0.6
    by_upload, by_command = read_upload(uploaded(*paths)), read_inputs(paths)
    assert by_upload.picked_events == by_command.picked_events
    assert by_upload.stations == by_command.stations


@pytest.mark.django_db
def test_a_compressed_catalogue_is_imported_and_its_warnings_are_in_spanish():
    analyst, packed = signed_in(Role.ANALYST), gzip.compress(case_file(3, "zeros.csv").read_bytes())
    address = analyst.post("/catalogue/", {"file": SimpleUploadedFile("a.gz", packed)}).url
    page = analyst.get(address, HTTP_ACCEPT_LANGUAGE="es").text
    assert "a.gz: tiene varias magnitudes; los eventos que toman cada una son ML (400)" in page


def test_elevations_in_km_give_the_origin_that_metres_give():
    event, model = files(19, "event.S model.csv")
    tables = case_file(19, "stations-km.csv"), case_file(18, "stations.csv")
    in_km, in_metres = (processing.locate(event, model, table) for table in tables)
    assert in_km["events"][0]["origin"] == in_metres["events"][0]["origin"]


def test_the_fdsns_text_calibrates_a_record(command):
    origin = "2018-05-21T02:15:20Z,17.06,-98.66,36"
    (event,) = command("spectrum", *files(10, "pnig.mseed channels.txt"), "--origin", origin)[
        "events"
    ]
    assert event["magnitude"]["value"] == pytest.approx(5.0, abs=0.15)


def test_srcmods_mark_between_columns_is_passed_over(uploaded):
    ((_, model),) = read_upload(uploaded(case_file(13, "s2004PARKFI01CUST.fsp"))).slip_models
    assert (len(model.patches), model.patches[0].rake_deg) == (189, pytest.approx(136.8893))
    assert moment_magnitude(model.moment_nm) == pytest.approx(moment_magnitude(1.36e18))


def test_series_of_positions_are_uploaded(uploaded):
    upload = uploaded(*files(16, "DAEJ.kenv earthscope.pos gps-time.csv kin_pride"))
    codes = {station.code: station.latitude for station in inventory(upload).stations}
    assert (len(codes), codes["VALN"], codes["DAEJ"]) == (4, -33.0279, None)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("number", "name", "count", "code", "elevation_m"),
    [
        (10, "stations.txt", 23, "LABE", 1590),
        (10, "channels.txt", 1, "PNIG", 273),
        (12, "inventory.sc3ml", 1, "EBR", 40),
        (16, "mud.gflist", 10, "VALN", 0),
        (18, "STATION0.HYP", 23, "LABE", 1590),
        (19, "stations-km.csv", 23, "LABE", 1590),
    ],
)
def test_stations_are_imported(number, name, count, code, elevation_m):
    operator = signed_in(Role.OPERATOR)
    confirm(operator, preview(operator, case_file(number, name).read_bytes()))
    assert Station.objects.count() == count
    assert Station.objects.get(code=code).elevation_m == elevation_m
