"""A flood as JSON, as text, and as files for other programs."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from processing.flooding.results import Flood, Summary
from processing.formats.geotiff import write_geotiff
from processing.formats.netcdf_maps import Variable, write_maps
from processing.formats.tables.writer import write_table

NETCDF = "flood.nc"
# Each map's field of a `Flood`, its unit and its meaning.
MAPS = {
    "depth": ("depth_m", "m", "greatest depth of water on land"),
    "speed": ("speed_m_s", "m s-1", "greatest speed of the water"),
    "arrival": ("arrival_s", "s", "time after the origin at which land is first flooded"),
    "height": ("height_m", "m", "highest water above the still sea"),
    "ground": ("ground_m", "m", "ground above the still sea, after the earthquake"),
}


def flood_json(flood: Flood) -> dict[str, Any]:
    summary = {name: value for name, value in asdict(flood.summary).items() if name != "remarks"}
    gauges = []
    for gauge, levels in zip(flood.gauges, flood.levels_m.T, strict=True):
        peak = None if np.isnan(levels).all() else np.nanargmax(levels)
        gauges.append(
            {
                "name": gauge.name,
                "peak_m": None if peak is None else round(float(levels[peak]), 3),
                "peak_s": None if peak is None else round(float(flood.times_s[peak])),
            }
        )
    return {"flood": summary | {"cells_m": list(flood.summary.cells_m)}, "gauges": gauges}


def flood_text(summary: Summary, gauges: list[dict[str, Any]]) -> str:
    cells = ", ".join(f"{size:.0f}" for size in summary.cells_m)
    lines = [f"To {summary.hours:g} h, at a tide of {summary.tide_m:g} m, on cells of {cells} m"]
    if summary.arrival_s is None:
        lines.append("No land is flooded.")
    else:
        lines += [
            f"Flooded land    {summary.area_km2:.3g} km², from {summary.arrival_s // 60:.0f} min",
            f"Greatest depth  {summary.depth_m:.1f} m",
            f"Fastest 1%      {summary.speed_m_s:.1f} m/s",
            f"Run-up          {summary.run_up_m:.1f} m",
        ]
    lines.append(f"Uplift of land  {summary.uplift_m:+.2f} m")
    for gauge in gauges:
        peak = "dry" if gauge["peak_m"] is None else "{peak_m:.2f} m at {peak_s} s".format(**gauge)
        lines.append(f"Gauge {gauge['name']}: {peak}")
    return "\n".join(lines)


def flood_files(flood: Flood, about: Mapping[str, str]) -> dict[str, bytes]:
    """Every map in one NetCDF file, and a GeoTIFF of each. `about` goes into them all."""
    remarks = " ".join(map(str, flood.summary.remarks))
    about = {**about, "comment": f"Still sea: {flood.summary.tide_m:g} m above the grid's zero."}
    about["comment"] = f"{about['comment']} {remarks}".strip()
    maps = [
        Variable(name, units, meaning, getattr(flood, field).round(2))
        for name, (field, units, meaning) in MAPS.items()
    ]
    files = {NETCDF: write_maps(flood.lattice, maps, about)}
    for each in maps:
        own = {**about, "long_name": each.long_name, "units": each.units}
        files[f"{each.name}.tif"] = write_geotiff(flood.lattice, each.values, own)
    if flood.gauges:
        rows = (
            (gauge.name, round(time, 1), None if np.isnan(level) else round(level, 3) + 0.0)
            for gauge, levels in zip(flood.gauges, flood.levels_m.T.tolist(), strict=True)
            for time, level in zip(flood.times_s.tolist(), levels, strict=True)
        )
        files["gauges.csv"] = write_table(("name", "seconds_after_origin", "height_m"), rows)
    return files
