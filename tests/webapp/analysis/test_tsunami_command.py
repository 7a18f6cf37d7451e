import json

import pytest
from django.core.management import execute_from_command_line

from processing.earth.lattice import Lattice
from processing.formats.fsp import write_fsp
from processing.rupture.inversion import invert
from processing.scenario.guerrero import guerrero_offsets
from tests.reference import reference
from tests.seas import netcdf

QUICK = "--hours", "0.5", "--set", "forecast_near_km=200", "--set", "forecast_region_km=500"


@pytest.fixture(scope="module")
def slip(tmp_path_factory):
    path = tmp_path_factory.mktemp("slip") / "slip.fsp"
    path.write_text(write_fsp(invert(guerrero_offsets(), "slip"), None))
    return path


@pytest.fixture
def tsunami(capsys):
    def run(*arguments):
        execute_from_command_line(["vigia", "tsunami", *QUICK, *map(str, arguments)])
        return capsys.readouterr().out

    return run


def test_our_own_slip_model_gives_gauges_coasts_and_traces(tsunami, slip, tmp_path):
    gauges, traces = tmp_path / "gauges.csv", tmp_path / "traces.csv"
    gauges.write_text("name,latitude,longitude\nbuoy,15.5,-100.5\nhill,17.55,-99.5\n")
    result = json.loads(tsunami(slip, "--gauges", gauges, "--traces", traces, "--json"))
    assert result["shore"] == []
    buoy, hill = result["gauges"]
    assert 0 < buoy["arrival_s"] < buoy["peak_s"] < 1200
    assert (hill["name"], hill["peak_m"]) == ("hill", None)
    assert "Gauge hill is on land" in result["warnings"][0]
    (acapulco,) = (c for c in result["coasts"] if (c["name"], c["kind"]) == ("Acapulco", "town"))
    assert (acapulco["band"], acapulco["arrival_s"] < 900) == (">3", True)
    heights = [float(line.split(",")[2]) for line in traces.read_text().splitlines()[1:]]
    assert max(heights) == pytest.approx(buoy["peak_m"], rel=0.02)
    given = json.loads(tsunami(slip, "--gauges", gauges, "--slip", "given", "--json"))
    assert given["gauges"][0]["peak_m"] < 0.9 * buoy["peak_m"]


def test_a_point_on_the_shore_gets_what_a_tide_gauge_would_show(tsunami, slip, tmp_path):
    table = tmp_path / "points.csv"
    table.write_text("nombre;latitud;longitud\npuerto;16,80;-99,91\nhill;18,55;-99,5\n")
    result = json.loads(tsunami(slip, "--shore", table, "--gauges", table, "--json"))
    (port, hill), sea = result["shore"], result["gauges"][0]
    assert port["low_m"] < port["peak_m"] < port["high_m"]
    assert port["arrival_s"] < port["danger_s"] < port["peak_s"]
    assert port["peak_m"] > sea["peak_m"]
    assert (hill["name"], hill["peak_m"]) == ("hill", None)


def test_a_usgs_model_gives_a_report_for_people(tsunami):
    report = tsunami(reference("gnss/illapel2015/reference/us20003k7a.fsp"))
    assert all(text in report for text in ("Mw 8.", "Coquimbo", "> 3 m", "not a flood map"))


@pytest.mark.parametrize(
    ("option", "make", "cause"),
    [
        ("--bathymetry", lambda: netcdf(factor=-1), "given: it has the wrong sign"),
        ("--bathymetry", lambda: netcdf(Lattice(-36, -75, 0.1, 0.1, 9, 9)), "outside the grid of"),
        ("--gauges", lambda: b"name,lat,lon\nhill,17.55,-99.5", "Gauge hill is on land"),
        ("--gauges", lambda: b"words", "given: it is not a table with the columns name"),
        ("--shore", lambda: b"name,lat,lon\nhill,18.55,-99.5", "given: no gauge can be read"),
        ("--hours", lambda: b"", "--hours must be a number from 0.1 to 48"),
    ],
)
def test_bad_input_gets_one_message(tsunami, slip, tmp_path, capsys, option, make, cause):
    (tmp_path / "given").write_bytes(make())
    with pytest.raises(SystemExit, match="2"):
        tsunami(slip, option, tmp_path / "given")
    assert cause in capsys.readouterr().err
