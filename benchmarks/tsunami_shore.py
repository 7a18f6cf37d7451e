"""Forecasts from our GNSS slip at NOAA's tide gauges, each earthquake left out of the fit in turn.

The slip goes through the FSP file that `invert --out` writes. Two settings are fitted: the shore's
gain, and the waves' own error. `NAME=VALUE` changes a setting.
"""

import csv
import sys
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from benchmarks.reference import FOLDER
from benchmarks.tsunami_buoys import last_revision
from processing.arrays import Floats
from processing.earth.sphere import distance_km
from processing.formats.fsp import write_fsp
from processing.formats.fsp_reading import read_fsp
from processing.inputs.reading import read_inputs
from processing.rupture.inversion import invert
from processing.settings import Settings
from processing.tsunami.entered import usual_rupture
from processing.tsunami.forecasting import forecast_stages, warm_forecasts
from processing.tsunami.results import Entered, Gauge, Wave
from processing.tsunami.source import Source

CASES = "illapel2015", "tohoku2011", "maule2010"
_REACH_KM, _LEAST_M = 1000.0, 0.1
_TIDE_GAUGE = "2"
_TAIL_SIGMAS = 1.2816
# Half of a normal error lies within this many sigmas.
_QUARTILE = 0.6745


@dataclass(frozen=True)
class Observed:
    gauge: Gauge
    height_m: float
    minutes: float


@dataclass(frozen=True, eq=False)
class Scores:
    """Logarithms, by gauge: best over observed, and the members' own range below and above."""

    errors: Floats
    below: Floats
    above: Floats

    @classmethod
    def of(cls, waves: list[Wave], seen: list[Observed], settings: Settings) -> "Scores":
        low, best, high = np.log(np.maximum([(w.low_m, w.peak_m, w.high_m) for w in waves], 1e-3)).T
        own = (_TAIL_SIGMAS * np.log(settings.forecast_shore_scatter)) ** 2
        below, above = (np.sqrt(np.maximum((end - best) ** 2 - own, 0)) for end in (low, high))
        errors = best - np.log([o.height_m * settings.forecast_shore_gain for o in seen])
        return cls(errors, below, above)

    @classmethod
    def joined(cls, parts: list["Scores"]) -> "Scores":
        return cls(*np.hstack([(part.errors, part.below, part.above) for part in parts]))

    def fitted(self) -> tuple[float, float]:
        """Gain and scatter, by medians, because some gauges failed before the highest wave."""
        shift = -float(np.median(self.errors))
        spread = (self.below + self.above) / 2 / _TAIL_SIGMAS

        def excess(sigma: float) -> float:
            return float(np.median(abs(self.errors + shift) / np.hypot(sigma, spread)) - _QUARTILE)

        return float(np.exp(shift)), float(np.exp(brentq(excess, 1e-3, 3.0)))

    def judged(self, gain: float, scatter: float) -> Floats:
        """By gauge: best over observed, the range's width, and whether it holds the observed."""
        errors, own = self.errors + np.log(gain), _TAIL_SIGMAS * np.log(scatter)
        below, above = np.hypot(self.below, own), np.hypot(self.above, own)
        held = (errors <= below) & (-errors <= above)
        return np.array([np.exp(errors), np.exp(below + above), held])


def table(name: str) -> list[dict[str, str]]:
    path = FOLDER / "tsunami" / "ncei_coast" / f"{name}.csv"
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def by_magnitude(event: dict[str, str]) -> Source:
    names = "LATITUDE", "LONGITUDE", "FOCAL_DEPTH", "PRIMARY_MAGNITUDE"
    latitude, longitude, depth_km, magnitude = (float(event[name]) for name in names)
    return usual_rupture(Entered(latitude, longitude, depth_km, magnitude))


def tide_gauges(
    case: str,
    between_km: tuple[float, float] = (0.0, _REACH_KM),
    least_m: float = _LEAST_M,
    kind: str = _TIDE_GAUGE,
) -> list[Observed]:
    event = next(event for event in table("events") if event["CASE"] == case)
    epicentre, found = (float(event["LATITUDE"]), float(event["LONGITUDE"])), []
    for row in table(case):
        if row["MEASUREMENT_TYPE"] == kind and row["LATITUDE"] and row["MAXIMUM_HEIGHT"]:
            place, height = (float(row["LATITUDE"]), float(row["LONGITUDE"])), row["MAXIMUM_HEIGHT"]
            hours, minutes = (float(row[f"TRAVEL_TIME_{u}"] or "nan") for u in ("HOURS", "MINUTES"))
            is_within = between_km[0] <= distance_km(*epicentre, *place) <= between_km[1]
            if float(height) >= max(least_m, 1e-3) and is_within:
                gauge = Gauge(row["LOCATION"], *place, on_shore=kind == _TIDE_GAUGE)
                found.append(Observed(gauge, float(height), 60 * hours + minutes))
    return found


def own_file(case: str, records: bool = False) -> Source:
    return Source.of(read_fsp(own_fsp(case, records)).slip_models[0], smoothed=True)


def own_fsp(case: str, records: bool = False) -> bytes:
    """From the table of offsets, where there is one and the `records` are not asked for."""
    folder = FOLDER / "gnss" / case
    if records or not (folder / "offsets.csv").exists():
        rupture = last_revision(folder).rupture
        assert rupture is not None
    else:
        rupture = invert(read_inputs([folder / "offsets.csv"]).offsets, "slip")
    return write_fsp(rupture, None).encode()


def at_gauges(source: Source, seen: list[Observed], settings: Settings) -> list[Wave]:
    *_, stage = forecast_stages(source, settings, gauges=[o.gauge for o in seen])
    return [r.wave or Wave(None, None, 0, 0, 0) for r in stage.forecast.readings]


def _speed(source: Source) -> str:
    began, used = time.perf_counter(), time.process_time()
    times = (
        f"{time.perf_counter() - began:.1f} s ({time.process_time() - used:.1f} of processor)"
        for _stage in forecast_stages(source, Settings())
    )
    return "near coast after {}, region after {}".format(*times)


def _highest(source: Source, settings: Settings) -> str:
    """Tohoku's later table also times the highest wave. Only those within the run are scored."""
    tabled = {}
    for row in table("tohoku2011_japan_2024"):
        clock = [row[f"Max Wave Arrival {unit}"] for unit in ("Day", "Hr", "Min")]
        if row["Measurement Type"] == _TIDE_GAUGE and row["Latitude"] and all(clock):
            minutes = np.subtract([*map(float, clock)], (11, 5, 46.4)) @ (1440, 60, 1)
            place = float(row["Latitude"]), float(row["Longitude"])
            if 0 < minutes < 60 * settings.forecast_hours:
                tabled[Gauge(row["Location Name"], *place, on_shore=True)] = minutes
    *_, stage = forecast_stages(source, settings, gauges=list(tabled))
    timed = ((r.gauge, r.wave.peak_s) for r in stage.forecast.readings if r.wave)
    late = [peak_s / 60 - tabled[gauge] for gauge, peak_s in timed if peak_s]
    return "at {} gauges, less the tabled time: quartiles {:+.0f}, {:+.0f} and {:+.0f} min".format(
        len(late), *np.percentile(late, (25, 50, 75))
    )


def _row(name: str, judged: Floats, fit: str = "") -> str:
    ratios, widths, held = judged
    close = np.mean(abs(np.log2(ratios)) <= 1)
    return (
        f"| {name} | {len(held)} | {np.median(ratios):.2f} | {close:.0%} "
        f"| {np.median(widths):.2f} | {held.mean():.0%} | {fit} |"
    )


def _timing(waves: list[Wave], seen: list[Observed]) -> str:
    times = np.array([(w.arrival_s, w.danger_s) for w in waves], dtype=float).T / 60
    first, danger = np.nanmedian(times - [o.minutes for o in seen], axis=1)
    return f"less the tabled arrival, first movement {first:+.0f} min and danger {danger:+.0f} min"


def main() -> None:
    settings = Settings().changed(dict(word.split("=") for word in sys.argv[1:]))
    settings = replace(settings, forecast_region_km=_REACH_KM + 300)
    warm_forecasts()
    sources = {case: own_file(case) for case in CASES}
    sources["tohoku2011, five records"] = own_file("tohoku2011", records=True)
    usgs = FOLDER / "gnss" / "illapel2015" / "reference" / "us20003k7a.fsp"
    sources["illapel2015, USGS"] = Source.of(read_fsp(usgs.read_bytes()).slip_models[0])
    scores = {}
    for name, source in sources.items():
        seen = tide_gauges(name.split(",")[0])
        waves = at_gauges(source, seen, settings)
        print(f"{name}: {_timing(waves, seen)}")
        if name in CASES:
            print(f"{name}: {_speed(source)}")
        scores[name] = Scores.of(waves, seen, settings)
    print("Tohoku's highest wave", _highest(sources["tohoku2011"], settings))
    print("| Slip | Gauges | Best over observed | Within ×2 | Width | Held | Gain, scatter |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    left_out = {}
    for name, own in scores.items():
        fit = Scores.joined([scores[c] for c in CASES if not name.startswith(c)]).fitted()
        left_out[name] = own.judged(*fit)
        print(_row(f"{name}, left out", left_out[name], "{:.2f}, {:.2f}".format(*fit)))
    print(_row("All three, each left out", np.hstack([left_out[case] for case in CASES])))
    whole = Scores.joined([scores[case] for case in CASES])
    used = settings.forecast_shore_gain, settings.forecast_shore_scatter
    for name, own in (*scores.items(), ("All three", whole)):
        print(_row(f"{name}, as set", own.judged(*used), "{:.2f}, {:.2f}".format(*used)))
    rest = []
    for event in (event for event in table("events") if event["CASE"] not in CASES):
        seen = tide_gauges(event["CASE"])
        rest.append(
            Scores.of(
                at_gauges(replace(by_magnitude(event), uncertainty=0.1), seen, settings),
                seen,
                settings,
            )
        )
    print(_row(f"{len(rest)} others, by magnitude alone", Scores.joined(rest).judged(*used)))
    print("Fitted to all three: gain {:.2f}, scatter {:.2f}.".format(*whole.fitted()))


if __name__ == "__main__":
    main()
