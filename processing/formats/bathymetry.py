"""Grids of elevation, in NetCDF-4, classic NetCDF, GeoTIFF, Esri ASCII or XYZ."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.earth.bathymetry import DepthGrid, depths_on
from processing.earth.lattice import Lattice
from processing.earth.sphere import KM_PER_DEGREE
from processing.errors import InputError
from processing.formats.esri_grid import is_esri_grid, read_esri_grid
from processing.formats.geotiff import is_geotiff, read_geotiff
from processing.formats.lookalikes import lookalike
from processing.formats.projected import in_degrees, metres_a_unit, projection
from processing.formats.xyz_grid import is_xyz_grid, read_xyz_grid
from processing.remarks import worded

_LATITUDES = ("lat", "latitude", "y", "etopo05_y")
_LONGITUDES = ("lon", "longitude", "x", "etopo05_x")
_HEIGHTS = ("elevation", "z", "band1", "altitude", "topo", "rose", "depth", "vs30")
_MOST_READ, _MOST_KEPT = 1_000_000_000, 25_000_000
# No forecast has cells smaller than this, so a finer grid is averaged down to it.
_FINEST_DEG = 1 / 120
_EXTREME_M = 12_000.0
# So many programs write this for no data that it is taken so, declared or not.
_USUAL_BLANK = -9999
_METRES = {"ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "us survey foot": 0.3048, "cm": 0.01}
_STRIP_NODES = 4_000_000
_DEEP_M = 200.0
_DAMAGE = (OSError, KeyError, RuntimeError, TypeError, ValueError, IndexError, MemoryError)


def read_bathymetry(content: bytes, name: str) -> DepthGrid:
    """Heights must be in metres, and negative at sea. Raises InputError."""
    lattice, heights_m = read_grid(content)
    check_against_world(lattice, heights_m)
    depths = np.where(np.isnan(heights_m), -1, np.ceil(np.maximum(-heights_m, 0)))
    return DepthGrid(name, lattice, depths.astype(np.int16))


def is_grid(content: bytes) -> bool:
    """XYZ is left out, since a table of points looks the same."""
    return is_esri_grid(content) or is_geotiff(content) or content.startswith((b"CDF", b"\x89HDF"))


def read_grid(
    content: bytes, crs: str = "", finest_deg: float = _FINEST_DEG, most_cells: int | None = None
) -> tuple[Lattice, NDArray[np.float32]]:
    """Its values, with NaN where it has none. Raises InputError.

    `crs` names the projection of a file that does not. Cells finer than `finest_deg` are averaged.
    More than `most_cells` are refused before they are read; with no such limit, they are averaged.
    """
    try:
        with _variables(content) as variables, np.errstate(all="ignore"):
            latitudes, longitudes, heights = _grid(variables)
            if heights.shape != (*latitudes.shape, *longitudes.shape) or len(heights.shape) != 2:
                raise InputError(
                    worded("its heights are not a table of its latitudes by its longitudes")
                )
            system = _system(variables, heights, crs)
            y, x = _axis(latitudes, 90, system), _axis(longitudes, 360, system)
            step_deg = float(np.ptp(y)) / (len(y) - 1)
            step_deg *= metres_a_unit(system) / (1e3 * KM_PER_DEGREE) if system else 1.0
            block = _block(len(y) * len(x), step_deg, finest_deg, most_cells)
            y, x, means = _averaged(y, x, heights, block)
            if system:
                return in_degrees(y, x, means, system)
            steps = float(np.ptp(y)) / (len(y) - 1), float(np.ptp(x)) / (len(x) - 1)
            return Lattice(float(y[0]), float(x[0]), *steps, len(y), len(x)), means
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            worded("the grid is damaged or cut short ({cause})", cause=str(error))
        ) from None


@contextmanager
def _variables(content: bytes) -> Iterator[Mapping[str, Any]]:
    import h5py
    from scipy.io import netcdf_file

    if is_esri_grid(content):
        yield dict(zip(("lat", "lon", "z"), read_esri_grid(content), strict=True))
    elif is_geotiff(content):
        yield read_geotiff(content)
    elif content.startswith(b"CDF"):
        with netcdf_file(io.BytesIO(content)) as classic:
            yield {name.lower(): data for name, data in classic.variables.items()}
    elif content.startswith(b"\x89HDF"):
        with h5py.File(io.BytesIO(content)) as file:
            # A link or an external dataset would make us read some other file.
            own = (name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink))
            sets = {
                name.lower(): file[name] for name in own if isinstance(file[name], h5py.Dataset)
            }
            yield {name: d for name, d in sets.items() if not (d.external or d.is_virtual)}
    elif is_xyz_grid(content):
        yield dict(zip(("lat", "lon", "z"), read_xyz_grid(content), strict=True))
    else:
        other = worded(
            "it is not NetCDF, GeoTIFF, Esri ASCII or XYZ; save the grid as one of these"
        )
        raise InputError("; ".join(filter(None, (other, lookalike(content)))))


@dataclass(frozen=True)
class _Rows:
    """A variable of one dimension that holds a table row by row, read a strip at a time."""

    values: Any
    shape: tuple[int, int]

    @property
    def attrs(self) -> Mapping[str, Any]:
        return _attributes(self.values)

    def __getitem__(self, part: tuple[slice, slice]) -> Any:
        rows, columns = part
        strip = self.values[rows.start * self.shape[1] : rows.stop * self.shape[1]]
        return np.reshape(strip, (-1, self.shape[1]))[:, columns]


def _attributes(variable: Any) -> Mapping[str, Any]:
    return getattr(variable, "attrs", None) or getattr(variable, "_attributes", {})


def _grid(variables: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Latitudes, longitudes and heights. GEBCO's and GMT's older layout lists no axes, and its
    heights run east from the north-west corner."""
    if "x_range" not in variables:
        y, x, z = (_variable(variables, names) for names in (_LATITUDES, _LONGITUDES, _HEIGHTS))
        return y, x, z
    (columns, rows), (x_step, y_step) = (variables[n][:2] for n in ("dimension", "spacing"))
    shape, heights = (int(rows), int(columns)), variables["z"]
    if math.prod(shape) > _MOST_READ or max(shape) > _STRIP_NODES:
        raise InputError(worded("it has too many nodes; download a smaller area"))
    if heights.shape != (math.prod(shape),):
        raise InputError(worded("its heights are not a table of its latitudes by its longitudes"))
    latitudes = _centres(variables["y_range"][:2], y_step, shape[0])[::-1]
    return latitudes, _centres(variables["x_range"][:2], x_step, shape[1]), _Rows(heights, shape)


def _centres(ends: Any, step: float, count: int) -> Floats:
    """The range is of the cells' outer edges where it has room for as many steps as nodes."""
    low, high = map(float, ends)
    margin = float(step) / 2 if high - low > (count - 0.5) * float(step) else 0.0
    return np.linspace(low + margin, high - margin, count)


def _variable(variables: Mapping[str, Any], names: tuple[str, ...]) -> Any:
    found = next((variables[name] for name in names if name in variables), None)
    if found is None:
        raise InputError(
            worded(
                "it has no variable named {names} or {names2}",
                names=", ".join(names[:2]),
                names2=names[2],
            )
        )
    if math.prod(found.shape) > _MOST_READ or max(found.shape, default=0) > _STRIP_NODES:
        raise InputError(worded("it has too many nodes; download a smaller area"))
    return found


def _text(variable: Any, name: str) -> str:
    value = np.ravel(_attributes(variable).get(name, ""))[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _system(variables: Mapping[str, Any], heights: Any, given: str) -> Any:
    """Its projection, if it has one. What the file says goes before what is `given`."""
    stated = (
        _text(each, name) for each in variables.values() for name in ("crs_wkt", "spatial_ref")
    )
    system = projection(name) if (name := next(filter(None, stated), given)) else None
    if system and metres_a_unit(system) != 1 and not _text(heights, "units"):
        raise InputError(
            worded("its places are in feet, and its heights may be; convert both to metres")
        )
    return system


def _axis(variable: Any, limit_deg: float, system: Any) -> Floats:
    values = np.asarray(variable[:], dtype=float)
    if len(values) < 4 or not (system or np.all(np.abs(values) <= limit_deg + 0.1)):
        raise InputError(
            worded("its axes are not degrees of latitude and longitude, and it names no projection")
        )
    if system and np.all(np.abs(values) <= limit_deg) and np.ptp(values) < 0.1 * len(values):
        raise InputError(worded("its axes are degrees, but a projection is named for it"))
    values = values if system else np.unwrap(values, period=360)
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    # In single precision a longitude is rounded by a good part of a fine cell.
    rounded = np.all(np.abs(values - even) < min(0.4 * abs(step), 4e-5))
    if not (rounded or np.all(np.abs(np.diff(values) - step) < 0.05 * abs(step))):
        raise InputError(worded("its latitudes and longitudes are not evenly spaced"))
    return even


def _block(nodes: int, step_deg: float, finest_deg: float, most_cells: int | None) -> int:
    """How many nodes are averaged, each way."""
    block = max(int(finest_deg / step_deg + 0.01), 1)
    if most_cells is None:
        return max(block, math.ceil(math.sqrt(nodes / _MOST_KEPT)))
    if nodes / block**2 > most_cells:
        raise InputError(
            worded(
                "it has {count:.1f} million cells of {size:.0f} m, and at most {most:g} million "
                "are taken; cut it down, or ask for larger cells",
                count=nodes / block**2 / 1e6,
                size=block * step_deg * KM_PER_DEGREE * 1e3,
                most=most_cells / 1e6,
            )
        )
    return block


def _averaged(
    latitudes: Floats, longitudes: Floats, heights: Any, block: int
) -> tuple[Floats, Floats, NDArray[np.float32]]:
    """Rising axes and block means, a strip at a time. They are NaN where any height is missing."""
    rows, columns = len(latitudes) // block, len(longitudes) // block
    if min(rows, columns) < 2:
        raise InputError(worded("it covers too small an area"))
    unit = _METRES.get(_text(heights, "units").lower(), 1.0)
    attributes = _attributes(heights)
    scale, offset, missing = (
        float(np.ravel(attributes.get(name, default))[0])
        for name, default in (("scale_factor", 1), ("add_offset", 0), ("_FillValue", math.nan))
    )
    means, strip = np.empty((rows, columns), np.float32), _STRIP_NODES // (columns * block**2) + 1
    for first in range(0, rows, strip):
        raw = heights[first * block : min(first + strip, rows) * block, : columns * block]
        metres = (np.asarray(raw, dtype=float) * scale + offset) * unit
        metres[(raw == missing) | (raw == _USUAL_BLANK) | ~(np.abs(metres) < _EXTREME_M)] = np.nan
        means[first : first + strip] = metres.reshape(-1, block, columns, block).mean(axis=(1, 3))
    y, x = (
        axis[: count * block].reshape(-1, block).mean(axis=1)
        for axis, count in ((latitudes, rows), (longitudes, columns))
    )
    upright = means[:: 1 if y[-1] > y[0] else -1, :: 1 if x[-1] > x[0] else -1]
    return np.sort(y), np.sort(x), upright


def check_against_world(lattice: Lattice, heights_m: NDArray[np.float32]) -> None:
    """However coarse, the built-in grid knows where the sea is and roughly how deep."""
    stride = max(min(lattice.rows, lattice.columns) // 200, 1)
    known, given = depths_on(lattice.every(stride)), heights_m[::stride, ::stride]
    if not (sea := (known > 0) & np.isfinite(given)).any():
        raise InputError(worded("it has no heights at sea; check its area"))
    deep = sea & (known >= min(_DEEP_M, np.median(known[sea])))
    ratio = float(np.median(-given[deep] / known[deep]))
    if ratio <= 0:
        raise InputError(
            worded(
                "it has the wrong sign, or is of another place: the sea must be negative, and "
                "land positive, as in GEBCO and ETOPO"
            )
        )
    slack = 2.5 if known[deep].min() >= _DEEP_M else 30.0
    if not 1 / slack < ratio < slack:
        raise InputError(
            worded(
                "its sea is {ratio:.2g} times as deep as ETOPO5's; it must be in metres",
                ratio=ratio,
            )
        )
