import csv
import json

import numpy as np
import obspy
import pytest
from django.core.management import execute_from_command_line

from benchmarks.locations import calaveras_misses_km
from processing.times import format_time
from tests.quakes import ORIGIN, picks_of, ring
from tests.reference import reference


@pytest.fixture
def folder(tmp_path):
    """Two good events with one between them that has too few picks."""
    stations = ring()
    picks = picks_of(ORIGIN, stations)
    rows = [
        f"{name},{pick.station},{pick.phase},{format_time(pick.time + later)}"
        for name, some, later in (("z", picks, 500), ("few", picks[:3], 0), ("a", picks, 100))
        for pick in some
    ]
    rows.append(f"a,GHOST,P,{format_time(ORIGIN.time + 101)}")
    sites = [f"{s.code},{s.latitude},{s.longitude},{s.elevation_m}" for s in stations]
    (tmp_path / "picks").write_text("\n".join(["event_id,station,phase,time", *rows]))
    (tmp_path / "sites").write_text("\n".join(["station,latitude,longitude,elevation_m", *sites]))
    (tmp_path / "model").write_text("top_km,vp_km_s,vs_km_s\n90,8,4.5\n0,6,3.5\n")
    return tmp_path


@pytest.fixture
def command(capsys):
    def command(*arguments):
        execute_from_command_line(["vigia", *map(str, arguments)])
        out = capsys.readouterr().out
        return json.loads(out, parse_constant=pytest.fail) if "--json" in arguments else out

    return command


@pytest.mark.parametrize("arguments", ["locate", "relocate", "relocate --method master"])
def test_events_keep_their_order_and_each_fault_is_named(command, folder, arguments):
    result = command(*arguments.split(), folder, "--json")
    first, lost, last = result["events"]
    assert [first["id"], lost["id"], last["id"]] == ["z", "few", "a"]
    assert (lost["origin"], lost["reason"][:14]) == (None, "Too few phases")
    assert last["origin"]["depth_km"] == pytest.approx(9, abs=0.02)
    assert last["wadati"]["vp_vs"] == pytest.approx(6 / 3.5, abs=0.002)
    assert set(last) >= {"origin", "magnitude", "magnitudes", "rupture", "timeline", "alerts"}
    for fault in ("GHOST: its coordinates are not known (event a)", "Event few", "not in order"):
        assert any(fault in warning for warning in result["warnings"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["isf", "nordic"])
def test_a_bulletin_is_written_in_the_format_that_its_name_asks_for(command, folder, suffix):
    command("locate", folder, "--out", path := folder / "out" / f"events.{suffix}")
    events = obspy.read_events(path)
    assert [round(event.origins[0].depth / 1000) for event in events] == [9, 9]
    assert all(event.picks for event in events)


def test_the_report_and_the_table_give_the_location(command, folder):
    report = command("locate", folder, "--out", folder / "out" / "events.csv")
    assert "Epicentre  19.4000, -102.3000" in report
    assert "Event few: not located" in report
    rows = list(csv.DictReader((folder / "out" / "events.csv").read_text("utf-8-sig").split("\n")))
    assert [row["depth_km"] and round(float(row["depth_km"])) for row in rows] == [9, "", 9]
    assert "2 of 3 events relocated" in command("relocate", folder)


def test_a_named_model_wins_and_a_missing_one_is_warned_of(command, folder):
    assert "--model michoacan is used" in command("locate", folder, "--model", "michoacan")
    assert "No velocity model" in command("locate", folder / "picks", folder / "sites")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("locate sites model", "in sites, model"),
        ("locate picks model", "no stations"),
        ("locate picks elsewhere", "No event can be located"),
        ("locate picks sites model other", "different velocity models"),
        ("locate picks sites --out sites/x", "cannot be written"),
        ("relocate picks sites --master z", "only with --method master"),
        ("relocate picks sites --method joint", "needs three events"),
        ("relocate picks sites --set pair_links=50", "pair_links"),
    ],
)
def test_bad_input_is_named_with_status_2(command, folder, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(folder)
    (folder / "other").write_text("top_km,vp_km_s\n0,5\n")
    (folder / "elsewhere").write_text("station,latitude,longitude\nFAR,1,1\n")
    with pytest.raises(SystemExit, match="2"):
        command(*arguments.split())
    assert message in capsys.readouterr().err


def test_calaveras_is_relocated_to_within_100_m_of_hypodd(command):
    folder = reference("seismic/loc_calaveras_hypodd")
    events = command("relocate", "--method", "double-difference", folder, "--json")["events"]
    places = [[e["origin"][key] for key in ("latitude", "longitude", "depth_km")] for e in events]
    assert np.median(calaveras_misses_km(folder, places)) < 0.1
