import contextlib
import json
import os
import pty
import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import obspy
import pytest
from django.core.management import execute_from_command_line
from PIL import Image

from processing.settings import describe_settings
from tests.reference import reference, truth
from tests.samples import OFFSETS, STATIONS, cmtsolution, folder_of, miniseed

ROOT = Path(__file__).resolve().parents[3]
GUERRERO = files("processing.scenario") / "data" / "guerrero_offsets.csv"
EVENT_KEYS = {"origin", "magnitude", "magnitudes", "rupture", "timeline", "alerts"}


@pytest.fixture
def run(capsys):
    def run(*arguments):
        capsys.readouterr()
        execute_from_command_line(["vigia", *map(str, arguments)])
        return capsys.readouterr().out

    return run


@pytest.fixture
def result(run):
    return lambda *arguments: json.loads(run(*arguments, "--json"), parse_constant=pytest.fail)


def true_magnitude(case):
    return truth(f"gnss/{case}")["mw"]


def test_analyze_finds_an_event_in_a_case_folder_and_takes_no_answer_from_it(result):
    folder = reference("gnss/tohoku2011")
    whole = result("analyze", folder, "--set", "revision_interval_s=60")
    (event,) = whole["events"]
    assert set(event) >= EVENT_KEYS
    assert event["magnitude"]["value"] == pytest.approx(true_magnitude("tohoku2011"), abs=0.2)
    assert event["origin"]["method"] == "onsets"
    assert len(event["offsets"]) == 5
    assert event["timeline"][-1]["magnitude"] == event["magnitude"]["value"]
    alerts = [(alert["kind"], alert["level"]) for alert in event["alerts"]]
    assert alerts[0] == ("activation", None)
    assert {("shaking", "public"), ("tsunami", "threat")} <= set(alerts)
    assert any("truth.json is skipped" in warning for warning in whole["warnings"])


def test_analyze_reads_sac_and_names_a_wild_station_in_its_report(run, tmp_path):
    folder = reference("gnss/maule2010")
    for trace in obspy.read(folder / "gnss.mseed"):
        if trace.id == "RK.CMBA..LYE":
            trace.data[100:] += 5_000_000
        trace.slice(endtime=trace.stats.starttime + 240).write(str(tmp_path / trace.id), "SAC")
    origin = "2010-02-27T06:34:11.5Z,-36.12,-72.90,23"
    report = run(
        "analyze",
        tmp_path,
        folder / "stations.csv",
        "--origin",
        origin,
        "--set",
        "revision_interval_s=60",
    )
    assert report.startswith("Found 1 earthquake at 19 stations")
    assert re.search(r"^Mw_slip .*8\.\d\d ± .*Chile$", report, re.MULTILINE)
    assert "2010-02-27T06:34:11.5Z  36.12°S 72.90°W  23 km deep (given)" in report
    assert "RK.CMBA is left out." in report


def test_too_few_stations_give_no_event_and_say_so(result, tmp_path):
    found = result("analyze", *folder_of(tmp_path, waves=miniseed(), table=STATIONS))
    assert found["events"] == []
    assert any("Too few stations" in warning for warning in found["warnings"])


def test_a_table_alone_gives_a_rupture_with_no_origin_and_figures(result, tmp_path):
    (event,) = result("invert", "--method", "coastal", GUERRERO, "--out", tmp_path / "a/b")[
        "events"
    ]
    assert set(event) >= EVENT_KEYS
    assert (event["origin"], event["timeline"], event["alerts"]) == (None, [], [])
    assert event["magnitude"]["type"] == "Mw_coastal"
    assert event["rupture"]["length_km"] == pytest.approx(227, rel=0.2)
    for name in ("slip.png", "fit.png", "profile.png"):
        assert len(Image.open(tmp_path / "a/b" / name).getcolors(1 << 20)) > 100


def test_the_slip_model_reads_like_one_of_the_usgs(result, tmp_path):
    found = result("invert", reference("gnss/illapel2015"), "--out", tmp_path)
    (event,) = found["events"]
    assert event["origin"]["time"] == "2015-09-16T22:54:32.9Z"
    assert any("not the waveforms" in warning for warning in found["warnings"])
    ours = (tmp_path / "slip.fsp").read_text()
    theirs = reference("gnss/illapel2015/reference/us20003k7a.fsp").read_text()
    keys = r"(\w+) = +(-?[\d.]+(?:e\+\d+)?)"
    header = {name: float(value) for name, value in reversed(re.findall(keys, ours))}
    assert {name for name, _ in re.findall(keys, theirs)} - set(header) == {"layers"}
    assert re.search(r"% LAT LON.*", theirs)[0].strip() in ours
    rows = np.loadtxt(tmp_path / "slip.fsp", comments="%")
    assert len(rows) == header["Nsbfs"] == header["Nx"] * header["Nz"]
    assert rows[:, 9].sum() == pytest.approx(event["rupture"]["moment_nm"], rel=0.01)
    assert rows[:, 3] == pytest.approx((rows[:, 0] - header["LAT"]) * 111.2, abs=2)


def test_invert_measures_offsets_in_waveforms_when_there_is_no_table(result):
    (event,) = result("invert", reference("gnss/nicoya2012"))["events"]
    assert event["magnitude"]["value"] == pytest.approx(true_magnitude("nicoya2012"), abs=0.2)
    assert event["alerts"][0]["time"].startswith("2012-09-05T14:42")


def test_a_plane_may_start_with_a_negative_number(run):
    origin = "2019-07-06T03:19:53,35.77,-117.6,8"
    report = run(
        "invert", reference("gnss/ridgecrest2019"), "--plane", "-38,81,-173", "--origin", origin
    )
    assert "strike 322°, dip 81°" in report


def test_off_the_interface_slip_takes_the_nodal_plane_that_fits(result, tmp_path):
    folder_of(tmp_path, solution=cmtsolution((0, -4.3, 4.3, 0, 0, 1.0)))
    (event,) = result("invert", reference("gnss/ridgecrest2019/offsets.csv"), tmp_path)["events"]
    assert event["rupture"]["strike_deg"] % 180 == pytest.approx(141.5, abs=0.2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyze absent", "absent: there is no such file"),
        ("analyze notes", "notes: it is not miniSEED"),
        ("pick offsets", "no waveforms in offsets"),
        ("analyze waves", "coordinates of XX.ACAP"),
        ("analyze waves --origin 2020-01-01,1,2", "TIME,LAT,LON,DEPTH_KM"),
        ("analyze waves --origin noon,1,2,3", "'noon' is not a time"),
        ("analyze waves --origin 2020-01-01,-99,16,3", "latitude"),
        ("analyze waves --origin 2020-01-01,1,2,nan", "depth"),
        ("analyze waves --set revision_intervals=1", "Did you mean revision_interval_s"),
        ("analyze waves --set revision_interval_s=-1", "revision_interval_s must be"),
        ("invert table", "no offsets or waveforms in table"),
        ("invert offsets", "offsets: "),
        ("invert waves table", "waves: no earthquake"),
        ("invert offsets --plane 10,120,90", "dip"),
        ("invert guerrero --method coastal --out notes", "notes/slip.fsp cannot be written"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(
    run, capsys, tmp_path, monkeypatch, arguments, cause
):
    folder_of(
        tmp_path,
        notes="hello",
        offsets=OFFSETS,
        waves=miniseed(),
        table=STATIONS,
        guerrero=GUERRERO.read_bytes(),
    )
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        run(*arguments.split(), "--json")
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (2, "")
    assert cause in printed.err


def test_a_real_process_needs_no_services_and_shows_progress_on_an_ascii_terminal(tmp_path):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "VIGIA_HOME": str(tmp_path / "home"), "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, ROOT / "manage.py", "invert", "--method", "coastal", GUERRERO]
    done = subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, stderr=terminal, timeout=300
    )
    os.close(terminal)
    with contextlib.closing(os.fdopen(screen, "rb", buffering=0)) as shown:
        assert b"Inverting [" in shown.read(4096)
    assert done.returncode == 0
    assert done.stdout.startswith(b"Mw_coastal 8.")
    assert not (tmp_path / "home").exists()


def test_settings_lists_every_setting(run):
    listing = run("settings")
    assert all(f"  {setting.name} = " in listing for setting in describe_settings())


def test_the_settings_page_is_current(run):
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert page == run("settings", "--markdown"), "./run settings --markdown > docs/settings.md"
