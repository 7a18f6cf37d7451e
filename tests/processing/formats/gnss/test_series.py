import numpy as np
import pytest
from pyproj import Geod

from processing.earth.ellipsoid import centred_m
from processing.errors import InputError
from processing.inputs.reading import read_inputs
from processing.times import format_time, parse_time

START = parse_time("2020-01-01")
SECONDS = range(30)
EAST_M = [0.5 * (second >= 20) for second in SECONDS]


def read(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.txt").write_text(text)
    return read_inputs([tmp_path])


def longitude(east_m):
    return Geod(ellps="WGS84").fwd(-99.5, 17.0, 90, east_m)[0]


def day(second):
    return f"2020/01/01 00:00:{second:06.3f}"


def table(header, row):
    return "\n".join([header, *(row(format_time(START + s), EAST_M[s]) for s in SECONDS)])


POS = {
    "degrees": (
        "%  GPST  latitude(deg) longitude(deg) height(m) Q ns",
        lambda s, e: f"{day(s + 18)} 17.0 {longitude(e):.10f} 0.0 6 9",
    ),
    "commas": (
        "%  UTC ,latitude(deg),longitude(deg),height(m),Q",
        lambda s, e: f"{day(s)},17.0,{longitude(e):.10f},0.0,1,9",
    ),
    "minutes": (
        "%  UTC  latitude(d'\")  longitude(d'\") height(m) Q",
        lambda s, e: f"{day(s)} 17 00 00.0 -99 29 {(-longitude(e) * 3600) % 60 or 60:.6f} 0.0 2 9",
    ),
    "weeks": (
        "%  GPST  x-ecef(m) y-ecef(m) z-ecef(m) Q",
        lambda s, e: "2086 {} {:.4f} {:.4f} {:.4f} 6 9".format(
            259218 + s, *centred_m(17.0, longitude(e), 0.0)
        ),
    ),
    "baseline": (
        "% ref pos   : 17.0 -99.5 0.0\n%  UTC e-baseline(m) n-baseline(m) u-baseline(m) Q",
        lambda s, e: f"{day(s)} {e + 2} 0 0 1 9",
    ),
}


@pytest.mark.parametrize("form", POS)
def test_rtklib_solutions_become_displacement_in_utc(form, tmp_path):
    header, row = POS[form]
    text = "\n".join([header, *(row(second, EAST_M[second]) for second in SECONDS)])
    recording = read(tmp_path, acap0010=text).recording()
    (station,), (east, north, up) = recording.stations, recording.traces
    assert (station.code, east.start, east.rate_hz) == ("ACAP", START, 1.0)
    assert (station.latitude, station.longitude) == pytest.approx((17, -99.5), abs=1e-4)
    assert east.counts == pytest.approx(EAST_M, abs=2e-4)
    assert np.abs([north.counts, up.counts]).max() < 2e-4


def test_solution_files_of_one_station_keep_the_step_between_them(tmp_path):
    header, row = POS["degrees"]
    lines = [row(second, EAST_M[second]) for second in SECONDS]
    parts = {"acap001a": lines[:20], "acap001b": lines[20:], "acap001c": [row(40, 5000.0)]}
    inputs = read(tmp_path, **{name: "\n".join([header, *rows]) for name, rows in parts.items()})
    assert [station.code for station in inputs.stations] == ["ACAP", "ACAP2"]
    assert inputs.traces[0].counts == pytest.approx(EAST_M, abs=2e-4)


def test_solutions_without_carrier_phase_become_gaps(tmp_path):
    rows = (f"{day(s)} 17.0 -99.5 {9 * (s == 5)} {5 if s == 5 else 6} 9" for s in SECONDS)
    inputs = read(tmp_path, a="\n".join([POS["commas"][0], *rows]))
    assert [len(t.counts) for t in inputs.traces if t.channel.endswith("Z")] == [5, 24]
    assert "without carrier phase are skipped: 1" in inputs.warnings[0]


def test_a_table_is_named_by_its_file_and_takes_no_gain_from_a_station_table(tmp_path):
    recording = read(
        tmp_path,
        desplazamiento_acap=table(
            "Tiempo;Este (cm);Norte (cm)", lambda t, e: f"{t};{100 * e:.0f},0;0"
        ),
        stations="network,station,latitude,longitude,counts_per_m\nMX,ACAP,17,-99.5,10000\n",
    ).recording()
    (station,), (east, _) = recording.stations, recording.traces
    assert (station.code, station.latitude) == ("ACAP", 17)
    assert station.channel("", "LYE", START).counts_per_unit == 1
    assert east.counts.tolist() == EAST_M


def test_one_table_may_hold_several_stations_with_their_places(tmp_path):
    header = "station,latitude,longitude,time,east_m,north_m,up_m"
    inputs = read(
        tmp_path, a=table(header, lambda t, e: f"A,17,-99,{t},{e},0,0\nB,18,261,{t},0,{e},0")
    )
    assert [(s.code, s.latitude, s.longitude) for s in inputs.stations] == [
        ("A", 17, -99),
        ("B", 18, -99),
    ]
    assert (len(inputs.calibrated), inputs.offsets) == (6, ())


def test_a_table_may_name_its_stations_and_leave_their_places_to_a_station_table(tmp_path):
    inputs = read(
        tmp_path,
        a=table("time,east_m,north_m,station", lambda t, e: f"{t},{e},0,a\n{t},0,{e},B"),
        b="station,latitude,longitude,time\nA,17,-99,2019\nB,18,-99,2019",
    )
    assert [(s.code, s.latitude) for s in inputs.recording().stations] == [("A", 17), ("B", 18)]


def test_an_offset_table_with_a_time_column_is_still_an_offset_table(tmp_path):
    text = "station,latitude,longitude,time,east_m,north_m\nA,17,-99,06:34,1,2\nB,18,-99,06:35,3,4"
    assert [offset.north_m for offset in read(tmp_path, a=text).offsets] == [2, 4]


@pytest.mark.parametrize(
    ("row", "cause"),
    [(lambda t, e: f"{t[:16]},{e},0", "times repeat"), (lambda t, e: f"12,{e},0", "not a date")],
)
def test_a_table_without_true_times_is_refused(row, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, a=table("time,east_m,north_m", row))
