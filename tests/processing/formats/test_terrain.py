import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from processing.errors import InputError
from processing.formats.bathymetry import read_bathymetry
from processing.formats.geotiff import write_geotiff
from processing.formats.terrain import read_terrain
from tests.reference import reference
from tests.seas import netcdf
from tests.shores import bay, tiff
from tests.slabs import grid_file

BAY = bay()


def esri(heights, west, south, steps):
    head = f"ncols {heights.shape[1]}\nnrows {len(heights)}\nxllcenter {west}\nyllcenter {south}\n"
    rows = "\n".join(" ".join(f"{height:.3f}" for height in row) for row in heights[::-1])
    return f"{head}dx {steps[0]}\ndy {steps[1]}\nNODATA_value -9999\n{rows}\n".encode()


def xyz(line="{x:.7f} {y:.7f} {z:.3f}", head=""):
    nodes = list(
        zip(*(part.ravel() for part in (*BAY.lattice.nodes(), BAY.heights_m)), strict=True)
    )
    return head + "".join(line.format(y=y, x=x, z=z) + "\r\n" for y, x, z in nodes[::-1])


def changed(where, value):
    heights = BAY.heights_m.copy()
    heights[where] = value
    return tiff(BAY, heights)


def picture():
    Image.new("RGB", (20, 20)).save(file := io.BytesIO(), "TIFF")
    return file.getvalue()


_AT = BAY.lattice
SAVED = {
    "GeoTIFF": lambda: tiff(BAY),
    "NetCDF-4": lambda: netcdf(_AT, heights=BAY.heights_m),
    "classic": lambda: netcdf(_AT, heights=BAY.heights_m, classic=True),
    "Esri": lambda: esri(BAY.heights_m, _AT.west, _AT.south, (_AT.column_deg, _AT.row_deg)),
    "XYZ": lambda: xyz().encode(),
    "CSV": lambda: xyz("{x:.7f},{y:.7f},{z:.3f}", "lon,lat,z\n").encode("utf-8-sig"),
    "spaced CSV": lambda: xyz("{y:.7f}, {x:.7f}, {z:.3f}").encode("utf-16"),
    "Spanish": lambda: xyz("{y:.7f};{x:.7f};{z:.3f}", "Latitud;Lon;Z\n").replace(".", ",").encode(),
    "named columns": lambda: xyz(
        '"{z:.3f}",a,{y:.7f},{x:.7f},', "Bay\nz,note,y,x,\n,,,\n"
    ).encode(),
    "decimal commas": lambda: xyz().replace(".", ",").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_format_gives_the_same_grid(way):
    terrain = read_terrain(SAVED[way](), "", 10)
    assert terrain.centre == pytest.approx(BAY.centre, abs=1e-6)
    assert terrain.heights_m == pytest.approx(BAY.heights_m, abs=1e-3)


def test_a_grid_in_utm_is_laid_on_degrees_if_its_projection_is_given():
    x, y = np.meshgrid(402_000 + 100.0 * np.arange(70), 1_857_500 + 100.0 * np.arange(70))
    longitudes, latitudes = Transformer.from_crs(32614, 4326, always_xy=True).transform(x, y)
    content = esri(
        3000 * (latitudes - 16.83) + 500 * (longitudes + 99.9), x.min(), y.min(), (100, 100)
    )
    terrain = read_terrain(content, "", 10, "epsg:32614")
    latitudes, longitudes = terrain.lattice.nodes()
    expected = 3000 * (latitudes - 16.83) + 500 * (longitudes + 99.9)
    assert terrain.heights_m == pytest.approx(expected, abs=0.01)
    for crs, cause in (("", "names no projection"), ("14N", "EPSG code"), ("32633", "far from")):
        with pytest.raises(InputError, match=cause):
            read_terrain(content, "", 10, crs)
    with pytest.raises(InputError, match="axes are degrees"):
        read_terrain(SAVED["Esri"](), "", 10, "32614")


def test_fine_cells_are_averaged_and_a_blank_collar_is_cut_off():
    assert read_terrain(tiff(BAY), "", 460).cell_m == pytest.approx(450, abs=0.1)
    assert read_terrain(changed(np.s_[:3, 10:], np.nan), "", 10).heights_m.shape == (57, 60)


def test_the_forecasts_sea_floor_takes_a_geotiff_too():
    assert read_bathymetry(tiff(bay(450)), "").depths_m.max() > 40


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tiff(BAY, -BAY.heights_m), "wrong sign"),
        (lambda: tiff(BAY, 100 * BAY.heights_m), "must be in metres"),
        (lambda: changed(np.s_[20:22, 20:23], np.nan), "holes: 6 cells .* latitude 16.81"),
        (lambda: changed(BAY.heights_m < 0, np.nan), "holes"),
        (lambda: changed(BAY.heights_m > 0, 0), "no land"),
        (lambda: changed(BAY.heights_m < 0, 0), "no sea"),
        (lambda: tiff(bay(600)), "cells are of 600 m"),
        (lambda: write_geotiff(replace(_AT, west=99.9), BAY.heights_m, {}), "far from any sea"),
        (lambda: tiff(BAY)[:2000], "damaged"),
        (lambda: xyz().encode()[:-12], "three numbers"),
        (lambda: b"".join(b"%d.5 %d.5 1\n" % (n, 7 * n % 31) for n in range(30)), "scattered"),
        (picture, "a picture"),
    ],
)
def test_a_grid_that_cannot_be_flooded_is_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        read_terrain(make(), "", 10)


def test_too_many_cells_are_refused_before_their_heights_are_read():
    import h5py

    content = io.BytesIO(grid_file(lat=16 + np.arange(9000) / 9000, lon=np.arange(9000) / 9000))
    with h5py.File(content, "a") as file:
        file.create_dataset("z", (9000, 9000), "S4", chunks=True)  # reading it would fail
    with pytest.raises(InputError, match=r"81\.0 million cells of 12 m, and at most 4"):
        read_terrain(content.getvalue(), "", 10)


def test_hilos_grid_is_taken_though_its_depths_are_clipped_and_not_upside_down():
    hilo = read_terrain(reference("tsunami/tohoku2011_hilo/hilo.nc").read_bytes(), "", 10)
    assert (hilo.heights_m.shape, hilo.heights_m.min()) == ((692, 701), -30)
    with pytest.raises(InputError, match="wrong sign"):
        read_terrain(tiff(hilo, -hilo.heights_m), "", 10)
