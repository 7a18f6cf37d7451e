"""Vs30 in m/s: a grid in NetCDF or Esri ASCII, as the USGS gives it, or a table of points."""

import numpy as np

from processing.errors import InputError
from processing.formats.bathymetry import is_grid, read_grid
from processing.formats.tables.peaks import read_vs30_points
from processing.remarks import worded
from processing.shaking.ground import VS30_SPAN_M_S, Vs30Grid, Vs30Points


def read_vs30(content: bytes) -> tuple[Vs30Grid | Vs30Points, tuple[str, ...]]:
    """With its warnings. Raises InputError."""
    if not is_grid(content):
        places, warnings = read_vs30_points(content)
        columns = np.array([(p.latitude, p.longitude, p.vs30_m_s) for p in places]).T
        return Vs30Points(*columns), warnings
    lattice, values = read_grid(content)
    low, high = VS30_SPAN_M_S
    is_sound = (values >= low) & (values <= high)
    # Zero stands for the sea in some grids.
    if is_sound.sum() <= 0.9 * np.count_nonzero(np.nan_to_num(values)):
        raise InputError(
            worded("its values are not Vs30 in m/s, from {low:g} to {high:g}", low=low, high=high)
        )
    return Vs30Grid(lattice, np.where(is_sound, values, np.nan).astype(float)), ()
