"""Magnitudes and their errors from few stations, from one side, from noise, and of slow slip."""

from contextlib import suppress
from datetime import date

import numpy as np

from benchmarks.reference import FOLDER
from processing.geodesy.trends import Period
from processing.geodesy.velocities import Site, day_of, fit_field
from processing.inputs.reading import read_inputs
from processing.observations import Offset, Origin
from processing.rupture.inversion import invert
from processing.rupture.vectors import NoSolution
from processing.scenario.guerrero import guerrero_offsets
from processing.solutions import STATIC_METHODS, Plane
from tests import slow_slip


def _el_mayor() -> None:
    offsets = read_inputs([FOLDER / "tables" / "elmayor2010_offsets.csv"]).offsets
    for origin in (None, Origin(0.0, 32.286, -115.295, 10.0)):
        size = invert(offsets, "slip", None, origin, Plane(313, 88, -174)).magnitude
        print(f"El Mayor, origin {bool(origin)}: {size.value:.2f} ± {size.uncertainty:.2f}")


def _noise(count: int, trials: int = 500) -> None:
    random, coast, sized = np.random.default_rng(count), guerrero_offsets(), set()
    for trial in range(trials):
        moved = random.normal(0, [0.01, 0.01, 0.03], (count, 3)).tolist()
        offsets = [
            Offset(f"S{n}", site.latitude + n / 1000, site.longitude, *moved[n])
            for n in range(count)
            for site in [coast[n % len(coast)]]
        ]
        for method in STATIC_METHODS:
            with suppress(NoSolution):
                invert(offsets, method)
                sized.add(trial)
    print(f"Noise at {count} stations: a magnitude in {len(sized)} of {trials}")


def _slow_slip(seeds: int = 20) -> None:
    between = Period(*(day_of(date.fromisoformat(day)) for day in slow_slip.BETWEEN.split(",")))
    days, sizes = day_of(slow_slip.START) + np.arange(slow_slip.DAYS), []
    for seed in range(seeds):
        sites = (
            Site(f"S{n}", place[0], place[1], [np.array([days, metres]) for metres in moved.T])
            for n, (place, _, moved) in enumerate(slow_slip.network(seed))
        )
        sizes.append(invert(fit_field(sites, between).offsets, "slip").magnitude.value)
    print(f"Slow slip of Mw 7.3, {seeds} seeds: {min(sizes):.2f} to {max(sizes):.2f}")


if __name__ == "__main__":
    _el_mayor()
    for stations in (4, 20, 200):
        _noise(stations)
    _slow_slip()
