"""Records and responses that other programs' users really have, by command and by upload."""

import contextlib
import io
import json

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command

from processing.times import parse_time
from processing.workflows.arguments import parse_origin
from tests.processing.formats.test_accelerograms import COSMOS, ESM, GEONET, RENADIC, SMC
from tests.reference import case_file
from tests.webapp.uploaded import inspected
from webapp.network.sites import read_sites
from webapp.uploads import results
from webapp.uploads.choices import Choices
from webapp.uploads.starting import create_upload, start_analysis

ORIGIN = "2018-05-21T02:15:20Z,17.06,-98.66,36"


def command(*words):
    with contextlib.redirect_stdout(printed := io.StringIO()):
        call_command(*map(str, words), "--json")
    return json.loads(printed.getvalue())


@pytest.fixture
def upload(analyst, work_off):
    def answer(paths, origin=None):
        files = [ContentFile(path.read_bytes(), path.name) for path in paths]
        choices = Choices(origin=parse_origin(origin))
        job = start_analysis(create_upload(analyst.user, files), choices)
        work_off()
        job.refresh_from_db()
        assert job.state == "done", job.error
        return results.document(job)

    return answer


def size(answer):
    return answer["events"][0]["magnitude"]["value"]


def files_of(number, patterns):
    return [path for pattern in patterns for path in sorted(case_file(number).glob(pattern))]


@pytest.mark.parametrize(
    ("number", "patterns", "believed"),
    [
        (2, ("pnig.mseed", "one-stage-only.xml"), "the stages are used"),
        (2, ("pnig.mseed", "ten-times.xml"), "the stages are used"),
        (4, ("*.mseed", "pnig.xml"), "read as m/s"),
        (4, ("sac*/*",), "read as nm/s"),
        (4, ("sac*/*", "pnig.xml"), "read as nm/s"),
        (5, ("pnig.mseed", "SAC_PZs_rdseed"), "2 zeros at the origin"),
    ],
)
def test_a_faulty_gain_gives_the_right_size_and_says_what_was_believed(
    upload, number, patterns, believed
):
    paths = files_of(number, patterns)
    located = command("locate", *paths)
    answers = command("spectrum", *paths, f"--origin={ORIGIN}"), upload(paths, ORIGIN)
    assert size(located) == pytest.approx(5.15, abs=0.1)
    assert list(map(size, answers)) == pytest.approx([5.0, 5.0], abs=0.02)
    assert all(believed in " ".join(answer["warnings"]) for answer in (located, *answers))


@pytest.mark.parametrize(
    ("number", "name", "p_time", "origin"),
    [
        (14, "pnig-location-byte.mseed", "2018-05-21T02:15:33.76Z", ORIGIN),
        (21, "second-60.gse2", "2018-05-21T02:16:13.76Z", ORIGIN.replace("15:20", "16:00")),
    ],
)
def test_an_odd_header_costs_nothing(upload, number, name, p_time, origin):
    picks = command("pick", case_file(number, name))["picks"]
    assert ("P", p_time) in [(pick["phase"], pick["time"]) for pick in picks]
    answer = upload([case_file(number, name), case_file(2, "right.xml")], origin)
    assert size(answer) == pytest.approx(5.0, abs=0.02)


@pytest.mark.parametrize(
    ("name", "time", "latitude", "magnitudes"),
    [
        (COSMOS, "2005-06-16T20:53:26.1Z", 34.058, (4.5, 5.2)),
        (ESM, "2019-07-28T16:09:08Z", 38.1, (3.9, 4.9)),
        (GEONET, "2018-02-12T21:15:54Z", -40.0575, (3.7, 4.7)),
        (SMC, "1989-10-18T00:03:42Z", 37.037, (6.0, 7.2)),
    ],
)
def test_an_accelerogram_needs_no_other_file(upload, name, time, latitude, magnitudes):
    for answer in command("spectrum", case_file(17, name)), upload([case_file(17, name)]):
        origin = answer["events"][0]["origin"]
        assert origin["latitude"] == latitude
        assert parse_time(origin["time"]) == pytest.approx(parse_time(time), abs=1)
        assert magnitudes[0] < size(answer) < magnitudes[1]


def test_a_spanish_page_says_what_was_believed_and_what_is_missing(analyst, work_off):
    paths = *files_of(2, ("pnig.mseed", "ten-times.xml")), case_file(17, RENADIC)
    files = {path.name: path.read_bytes() for path in paths} | {"notes": b"%PDF-1.7\n"}
    job = inspected(analyst, work_off, files)
    page = analyst.get(f"/uploads/{job.pk}/", headers={"accept-language": "es"}).content.decode()
    assert "se usan las etapas" in page
    assert "una tabla de estaciones debe ubicar la estación 673" in page
    assert "Parece un documento o una imagen" in page


@pytest.mark.parametrize(("number", "name"), [(2, "one-stage-only.xml"), (5, "SAC_PZs_rdseed")])
def test_stations_are_imported_with_the_gain_that_is_believed(number, name):
    (site,), (warning,) = read_sites(case_file(number, name).read_bytes())
    gains = [channel.counts_per_unit for channel in site.station.channels]
    assert gains == pytest.approx([6.245e8] * 3, rel=0.01)
    assert "6.24e+08/(m/s)" in warning


def test_an_imported_gain_in_volts_is_warned_of():
    _, (warning,) = read_sites(b"station,latitude,longitude,counts_per_m_s\nPNIG,16,-98,1500\n")
    assert "It may be in volts" in warning


def test_a_station_table_places_a_renadic_record(upload, tmp_path):
    (table := tmp_path / "table").write_text("station,latitude,longitude\n673,-20.27,-70.10\n")
    paths, origin = [case_file(17, RENADIC), table], "2009-11-12T23:09:33Z,-19.39,-70.32,27"
    by_command = command("spectrum", *paths, f"--origin={origin}")
    assert size(upload(paths, origin)) == size(by_command) > 5
