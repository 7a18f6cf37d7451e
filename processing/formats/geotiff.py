"""GeoTIFF with one band. Pillow packs and unpacks the pixels; the tags that place them are here."""

import io
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from processing.earth.lattice import Lattice
from processing.earth.sphere import wrap_degrees
from processing.errors import InputError
from processing.remarks import worded

NO_DATA = -9999.0

_SCALE, _TIE, _MATRIX, _KEYS, _METADATA, _NO_DATA = 33550, 33922, 34264, 34735, 42112, 42113
_MODEL, _RASTER, _GEOGRAPHIC, _PROJECTED, _VERTICAL_UNIT = 1024, 1025, 2048, 3072, 4099
_IN_DEGREES, _AREA, _POINT, _OWN_DEFINITION = 2, 1, 2, 32767
_UNITS = {9001: "m", 9002: "ft", 9003: "ft"}
_MOST_PIXELS = 100_000_000


def is_geotiff(content: bytes) -> bool:
    return content.startswith((b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"))


class Band:
    """It is sliced like a variable of NetCDF, and unpacked only then."""

    def __init__(self, image: Any, attrs: Mapping[str, Any]) -> None:
        self._image, self.attrs, self.shape = image, attrs, (image.height, image.width)

    @cached_property
    def _values(self) -> NDArray[Any]:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(self._image)

    def __getitem__(self, part: tuple[slice, slice]) -> NDArray[Any]:
        return self._values[part]


def read_geotiff(content: bytes) -> dict[str, Any]:
    """The pixels' centres as `x` and `y`, and the band as `z`. Raises InputError."""
    from PIL import TiffImagePlugin

    # Pillow can unpack double precision, but does not list it for TIFF.
    TiffImagePlugin.OPEN_INFO.setdefault((b"II", 1, (3,), 1, (64,), ()), ("F", "F;64F"))
    try:
        with warnings.catch_warnings(action="ignore"):
            image = TiffImagePlugin.TiffImageFile(io.BytesIO(content))
    except SyntaxError:
        raise InputError(
            worded("it is damaged, or its pixels are of a rare kind; save it as Float32 or Int16")
        ) from None
    tags: Any = image.tag_v2
    if image.mode not in ("F", "I", "I;16", "I;16B"):
        raise InputError(worded("it is a picture, and not one band of heights"))
    if content.startswith(b"MM") and image.info.get("compression") != "raw":
        raise InputError(worded("it is big-endian and compressed; save it again with GDAL or QGIS"))
    if image.height * image.width > _MOST_PIXELS:
        raise InputError(worded("it has too many nodes; download a smaller area"))
    if _SCALE in tags and _TIE in tags:
        (wide, high), (column, row, _, x, y) = tags[_SCALE][:2], tags[_TIE][:5]
        west, north, down = x - column * wide, y + row * high, -high
    elif _MATRIX in tags and tags[_MATRIX][1] == tags[_MATRIX][4] == 0:
        wide, west, down, north = (tags[_MATRIX][at] for at in (0, 3, 5, 7))
    else:
        raise InputError(worded("it does not say where it lies, or its rows do not run east"))
    listed = np.reshape(tags.get(_KEYS, ()), (-1, 4))[1:].tolist()
    keys = {key: value for key, elsewhere, _, value in listed if not elsewhere}
    attrs: dict[str, Any] = {"units": _UNITS.get(keys.get(_VERTICAL_UNIT, 0), "")}
    if _NO_DATA in tags:
        attrs["_FillValue"] = float(tags[_NO_DATA])
    if 0 < keys.get(_PROJECTED, 0) < _OWN_DEFINITION and keys.get(_MODEL) != _IN_DEGREES:
        attrs["crs_wkt"] = f"EPSG:{keys[_PROJECTED]}"
    half = 0.0 if keys.get(_RASTER) == _POINT else 0.5
    return {
        "x": west + wide * (np.arange(image.width) + half),
        "y": north + down * (np.arange(image.height) + half),
        "z": Band(image, attrs),
    }


def write_geotiff(
    lattice: Lattice, values: NDArray[np.floating], about: Mapping[str, str]
) -> bytes:
    """In WGS 84, with NaN as no data, and `about` where GDAL reads metadata."""
    from PIL import Image, TiffImagePlugin, TiffTags

    west = float(wrap_degrees(lattice.west)) - lattice.column_deg / 2
    north = float(lattice.latitudes[-1]) + lattice.row_deg / 2
    keys = {_MODEL: _IN_DEGREES, _RASTER: _AREA, _GEOGRAPHIC: 4326}
    directory = [n for key, value in keys.items() for n in (key, 0, 1, value)]
    items = "".join(f'<Item name="{name}">{escape(text)}</Item>' for name, text in about.items())
    metadata = f"<GDALMetadata>{items}</GDALMetadata>".encode("ascii", "xmlcharrefreplace")
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (_SCALE, TiffTags.DOUBLE, (lattice.column_deg, lattice.row_deg, 0.0)),
        (_TIE, TiffTags.DOUBLE, (0.0, 0.0, 0.0, west, north, 0.0)),
        (_KEYS, TiffTags.SHORT, (1, 1, 0, len(keys), *directory)),
        (_METADATA, TiffTags.ASCII, metadata.decode()),
        (_NO_DATA, TiffTags.ASCII, f"{NO_DATA:g}"),
    ):
        tags.tagtype[tag], tags[tag] = kind, value
    file, pixels = io.BytesIO(), np.nan_to_num(values[::-1], nan=NO_DATA).astype(np.float32)
    Image.fromarray(pixels).save(file, "TIFF", tiffinfo=tags, compression="tiff_adobe_deflate")
    return file.getvalue()
