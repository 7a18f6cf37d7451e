"""Forecasts from our GNSS slip at NOAA's gauges beyond 5,000 km, and the time that one takes.

With `speed`, only that of Tohoku's whole command, near coast and region included.
"""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tsunami_shore import CASES, by_magnitude, own_file, own_fsp, table, tide_gauges
from processing.arrays import Floats
from processing.formats.tables.writer import write_table
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.tsunami.forecasting import forecast_stages, warm_forecasts
from processing.tsunami.results import Wave
from processing.tsunami.source import Source
from processing.workflows.tsunami import forecast_tsunami

_FAR_KM = 5000.0, np.inf
_BUOY = "3"
_OTHERS = "peru2001", "pisco2007", "antofagasta1995"
_HOME = tuple((city.latitude, city.longitude) for city in MEXICAN_CITIES)
_NO_WAVE = Wave(None, None, 1e-3, 1e-3, 1e-3)


def scored(case: str, source: Source) -> Floats:
    """By gauge: whether ashore, observed, best over it, whether held, and the arrival's error."""
    seen = tide_gauges(case, _FAR_KM, 0.0) + tide_gauges(case, _FAR_KM, 0.0, _BUOY)
    beats, gauges = [time.process_time()], [one.gauge for one in seen]
    (stage,) = forecast_stages(
        replace(source, home=_HOME),
        Settings(),
        MEXICAN_CITIES,
        gauges,
        heed=lambda: beats.append(time.process_time()),
    )
    beats.append(time.process_time())
    print(
        f"{case}: {stage.forecast.hours:g} h in {beats[-1] - beats[0]:.0f} s of processor, "
        f"never more than {np.diff(beats).max():.1f} s from giving way",
        flush=True,
    )
    rows = []
    for one, reading in zip(seen, stage.forecast.readings, strict=True):
        wave, height = reading.wave or _NO_WAVE, one.height_m
        late = (wave.arrival_s or np.inf) / 60 / one.minutes - 1
        held = wave.low_m <= height <= wave.high_m
        rows.append((one.gauge.on_shore, height, max(wave.peak_m, 1e-3) / height, held, late))
    return np.array(rows, dtype=float)


def _row(name: str, scores: Floats) -> str:
    ashore, heights, ratios, held, late = scores.T
    close, tide = abs(np.log2(ratios)) <= 1, ashore > 0
    high, buoys = tide & (heights >= 0.1), f"{close[~tide].sum()} of {(~tide).sum()}"
    return (
        f"| {name} | {tide.sum()} | {np.nanmedian(abs(late)):.1%} | {np.median(ratios[tide]):.2f} "
        f"| {close[tide].mean():.0%} | {close[high].mean():.0%} "
        f"| {held[tide].mean():.0%} | {buoys} |"
    )


def speed() -> None:
    gauges = (one.gauge for one in tide_gauges("tohoku2011", _FAR_KM, 0.0))
    rows = [(f"{n} {g.name}", g.latitude, g.longitude) for n, g in enumerate(gauges)]
    with tempfile.TemporaryDirectory() as folder:
        slip, shore = Path(folder, "slip.fsp"), Path(folder, "shore.csv")
        slip.write_bytes(own_fsp("tohoku2011"))
        shore.write_bytes(write_table(("name", "latitude", "longitude"), rows))
        began, used = time.perf_counter(), time.process_time()
        result = forecast_tsunami(slip, shore=shore, hours=24)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"Tohoku, 24 h, {len(result['shore'])} tide gauges: {time.perf_counter() - began:.0f} s "
        f"({time.process_time() - used:.0f} of processor), {peak_gb:.2f} GB"
    )


def main() -> None:
    warm_forecasts()
    if sys.argv[1:] == ["speed"]:
        speed()
        return
    own = {case: scored(case, own_file(case)) for case in CASES}
    events = (event for event in table("events") if event["CASE"] in _OTHERS)
    others = [scored(event["CASE"], by_magnitude(event)) for event in events]
    print("| Slip | Tide gauges | Arrival | Best over observed | Within ×2 | Of those over 10 cm "
          "| Range holds | Buoys within ×2 |")  # fmt: skip
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, scores in (*own.items(), ("All three", np.vstack([*own.values()]))):
        print(_row(name, scores))
    print(_row("Three others, by magnitude alone", np.vstack(others)))


if __name__ == "__main__":
    main()
