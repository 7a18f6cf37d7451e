import json

import h5py
import numpy as np
import pytest
from django.core.management import execute_from_command_line

import processing
from processing.formats.bathymetry import read_grid
from processing.formats.fsp import write_fsp
from processing.rupture.inversion import invert
from processing.scenario.guerrero import guerrero_offsets
from tests.shores import bay, tiff

QUICK = {"forecast_near_km": 200, "forecast_region_km": 500, "forecast_runs": 3}


@pytest.fixture
def grid(tmp_path):
    (path := tmp_path / "bay.tif").write_bytes(tiff(bay()))
    return path


def test_a_slip_model_gives_maps_that_agree_and_a_high_case_floods_more(grid, tmp_path, capsys):
    (slip := tmp_path / "slip.fsp").write_text(write_fsp(invert(guerrero_offsets(), "slip"), None))
    options = [word for name, value in QUICK.items() for word in ("--set", f"{name}={value}")]
    arguments = slip, "--grid", grid, "--hours", 0.7, "--out", tmp_path, "--json", *options
    execute_from_command_line(["vigia", "flood", *map(str, arguments)])
    best = json.loads(capsys.readouterr().out)["flood"]
    assert 60 < best["arrival_s"] < 1800

    lattice, depths = read_grid((tmp_path / "depth.tif").read_bytes(), finest_deg=0)
    assert lattice.south == pytest.approx(bay().lattice.south)
    assert np.nanmax(depths) == pytest.approx(best["depth_m"], abs=0.01)
    assert np.isfinite(depths).sum() * 0.15**2 == pytest.approx(best["area_km2"], rel=0.01)
    assert np.isnan(depths[(bay().heights_m < 0) | (bay().heights_m > 40)]).all()
    with h5py.File(tmp_path / "flood.nc") as file:
        assert np.array_equal(file["depth"], depths, equal_nan=True)
        assert np.nanmin(file["arrival"]) == pytest.approx(best["arrival_s"], abs=1)

    high = processing.flood(slip, grid=grid, hours=0.7, case="high", settings=QUICK)
    assert high["flood"]["area_km2"] > best["area_km2"] > 1
    assert "Run-up" in high.report()
    with pytest.raises(processing.InputError, match="cannot be worked out without a fine grid"):
        processing.flood(slip)


def test_a_recorded_wave_floods_from_its_side_and_a_tide_adds_to_it(grid, tmp_path):
    rows = (f"{n},{0.3 + 2 * np.exp(-(((n - 110) / 4) ** 2)):.3f}" for n in range(100, 140))
    (wave := tmp_path / "wave.csv").write_text("\n".join(["minutes,height_m", *rows]))
    gauges = tmp_path / "gauges.csv"
    gauges.write_text("name,latitude,longitude\nPier,16.83,-99.888\nHill,16.86,-99.89\nFar,15,-99")
    result = processing.flood(wave, grid=grid, side="south", gauges=gauges, out=tmp_path)
    pier, hill = result["gauges"]
    assert (2 < pier["peak_m"] < 7, 6600 < pier["peak_s"] < 7200) == (True, True)
    assert hill["peak_m"] is None
    assert "Gauge Far is outside the fine grid." in result["warnings"]
    assert "Pier,6000.0,0.0" in (tmp_path / "gauges.csv").read_text()
    tide = processing.flood(wave, grid=grid, side="south", settings={"flood_tide_m": 2})
    assert tide["flood"]["run_up_m"] + 2 > result["flood"]["run_up_m"] + 1
    with pytest.raises(processing.InputError, match="no sea on that side"):
        processing.flood(wave, grid=grid, side="north")
