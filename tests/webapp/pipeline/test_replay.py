"""`replay`, through the real launcher, servers and workers."""

import re

import pytest
import requests

from processing.inputs.reading import read_inputs
from processing.monitor.analysis import analyze
from processing.observations import Origin
from processing.progress import quietly
from processing.regions import Region
from processing.serial import from_plain
from processing.settings import Settings
from processing.solutions import Revision
from processing.times import parse_time
from processing.workflows.analyze import analyze_basis
from processing.workflows.basis import Basis, Wishes
from tests.fixtures.system import wait_for
from tests.reference import reference

_EVENT_PAGE = re.compile(r"http://\S+/events/(\d+)/")


def _analyzed(folder, settings=None, origin=None):
    recording = read_inputs([folder]).recording()
    analysis = analyze(recording.stations, recording.traces, settings or Settings(), origin)
    (revisions,) = analysis.events
    return list(revisions)


def _stored(system, output):
    (event,) = _EVENT_PAGE.findall(output)
    query = "SELECT content FROM events_revision WHERE event_id = %s ORDER BY number"
    return [from_plain(Revision, content) for (content,) in system.query(query, int(event))]


@pytest.mark.parametrize("case", ["nicoya2012", "tohoku2011"])
def test_a_replay_stores_the_revisions_that_analyze_gives(system, case):
    folder = reference(f"gnss/{case}")
    with system.popen("replay", folder, "--speed", 1000) as replay:
        expected = _analyzed(folder)
        output, errors = replay.communicate(timeout=240)
    assert replay.returncode == 0, errors
    assert _stored(system, output) == expected
    assert requests.get(_EVENT_PAGE.search(output)[0], timeout=30).status_code == 404
    page = system.signed_in().get(_EVENT_PAGE.search(output)[0], timeout=30)
    assert f"{expected[-1].magnitude.value:.1f}" in page.text
    waves = "SELECT result FROM tsunami_forecast WHERE state = 'done' AND event_id = %s"
    event = int(_EVENT_PAGE.search(output)[1])
    assert wait_for(lambda: system.query(waves, event), "a forecast", 240)[0][0]["coasts"]


def test_a_replay_ends_with_its_small_earthquakes_even_from_records_with_no_gain(system):
    case = reference("seismic/net_alpine_fault_2013")
    files = [min((case / "waveforms").iterdir()), case / "stations.csv", case / "model.csv"]
    replay = system.command("replay", *files, "--speed=1000")
    assert replay.returncode == 0, replay.stderr
    (expected,) = analyze_basis(Basis.read(files, Wishes()), False, quietly).findings.events
    (stored,) = _stored(system, replay.stdout)
    assert stored.snapshot.picks == expected[-1].snapshot.picks


def test_a_replay_names_its_origin_and_what_it_passes_over(system, tmp_path):
    case = reference("gnss/illapel2015")
    (picks := tmp_path / "picks.csv").write_text("station,phase,time\nPFRJ,P,2015-09-16T22:54:50\n")
    (region := tmp_path / "chile.toml").write_text(
        'name = "Chile"\ncities = [{name = "Illapel", latitude = -31.6, longitude = -71.2}]'
    )
    files = [case / name for name in ("gnss.mseed", "stations.csv", "CMTSOLUTION", "offsets.csv")]
    options = "--speed=1000", "--set=event_duration_s=30", f"--region={region}"
    replay = system.command("replay", *files, picks, *options)
    assert replay.returncode == 0, replay.stderr
    assert f"Origin  {files[2]}. It is stated in" in replay.stdout
    for what in ("given picks", "offset tables", "cities of --region"):
        assert f"The {what} are not used" in replay.stdout


def test_a_replay_starts_the_system_and_outlasts_the_death_of_its_player(own_system):
    folder = reference("gnss/nicoya2012")
    options = ["--origin=2012-09-05T14:42:08Z,10.0,-85.4,30", "--set=event_duration_s=30"]
    own_system.start("replay", folder, "--speed=100", *options)
    wait_for(lambda: own_system.query("SELECT FROM events_run"), "the replay")
    own_system.kill("ingest")
    origin = Origin(parse_time("2012-09-05T14:42:08Z"), 10.0, -85.4, 30.0)
    expected = _analyzed(folder, Settings(event_duration_s=30), origin)
    wait_for(lambda: "has ended" in own_system.output, "the replay's end", 180)

    assert _stored(own_system, own_system.output) == expected
    assert own_system.query("SELECT kind, error FROM events_run") == [("replay", "")]
    assert own_system.launcher.poll() is None


def test_a_replay_is_solved_in_the_sites_regions(own_system):
    system, folder = own_system.start("serve", "--no-drill"), reference("gnss/nicoya2012")
    region = {"name": "Nicoya", "south": 5, "north": 15, "west": -90, "east": -80, "zone": "none"}
    region["velocity_model"] = "michoacan"
    script = f"from webapp.network.models import Region; Region.objects.create(**{region})"
    assert system.command("shell", "-c", script).returncode == 0
    replay = system.command("replay", folder, "--speed=1000", "--set=event_duration_s=30")
    assert replay.returncode == 0, replay.stderr
    wishes = Wishes(changes={"event_duration_s": 30}, region=Region(**region))
    (expected,) = analyze_basis(Basis.read([folder], wishes), False, quietly).findings.events
    assert _stored(system, replay.stdout) == list(expected)
    assert "Region  Nicoya. It holds most" in replay.stdout
    assert "Model   michoacan. It is that of the region Nicoya." in replay.stdout
    assert (expected[-1].model.name, expected[-1].ruptures[-1].zone) == ("michoacan", None)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ([], "notes.txt"),
        (["--speed", "0"], "--speed"),
        (["--speed", "nan"], "--speed"),
        (["--set", "colour=red"], "colour"),
        (["--origin", "yesterday"], "--origin"),
    ],
)
def test_bad_input_gets_one_message_and_starts_nothing(own_system, tmp_path, options, named):
    (tmp_path / "notes.txt").write_text("This is not data.")
    refused = own_system.command("replay", tmp_path / "notes.txt", *options)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert named in refused.stderr
    assert len(refused.stderr.splitlines()) == 1
    assert not own_system.home.path.exists()
