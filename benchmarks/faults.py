"""The final magnitude and fault of simulated earthquakes of four kinds, on two coasts."""

from itertools import product

import numpy as np

from processing.earth.subduction import built_in_zones
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.recording import Recording
from processing.scenario.making import make_scenario
from processing.scenario.placing import place
from processing.scenario.sites import Post
from processing.scenario.sketch import Sketch
from processing.settings import Settings
from processing.solutions import Plane

_COASTS = {"Mexico": (16.2, -98.5), "Chile": (-30.0, -71.8)}
_KINDS = ("interface", "intraslab", "outer rise", "strike-slip")
_CASES = 5 * list(product(_COASTS, _KINDS))


def earthquake(number: int, seed: int = 0) -> tuple[str, float, Recording]:
    """It has 6 to 14 stations of its own, inland of where the interface is 25 km deep."""
    coast, kind = _CASES[number]
    random = np.random.default_rng([seed, number])
    zone = min(built_in_zones(), key=lambda z: z.nearest(*_COASTS[coast], 50)[1])
    along = zone.nearest(*_COASTS[coast], 50)[0] + random.uniform(-300, 300)
    inland, depths = zone.section(along, 50)
    shore = float(np.interp(25, depths, inland))
    strike = float(np.interp(along, zone.along_km, zone.strikes_deg))
    normal = strike + random.choice([0, 180]) + random.uniform(-20, 20)
    steep = Plane(normal % 360, random.uniform(45, 80), random.uniform(-110, -70))
    upright = Plane(random.uniform(0, 360), random.uniform(75, 90), random.choice([0.0, 180.0]))
    across, depth, plane, sizes = {
        "interface": (shore * random.uniform(0.5, 1.1), None, None, (7.2, 8.7)),
        "intraslab": (
            shore + random.uniform(-30, 50),
            random.uniform(45, 70),
            steep,
            (7.4, 8.3),
        ),
        "outer rise": (random.uniform(-50, -10), 15.0, steep, (7.8, 8.4)),
        "strike-slip": (shore + random.uniform(30, 100), 10.0, upright, (7.0, 7.8)),
    }[kind]
    magnitude, count = round(random.uniform(*sizes), 2), random.integers(6, 15)
    sites = zone.position(
        along + random.uniform(-250, 250, count), shore + random.exponential(60, count)
    )
    posts = [Post(f"S{n}", *site) for n, site in enumerate(np.column_stack(sites).tolist())]
    latitude, longitude = map(float, zone.position(along, across))
    source = place(Sketch((latitude, longitude), magnitude, plane=plane, depth_km=depth))
    return kind, magnitude, make_scenario(source, posts, number, teleseismic=False).local


def main() -> None:
    settings = Settings()
    rows: dict[str, list[tuple[bool, bool, bool]]] = {kind: [] for kind in _KINDS}
    for kind, magnitude, recording in map(earthquake, range(len(_CASES))):
        snapshots, _ = final_snapshots(recording.stations, recording.traces, settings)
        last = revise(snapshots[0], settings)
        close = last.magnitude is not None and abs(last.magnitude.value - magnitude) <= 0.3
        wrong = last.rupture is not None and bool(last.rupture.zone) != (kind == "interface")
        rows[kind].append((close, wrong, wrong and last.rival is None))
    print("| Kind | Earthquakes | Within 0.3 | Wrong fault | And not said to be unsure |")
    for kind, found in rows.items():
        print("|", kind, "|", len(found), "|", *(f"{count} |" for count in np.sum(found, axis=0)))


if __name__ == "__main__":
    main()
