"""Made-up faults, grids and forecasts."""

import io
from dataclasses import replace

import numpy as np
from scipy.io import netcdf_file

from processing.earth.bathymetry import depths_on
from processing.earth.lattice import Lattice
from processing.settings import Settings
from processing.slip_models import SlipModel
from processing.solutions import Patch
from processing.tsunami.results import Coast, Shore, Wave, WaveForecast
from processing.tsunami.source import Source
from tests.slabs import grid_file

QUICK = Settings(forecast_runs=3, forecast_hours=1, forecast_near_km=200, forecast_region_km=600)
COARSE = replace(QUICK, forecast_runs=2, forecast_near_cell_km=10, forecast_region_cell_km=30)
GUERRERO_SEA = Lattice(15.5, -101.5, 1 / 60, 1 / 60, 121, 181)
ACAPULCO = Shore("Acapulco", 16.853, -99.882, target=True)


def fault(latitude=16.5, longitude=-99.9, depth_km=15.0, slip_m=4.0, size_km=(120, 50), **plane):
    strike, dip, rake = ({"strike": 290, "dip": 15, "rake": 90} | plane).values()
    patch = Patch(latitude, longitude, depth_km, strike, dip, *size_km, slip_m, rake, 4e10, ())
    return Source.of(SlipModel((patch,), ()))


def netcdf(lattice=GUERRERO_SEA, factor=1.0, classic=False, heights=None):
    """The built-in sea times `factor`, laid out as GEBCO's files are, or as ETOPO's older ones."""
    if heights is None:
        depths = depths_on(lattice)
        heights = (factor * np.where(depths > 0, -depths, 300)).astype(np.float32)
    if not classic:
        return grid_file(lat=lattice.latitudes, lon=lattice.longitudes, elevation=heights)
    content = io.BytesIO()
    file = netcdf_file(content, "w")
    for name, values in (("y", lattice.latitudes[::-1]), ("x", lattice.longitudes % 360)):
        file.createDimension(name, len(values))
        file.createVariable(name, "d", (name,))[:] = values
    file.createVariable("z", "f", ("y", "x"))[:] = heights[::-1]
    file.flush()
    return content.getvalue()


def waves(height_m, magnitude=8.0, shores=(ACAPULCO,)):
    """Each shore gets that best estimate, in a range from half of it to twice."""
    wave = Wave(600, 900, height_m, height_m / 2, height_m * 2)
    return WaveForecast(magnitude, 4.0, True, tuple(Coast(shore, wave, 0.2) for shore in shores))
