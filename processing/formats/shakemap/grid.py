"""ShakeMap's grid.xml and uncertainty.xml, which loss programs read."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import wrap_degrees
from processing.peaks import G_CM_S2, PGV
from processing.shaking.maps import Grid, ShakingMap
from processing.times import to_datetime

_NAMESPACE = "http://earthquake.usgs.gov/eqcenter/shakemap"
_NAMES = ("PGA", "PGV", "PSA03", "PSA10", "PSA30")


def write_grid(
    shaking: ShakingMap,
    grid: Grid,
    event_id: str,
    *,
    version: int = 1,
    made: float | None = None,
    scenario: bool = False,
    uncertainty: bool = False,
) -> bytes:
    """Rows run east from the north-west corner. With no time that it was `made`, the origin's."""
    origin, lattice = shaking.source.origin, grid.lattice
    root = Element(
        "shakemap_grid",
        xmlns=_NAMESPACE,
        event_id=event_id,
        shakemap_id=event_id,
        shakemap_version=str(version),
        code_version="Vigia",
        process_timestamp=_stamp(origin.time if made is None else made),
        shakemap_originator="vigia",
        map_status="automatic",
        shakemap_event_type="SCENARIO" if scenario else "ACTUAL",
    )
    SubElement(
        root,
        "event",
        event_id=event_id,
        magnitude=f"{shaking.source.magnitude:.1f}",
        depth=f"{origin.depth_km:.1f}",
        lat=f"{origin.latitude:.4f}",
        lon=f"{origin.longitude:.4f}",
        event_timestamp=_stamp(origin.time),
        event_network="vigia",
        event_description="",
        intensity_observations="0",
        seismic_stations=str(shaking.stations_used),
        point_source=str(not shaking.source.patches),
    )
    latitudes, longitudes = lattice.nodes()
    longitudes = longitudes - lattice.west + wrap_degrees(lattice.west)
    SubElement(
        root,
        "grid_specification",
        lon_min=f"{longitudes.min():.5f}",
        lat_min=f"{latitudes.min():.5f}",
        lon_max=f"{longitudes.max():.5f}",
        lat_max=f"{latitudes.max():.5f}",
        nominal_lon_spacing=f"{lattice.column_deg:.8f}",
        nominal_lat_spacing=f"{lattice.row_deg:.8f}",
        nlon=str(lattice.columns),
        nlat=str(lattice.rows),
    )
    fields = [("LON", "dd", longitudes), ("LAT", "dd", latitudes)]
    fields += _sigmas(grid) if uncertainty else _motions(grid)
    for index, (name, units, _) in enumerate(fields, 1):
        SubElement(root, "grid_field", index=str(index), name=name, units=units)
    rows = np.column_stack([values[::-1].ravel() for _, _, values in fields])
    line = "%.5f %.5f" + " %.4g" * (len(fields) - 2) + "\n"
    SubElement(root, "grid_data").text = "\n" + line * len(rows) % tuple(rows.ravel().tolist())
    indent(root, "")
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _motions(grid: Grid) -> list[tuple[str, str, Floats]]:
    peaks = [
        (name, "cm/s", values) if n == PGV else (name, "%g", values * 100 / G_CM_S2)
        for n, (name, values) in enumerate(zip(_NAMES, grid.peaks, strict=True))
    ]
    return [("MMI", "intensity", grid.intensity), *peaks, ("SVEL", "m/s", grid.vs30_m_s)]


def _sigmas(grid: Grid) -> list[tuple[str, str, Floats]]:
    return [
        (f"STD{name}", "ln(cm/s)" if n == PGV else "ln(g)", values)
        for n, (name, values) in enumerate(zip(_NAMES, grid.sigma_ln, strict=True))
    ]


def _stamp(time: float) -> str:
    return f"{to_datetime(time):%Y-%m-%dT%H:%M:%S}"
