"""Shaking against nine earthquakes' records, and the speed of the map, the meter and an alert.

python -m benchmarks.shaking
"""

import csv
import gzip
import json
import resource
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.reference import FOLDER
from processing.arrays import Floats
from processing.earth.sphere import distance_km, from_local_km
from processing.formats.vs30 import read_vs30
from processing.inputs.reading import read_inputs
from processing.origins import Origin
from processing.packets import Packet
from processing.peaks import G_CM_S2, PGA, PGV, Peaks, Reading
from processing.regions.shaking import forecast_cities
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.shaking.ground import Ground
from processing.shaking.maps import ShakingMap
from processing.shaking.meter import ShakingMeter
from processing.shaking.places import Place
from processing.shaking.source import Source
from processing.stations import Channel, Quantity

SUBDUCTION = (
    "michoacan1985", "maule2010", "illapel2015", "chiapas2017", "puebla2017", "oaxaca2020",
    "acapulco2021",
)  # fmt: skip
_CRUSTAL = {
    "elmayor2010": (Origin(0.0, 32.2587, -115.2872, 10.0), 7.2, "wei"),
    "napa2014": (Origin(0.0, 38.2152, -122.3123, 11.1), 6.0, "boat"),
}
EARTHQUAKES = (*SUBDUCTION, *_CRUSTAL)
_COLUMNS = {"PGA": G_CM_S2, "PGV": 1.0, "SA(0.3)": G_CM_S2, "SA(1.0)": G_CM_S2, "SA(3.0)": G_CM_S2}


@dataclass(frozen=True)
class Case:
    source: Source
    readings: list[Reading]
    ground: Ground

    def without_rupture(self) -> "Case":
        return replace(self, source=Source.of(self.source.origin, self.source.magnitude))

    def misses(self, given: list[Reading], asked: list[Reading], settings: Settings) -> Floats:
        """ln(recorded / mapped) of each measure and then the stated sigma, a row a station."""
        places = [Place(r.station, r.latitude, r.longitude, r.vs30_m_s) for r in asked]
        found = ShakingMap(self.source, given, settings, self.ground).at(places)
        return np.array(
            [
                (*np.log(reading.peaks.array() / estimate.peaks.array()), estimate.sigma_ln)
                for reading, estimate in zip(asked, found, strict=True)
            ]
        )

    def from_source(self, settings: Settings) -> Floats:
        return self.misses([], self.readings, settings)

    def from_every_other(self, settings: Settings) -> Floats:
        even, odd = self.readings[::2], self.readings[1::2]
        return np.vstack([self.misses(even, odd, settings), self.misses(odd, even, settings)])


def load(name: str, folder: Path = FOLDER / "shaking") -> Case:
    """With the USGS's origin and rupture, and whatever Vs30 comes with the records."""
    if name in _CRUSTAL:
        origin, magnitude, author = _CRUSTAL[name]
        stem = folder / "usgs_crustal" / name
        inputs = read_inputs([f"{stem}_stationlist.xml.gz", f"{stem}_{author}_fault.txt"])
        source = Source.of(origin, magnitude, inputs.outlines[0][1].patches)
        readings = [reading for reading in inputs.readings if reading.peaks.pga_cm_s2]
        return Case(source, readings, _ground(*stem.parent.glob(f"{name}_vs30*")))
    event = folder / "events" / name
    ((_, outline),) = read_inputs([event / "rupture_USGS.json"]).outlines
    assert outline.origin
    assert outline.magnitude
    with (event / "Stations_Unique.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["STATION_TYPE"] == "seismic"]
    readings = [
        Reading(
            row["STATION_ID"],
            float(row["LATITUDE"]),
            float(row["LONGITUDE"]),
            Peaks.of(float(row.get(f"{k}_VALUE") or 0) * unit for k, unit in _COLUMNS.items()),
        )
        for row in rows
        if float(row["PGA_VALUE"] or 0) > 0
    ]
    source = Source.of(outline.origin, outline.magnitude, outline.patches)
    return Case(source, readings, _ground(event / "site_model_stations.csv"))


def _ground(*paths: Path) -> Ground:
    contents = (
        gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes() for p in paths
    )
    return Ground([read_vs30(content)[0] for content in contents])


def _beside_shakemap(name: str, case: Case) -> str:
    """Its figure and ours, at the stations of its own list."""
    if name not in SUBDUCTION:
        return "-"
    path = FOLDER / "shaking" / "events" / name / "stationlist.json.gz"
    theirs = {
        feature["id"].removeprefix("unknown."): prediction["value"] * G_CM_S2 / 100
        for feature in json.loads(gzip.decompress(path.read_bytes()))["features"]
        for prediction in feature["properties"].get("predictions") or ()
        if prediction["name"] == "pga"
    }
    listed = [r for r in read_inputs([path]).readings if r.peaks.pga_cm_s2 and r.station in theirs]
    if not listed:
        return "-"
    miss = np.mean([np.log(r.peaks.array()[PGA] / theirs[r.station]) for r in listed])
    ours = case.misses([], listed, Settings())[:, PGA].mean()
    return f"{np.exp(miss):.2f}, {np.exp(ours):.2f} ({len(listed)})"


def prototype_rms(case: Case) -> float:
    """Of plain kriging about the same laws: 0.35 for the event, 0.45 over 40 km, 0.3 a station."""
    residuals = case.from_source(Settings())[:, PGA]
    y, x = np.array([(r.latitude, r.longitude) for r in case.readings]).T
    among = 0.35**2 + 0.45**2 * np.exp(-distance_km(y[:, None], x[:, None], y, x) / 40)
    among += 0.3**2 * np.eye(len(x))
    halves = slice(0, None, 2), slice(1, None, 2)
    misses = [
        residuals[asked]
        - among[asked, given] @ np.linalg.solve(among[given, given], residuals[given])
        for given, asked in (halves, halves[::-1])
    ]
    return rms(np.concatenate(misses))


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def accuracy() -> None:
    print(
        "| Earthquake | Stations | Regime | PGA | No rupture | PGV | ShakeMap, ours (stations) "
        "| RMS | Plain kriging | Within sigma |\n" + "|---" * 10 + "|"
    )
    settings, held = Settings(), []
    for name in EARTHQUAKES:
        case = load(name)
        alone, other = case.from_source(settings), case.from_every_other(settings)
        point = case.without_rupture().from_source(settings)
        ratios = np.exp([alone[:, PGA].mean(), point[:, PGA].mean(), np.nanmean(alone[:, PGV])])
        held.append(np.abs(other[:, PGA]) <= other[:, -1])
        cells = [name, len(alone), case.source.regime, *(f"{ratio:.2f}" for ratio in ratios)]
        cells += [_beside_shakemap(name, case), f"{rms(other[:, PGA]):.2f}"]
        cells += [f"{prototype_rms(case):.2f}", f"{held[-1].mean():.0%}"]
        print("|", " | ".join(map(str, cells)), "|")
    print(f"Within sigma, of all stations: {np.concatenate(held).mean():.0%}")


def speed() -> None:
    source, settings, random = load("maule2010").source, Settings(), np.random.default_rng(1)
    origin = source.origin
    where = from_local_km(origin.latitude, origin.longitude, *random.uniform(-400, 400, (2, 500)))
    places = [Place(str(n), *place) for n, place in enumerate(zip(*where, strict=True))]
    readings = []
    for found in ShakingMap(source, [], settings).at(places):
        peaks = Peaks.of(found.peaks.array() * random.lognormal(0, 0.5, 5))
        readings.append(
            Reading(found.place.name, found.place.latitude, found.place.longitude, peaks)
        )
    for label, each in ("a rupture", source), ("no rupture", Source.of(origin, source.magnitude)):
        start = time.process_time()
        shaking = ShakingMap(each, readings, settings)
        size = shaking.grid(shaking.lattice(250_000)).lattice.size
        print(f"{size:,} points, 500 stations, {label}: {time.process_time() - start:.2f} s")
    print(f"Most memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    meters = [ShakingMeter(Channel("HNE", Quantity.ACCELERATION, 4e5)) for _ in range(3000)]
    counts = random.normal(0, 100, 100).astype(np.int32)
    for second in range(11):
        start = time.process_time() if second == 1 else start
        for meter in meters:
            meter.process(Packet("XX.A..HNE", float(second), 100.0, counts))
    print(f"3,000 channels at 100 Hz: {(time.process_time() - start) * 100:.0f} ms a second")

    start = time.process_time()
    for n in range(100):
        forecast_cities(MEXICAN_CITIES, Origin(0, 16.5 + n / 1e3, -99.5, 20), 7.5, (), settings)
    print(f"An alert's {len(MEXICAN_CITIES)} cities: {(time.process_time() - start) * 10:.1f} ms")


if __name__ == "__main__":
    accuracy()
    speed()
