"""Maps on one lattice as NetCDF-4, by the CF conventions."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from processing.earth.lattice import Lattice
from processing.earth.sphere import wrap_degrees

_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    units: str
    long_name: str
    values: NDArray[np.float32]


def write_maps(lattice: Lattice, variables: Sequence[Variable], about: Mapping[str, str]) -> bytes:
    import h5py
    from pyproj import CRS

    def describe(target: h5py.HLObject, **texts: str) -> None:
        target.attrs.update({key: np.bytes_(text.encode()) for key, text in texts.items() if text})

    longitudes = lattice.longitudes - lattice.west + wrap_degrees(lattice.west)
    with h5py.File(content := io.BytesIO(), "w", track_order=True) as file:
        describe(file, Conventions="CF-1.8", **about)
        for name, values, standard, units in (
            ("lat", lattice.latitudes, "latitude", "degrees_north"),
            ("lon", longitudes, "longitude", "degrees_east"),
        ):
            file.create_dataset(name, data=values).make_scale(name)
            describe(file[name], standard_name=standard, units=units)
        system = {"grid_mapping_name": "latitude_longitude", "crs_wkt": CRS(4326).to_wkt()}
        describe(file.create_dataset("crs", data=np.int32(0)), **system)
        chunks = min(lattice.rows, _CHUNK), min(lattice.columns, _CHUNK)
        for each in variables:
            made = file.create_dataset(
                each.name, data=each.values, chunks=chunks, compression="gzip", shuffle=True
            )
            describe(made, units=each.units, long_name=each.long_name, grid_mapping="crs")
            made.attrs["_FillValue"] = np.full(1, np.nan, np.float32)
            for dimension, name in zip(made.dims, ("lat", "lon"), strict=True):
                dimension.attach_scale(file[name])
    return content.getvalue()


def values_at(content: IO[bytes], latitude: float, longitude: float) -> dict[str, float] | None:
    """Each map's value in the nearest cell of such a file; None outside it."""
    import h5py

    with h5py.File(content) as file:
        y, x = file["lat"][:], file["lon"][:]
        lattice = Lattice(y[0], x[0], y[1] - y[0], x[1] - x[0], len(y), len(x))
        if not lattice.holds(latitude, longitude):
            return None
        cell = tuple(round(float(at)) for at in lattice.index(latitude, longitude))
        return {name: float(file[name][cell]) for name in file if file[name].ndim == 2}
