import contextlib
import io
import json

import numpy as np
import obspy
import pytest
from django.core.management import execute_from_command_line

import processing
from processing.inputs.reading import read_inputs
from processing.times import parse_time

STATIONS = "estación;latitud;longitud\nValparaíso;-33,03;-71,63\nCONZ;-36,84;-73,03\n"
COAST = """station,latitude,longitude
A,16.82,-99.86
B,17.0,-100.1
C,16.78,-99.63
D,16.8,-99.4
E,17.08,-100.45
F,17.2,-99.7
G,16.59,-98.82
H,17.23,-100.65
I,17.9,-99.6
"""


def run(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        execute_from_command_line(["vigia", *map(str, arguments)])
    return out.getvalue()


@pytest.fixture(scope="module")
def guerrero(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenario")
    return folder, json.loads(run("scenario", "--out", folder, "--json"))


def test_with_no_source_it_writes_the_guerrero_scenario(guerrero):
    folder, result = guerrero
    assert (result["magnitude"]["value"], result["rupture"]["length_km"]) == (8.2, 227)
    assert (result["stations"], result["warnings"]) == (20, [])
    assert sorted(result["files"]) == sorted(path.name for path in folder.iterdir())
    assert "made up" in result["limits"][0]


def test_obspy_reads_the_waveforms_and_the_moment_tensor(guerrero):
    folder, result = guerrero
    stream = obspy.read(folder / "*.mseed")
    assert {trace.stats.channel[:2] for trace in stream} == {"HN", "LY", "BH"}
    assert len(stream) == 6 * 20 + 3 * result["teleseismic_stations"]
    (event,) = obspy.read_events(folder / "CMTSOLUTION")
    assert event.preferred_magnitude().mag == pytest.approx(8.2, abs=0.01)


def test_every_file_reads_back_as_what_it_is(guerrero):
    inputs = read_inputs([guerrero[0]])
    assert inputs.warnings == ()
    assert len(inputs.calibrated) == len(inputs.traces)
    distant = [s for s in inputs.stations if s.code.startswith("TEL")]
    assert all(station.channel("", "BHZ", 0.0).poles for station in distant)
    plane = inputs.moment_tensor.planes[0]
    assert (plane.strike_deg, plane.dip_deg, plane.rake_deg) == pytest.approx((291, 13, 90), abs=1)
    ((_, model),) = inputs.slip_models
    assert model.moment_nm == pytest.approx(2.51e21, rel=0.01)
    assert max(pulse.start_s for pulse in model.pulses) == pytest.approx(70, abs=2)


def test_the_offsets_invert_to_the_true_magnitude(guerrero):
    (event,) = json.loads(run("invert", guerrero[0] / "offsets.csv", "--json"))["events"]
    assert event["magnitude"]["value"] == pytest.approx(8.2, abs=0.1)


def test_the_same_seed_writes_the_same_files_and_a_new_scenario_leaves_none_of_the_old(tmp_path):
    (table := tmp_path / "red.csv").write_text(STATIONS, "cp1252")
    chile = "scenario", table, "--epicentre", "-35,-72.5", "--magnitude", "8.4", "--no-teleseismic"

    def files(name, seed):
        report = run(*chile, "--out", tmp_path / name, "--seed", seed)
        assert "South America interface" in report
        assert "Valparaíso to VALPA" in report
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    first = files("a", 1)
    assert files("b", 2)["gnss.mseed"] != first["gnss.mseed"]
    (tmp_path / "b" / "teleseismic.mseed").write_bytes(b"of another earthquake")
    assert files("b", 1) == first


def test_a_sequence_says_which_earthquake_each_file_is_of_and_analyze_finds_each(tmp_path):
    (table := tmp_path / "coast.csv").write_text(COAST)
    out, asked = tmp_path / "out", ("scenario", table, "--epicentre", "16.7,-99.8", "--json")
    asked += "--magnitude", "7.6", "--no-teleseismic", "--out", out
    also = "--also", "120,16.9,-100.2,7.1", "--also", "-70,16.8,-99.8,4.8"
    made = json.loads(run(*asked, *also))
    true = [(one["delay_s"], one["magnitude"]["value"], one["main"]) for one in made["earthquakes"]]
    assert true == [(-70, 4.8, False), (0, 7.6, True), (120, 7.1, False)]
    assert made["origin"] == made["earthquakes"][1]["origin"]
    assert made["describes"] == {
        "acceleration.mseed": [1, 2, 3],
        "gnss.mseed": [1, 2, 3],
        "sequence/earthquakes.csv": [1, 2, 3],
        "offsets.csv": [2],
        "true_slip.fsp": [2],
        "CMTSOLUTION": [2],
    }
    assert "earthquake 2 of 3 alone" in (out / "true_slip.fsp").read_text()
    assert read_inputs([out]).warnings == ()

    found = json.loads(run("analyze", out, "--json", "--set", "revision_interval_s=30"))["events"]
    times = [
        [parse_time(e["origin"]["time"]) for e in each] for each in (found, made["earthquakes"])
    ]
    assert times[0] == pytest.approx(times[1], abs=4)
    assert [e["magnitude"]["value"] for e in found[1:]] == pytest.approx([7.6, 7.1], abs=0.3)

    offsets = read_inputs([out / "offsets.csv"]).offsets
    assert not {"earthquakes", "describes"} & set(json.loads(run(*asked)))
    assert read_inputs([out / "offsets.csv"]).offsets == offsets
    assert not (out / "sequence" / "earthquakes.csv").exists()


@pytest.mark.parametrize(
    "also", ["-30,16.7,-99.8,5", (-30, 16.7, -99.8, 5), np.array([[-30, 16.7, 260.2, 5]])]
)
def test_the_library_takes_another_earthquake_as_text_or_numbers(tmp_path, also):
    (table := tmp_path / "one.csv").write_text("\n".join(COAST.splitlines()[:2]))
    made = processing.simulate(table, out=tmp_path / "out", also=also, no_teleseismic=True)
    assert made["earthquakes"][0]["origin"]["longitude"] == pytest.approx(-99.8, abs=0.01)
    assert "1     -30 s  Mw 5.00" in made.report()


def test_somebodys_own_station_table_is_not_overwritten(tmp_path, capsys):
    (table := tmp_path / "stations.csv").write_text(STATIONS)
    with pytest.raises(SystemExit, match="2"):
        run("scenario", table, "--out", tmp_path, "--no-teleseismic")
    assert "stations.csv is not from a scenario" in capsys.readouterr().err
    assert table.read_text() == STATIONS


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["--magnitude", "12"], "from 6.5 to 9.5"),
        (["--magnitude", "nan"], "must be a number"),
        (["--epicentre", "48.9,2.3", "--magnitude", "8"], "no subduction interface"),
        (["--epicentre", "16.5"], "LATITUDE,LONGITUDE"),
        (["--plane", "0,45,90", "--magnitude", "7"], "--plane needs --origin"),
        (["--seed", "-1"], "--seed must be"),
        (["--rupture-speed", "9"], "from 1.0 to 3.5"),
        (["--also", "60,16.7,-99.8"], "DELAY,LATITUDE,LONGITUDE,MAGNITUDE"),
        (["--also", "60,16.7,-99.8,4"], "from 4.3 to 9.5"),
        (["--also", "-9000,16.7,-99.8,6"], "from -3600 to 3600"),
        (["--also", "60,22,-100,6"], "--also 60,22,-100,6: There is no subduction interface"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, capsys, arguments, says):
    with pytest.raises(SystemExit, match="2"):
        run("scenario", "--out", tmp_path / "out", *arguments)
    assert says in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
