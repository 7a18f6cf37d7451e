"""Forecasts at five deep-ocean buoys, from our GNSS slip models and from published ones."""

import csv
import sys
from pathlib import Path

import numpy as np
from pyproj import Proj

from benchmarks.reference import FOLDER
from processing.earth.sphere import from_local_km
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.rupture.inversion import invert
from processing.settings import Settings
from processing.slip_models import SlipModel
from processing.solutions import Patch, Revision
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import Gauge, Wave
from processing.tsunami.source import Source, slip_of

# The frames of the published files: UTM zone, and the longitude and latitude of their origin.
_FRAMES = {"maule2010": (18, -72.733, -35.909), "tohoku2011": (54, 142.369, 38.322)}
_PUBLISHED = {"maule2010": ("lorito2011",), "tohoku2011": ("yamazaki2011", "bletery2014")}
_RIGIDITY_PA = 4e10


def last_revision(case: Path) -> Revision:
    """What the engine finds in the case's GNSS records."""
    recording = read_inputs([case / "gnss.mseed", case / "stations.csv"]).recording()
    snapshots, _ = final_snapshots(recording.stations, recording.traces, Settings())
    return revise(max(snapshots, key=lambda s: len(s.motions)), Settings())


def own_source(case: Path) -> Source:
    source = slip_of(last_revision(case))
    assert source is not None
    return source


def published_source(case: Path, name: str) -> Source:
    """The files place each patch by the first corner of its top edge."""
    zone, origin_longitude, origin_latitude = _FRAMES[case.name]
    utm = Proj(proj="utm", zone=zone, ellps="WGS84")
    x, y = utm(origin_longitude, origin_latitude)
    patches = []
    for row in np.loadtxt(case / "reference" / f"{name}.flt", encoding="utf-8").tolist():
        _, slip, north, east, top, length, width, strike, dip, rake = row
        longitude, latitude = utm(x + 1e3 * east, y + 1e3 * north, inverse=True)
        across = width * np.cos(np.radians(dip))
        middle = (length + 1j * across) / 2 * np.exp(1j * np.radians(strike))
        centre = from_local_km(latitude, longitude, middle.imag, middle.real)
        place = float(centre[0]), float(centre[1]), top + width / 2 * np.sin(np.radians(dip))
        patches.append(Patch(*place, strike, dip, length, width, slip, rake, _RIGIDITY_PA, ()))
    return Source.of(SlipModel(tuple(patches), ()))


def against_buoys(
    source: Source, table: Path, settings: Settings
) -> list[tuple[str, Wave, float, float]]:
    """Each buoy's name and forecast, and its observed peak in metres and minutes."""
    rows = list(csv.DictReader(table.read_text().splitlines()))
    gauges = [Gauge(r["name"], float(r["latitude"]), float(r["longitude"])) for r in rows]
    *_, stage = forecast_stages(source, settings, gauges=gauges)
    return [
        (row["name"], wave, float(row["observed_peak_m"]), float(row["observed_peak_minutes"]))
        for row, reading in zip(rows, stage.forecast.readings, strict=True)
        if (wave := reading.wave)
    ]


def main() -> None:
    settings = Settings().changed(dict(word.split("=") for word in sys.argv[1:]))
    print("| Slip model | Buoy | Observed, m | Best, m | Ratio | Range, m | Peak's error, min |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, models in _PUBLISHED.items():
        case, table = FOLDER / "gnss" / name, FOLDER / "tsunami" / f"gauges_{name}.csv"
        own = own_source(case)
        sources = {f"{name}, GNSS": own}
        if (offsets := case / "offsets.csv").exists():
            model = SlipModel.of(invert(read_inputs([offsets]).offsets, "slip"), None)
            sources[f"{name}, offsets"] = Source.of(model, smoothed=True)
        sources |= {model: published_source(case, model) for model in models}
        for label, source in sources.items():
            for buoy, wave, height, minutes in against_buoys(source, table, settings):
                print(
                    f"| {label} | {buoy} | {height:.2f} | {wave.peak_m:.2f} "
                    f"| {wave.peak_m / height:.2f} | {wave.low_m:.2f}–{wave.high_m:.2f} "
                    f"| {(wave.peak_s or 0) / 60 - minutes:+.1f} |"
                )


if __name__ == "__main__":
    main()
