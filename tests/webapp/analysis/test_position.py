import csv
import json

import numpy as np
import obspy
import pytest
from django.core.management import execute_from_command_line

from processing.earth.ellipsoid import centred_m
from processing.inputs.reading import read_inputs
from processing.positioning.broadcast import BroadcastOrbits
from processing.times import format_time, parse_time
from tests.records import real, times_of
from tests.reference import reference
from tests.rinex import content_of, held_in, observed

QUAKE = "rinex/semisynthetic-quake-1hz"
NOON = parse_time("2021-03-19T12:00")


@pytest.fixture
def result(capsys):
    def result(*arguments):
        execute_from_command_line(["vigia", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    return result


def tohoku_as_rinex(folder, seconds):
    """Tohoku's displacements, as receivers would see them at noon under some real orbits."""
    recording, origin, known = real("gnss/tohoku2011")
    content = content_of("semisynthetic-quake-1hz/SEPT078M.21P.gz")
    (folder / "orbits").write_bytes(content)
    orbits = held_in(content)
    for seed, site in enumerate(recording.stations):
        own = sorted(
            (t for t in recording.traces if site.code in t.channel), key=lambda t: t.channel
        )
        moved = np.column_stack([np.interp(seconds, times_of(t) - origin, t.counts) for t in own])
        point, sky = centred_m(site.latitude, site.longitude, 50.0), BroadcastOrbits([orbits])
        text = observed(site.code, point, NOON + 18 + seconds, moved, sky, orbits.ephemerides, seed)
        (folder / site.code).write_text(text)
    return known


def test_position_writes_a_table_in_utc_that_reads_back(result, tmp_path):
    said = result("position", reference(QUAKE), "--out", tmp_path / "sept.csv")
    assert (said["epochs"], said["method"]) == (900, "variometric")
    assert "drifts" in said["stations"][0]["accuracy"]
    with (tmp_path / "sept.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["time", "east_m", "north_m", "up_m"]
    assert (len(rows), rows[0]["time"]) == (900, "2021-03-19T11:59:42Z")
    east = read_inputs([tmp_path]).traces[0]
    assert east.counts.tolist() == [float(row["east_m"]) for row in rows]
    assert np.ptp(east.counts) == pytest.approx(0.84, abs=0.02)


def test_rinex_gives_a_magnitude_directly_and_through_miniseed(result, tmp_path):
    known = tohoku_as_rinex(tmp_path, np.arange(-40.0, 240))
    quick = "--set", "revision_interval_s=60"
    direct = result("analyze", tmp_path, *quick)
    (event,) = direct["events"]
    assert event["magnitude"]["value"] == pytest.approx(known["mw"], abs=0.2)
    assert parse_time(event["origin"]["time"]) == pytest.approx(NOON, abs=40)
    assert any("Variometric" in warning and "drifts" in warning for warning in direct["warnings"])

    result("position", tmp_path, "--out", tmp_path / "out" / "all.mseed")
    assert {t.stats.channel for t in obspy.read(tmp_path / "out" / "all.mseed")} == {
        "LYE",
        "LYN",
        "LYZ",
    }
    (again,) = result("analyze", tmp_path / "out" / "all.mseed", *quick)["events"]
    assert again["magnitude"] == event["magnitude"]


def test_rinex_at_30_s_is_inverted_across_a_given_origin(result, tmp_path, capsys):
    known = tohoku_as_rinex(tmp_path, np.arange(-420.0, 660, 30))
    origin = f"{format_time(NOON)},{known['latitude']},{known['longitude']},{known['depth_km']}"
    (event,) = result("invert", tmp_path, "--origin", origin)["events"]
    assert event["magnitude"]["value"] == pytest.approx(known["mw"], abs=0.2)
    with pytest.raises(SystemExit, match="2"):
        result("invert", tmp_path)
    assert "Give its hypocentre" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("inputs", "options", "cause"),
    [
        ("SYNT078M.21D.gz", [], "Add a navigation file"),
        ("SEPT078M.21P.gz", [], "no RINEX observations"),
        ("", ["--method", "ppp"], "PPP needs precise orbits"),
        ("", ["--out", "positions.txt"], "must end in .csv or .mseed"),
    ],
)
def test_position_says_what_is_missing(inputs, options, cause, result, capsys):
    with pytest.raises(SystemExit, match="2"):
        result("position", reference(f"{QUAKE}/{inputs}"), *options)
    assert cause in capsys.readouterr().err
