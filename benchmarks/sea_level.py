"""Tohoku's buoys against its forecast as they came in, and what gauges' faults do to a threat."""

import csv
import math
import time
from collections.abc import Iterator

import numpy as np

from alerts.policy.assessment import Assessment
from alerts.policy.tsunami import tsunami_alert
from benchmarks.reference import FOLDER
from benchmarks.tsunami_shore import own_file, tide_gauges
from processing.formats.tables.sea_level import read_records
from processing.observations import Origin
from processing.sealevel.measuring import measure
from processing.sealevel.records import Record
from processing.sealevel.rescaling import rescale
from processing.settings import Settings
from processing.tsunami.forecasting import Stage, forecast_stages
from processing.tsunami.results import Gauge
from processing.tsunami.source import Source
from tests.gauges import FAULTS, HOUR, sea

_DATA = FOLDER / "tsunami"
_CASE = "tohoku2011"
# The near-shore records count from this long before the origin.
_EARLY_S = 24.0
_MINUTES = 45, 75
_TRIALS = 40


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_DATA / name).read_text().splitlines()))


def _gauge(name: str, row: dict[str, str]) -> Gauge:
    return Gauge(name, float(row["latitude"]), float(row["longitude"]))


def deep_buoys() -> Iterator[tuple[Gauge, Record, float, float]]:
    """Each with its highest sample, in metres and minutes."""
    for row in _rows("gauges_tohoku2011.csv"):
        (record,), _ = read_records((_DATA / f"dart_{row['name']}.csv").read_bytes())
        peak = float(row["observed_peak_m"]), float(row["observed_peak_minutes"])
        yield _gauge(row["name"], row), record, *peak


def near_buoys() -> Iterator[tuple[Gauge, Record]]:
    for row in _rows("tohoku2011_nearshore/gauges.csv"):
        path = _DATA / "tohoku2011_nearshore" / f"{row['gauge']}.csv"
        seconds, levels = np.loadtxt(path, delimiter=",", skiprows=1).T
        record = Record(seconds - _EARLY_S, levels, elapsed=True)
        yield _gauge(row["gauge"], row), record.where(np.isfinite(levels))


def print_rescaling(label: str, source: Source, stage: Stage) -> None:
    """Only buoys whose crest is still to come are scored, and no tide gauge is used."""
    deep, near, settings = list(deep_buoys()), dict(near_buoys()), Settings()
    darts, ashore = {gauge: record for gauge, record, *_ in deep}, tide_gauges(_CASE)
    cases = [("none", {}, 0), *(("deep", darts, m) for m in _MINUTES)]
    for kind, records, minutes in [*cases, *(("all", darts | near, m) for m in _MINUTES)]:
        began = time.process_time()
        seen = [measure(g, [r], source.centre, settings, 60 * minutes) for g, r in records.items()]
        forecast = rescale(stage.forecast, stage.ensemble, seen, source.centre, settings).forecast
        took_s = time.process_time() - began
        waves = {reading.gauge: reading.wave for reading in forecast.readings}
        ratios = (
            f"{wave.peak_m / peak_m:.2f}" if at > minutes and (wave := waves[gauge]) else "–"
            for gauge, _, peak_m, at in deep
        )
        low, best, high = np.array(
            [
                np.array([wave.low_m, wave.peak_m, wave.high_m]) / o.height_m
                for o in ashore
                if (wave := waves[o.gauge]) and wave.low_m
            ]
        ).T
        shares = np.mean(abs(np.log2(best)) <= 1), np.mean((low <= 1) & (high >= 1))
        cells = label, kind, minutes, forecast.scaled_by, *ratios, f"{np.median(high / low):.2f}"
        print(
            "|",
            " | ".join(map(str, cells)),
            "| {:.0%} | {:.0%} |".format(*shares),
            f"{took_s:.2f} |",
        )


def _threat(record: Record, until_s: float) -> object:
    gauge, origin = Gauge("A", 16.84, -99.91, on_shore=True), Origin(0.0, 16.5, -99.5, 20.0)
    seen = measure(gauge, [record], (origin.latitude, origin.longitude), Settings(), until_s)
    assessment = Assessment(1, until_s, origin, (), gauges=(seen.observation,))
    threat = tsunami_alert(assessment, None, Settings(), ())
    return threat.measured if threat else 0


def print_faults() -> None:
    """Faults of 0.2 to 10 m. The threat is the highest at six looks, as it would stand."""
    print("\n| Fault | Trials | Threats on a calm sea | 0.6 m wave: raised | Missed |")
    print("|---|--:|--:|--:|--:|")
    chance = np.random.default_rng(2)
    for name, spoil in FAULTS.items():
        false = raised = missed = 0
        for seed in range(_TRIALS):
            at_s, since_s = chance.uniform(0, HOUR), -HOUR * chance.choice([1, 48])
            size_m = chance.choice([-1, 1]) * math.exp(chance.uniform(math.log(0.2), math.log(10)))
            bands = []
            for crest_m in (0.0, 0.6):
                record = spoil(sea(3 * HOUR, crest_m, seed=seed, since_s=since_s), at_s, size_m)
                looks = (at_s + after_s for after_s in (120, 300, 600, 1200, 2400, 5400))
                bands.append(max(_threat(record, until_s) for until_s in looks))
            false, raised, missed = (
                false + (bands[0] > 0),
                raised + (bands[1] > 1),
                missed + (bands[1] < 1),
            )
        print(f"| {name} | {_TRIALS} | {false} | {raised} | {missed} |")


def main() -> None:
    deep = [gauge for gauge, *_ in deep_buoys()]
    names = " | ".join(gauge.name for gauge in deep)
    print(f"| Slip | Buoys | Minute | Used | {names} | Width | Within ×2 | Held | Processor, s |")
    print("|---|---|" + "--:|" * (len(deep) + 6))
    gauges = [*deep, *dict(near_buoys()), *(seen.gauge for seen in tide_gauges(_CASE))]
    for label, records in (("Offsets", False), ("5 GNSS records", True)):
        source = own_file(_CASE, records)
        *_, stage = forecast_stages(source, Settings(), gauges=gauges)
        print_rescaling(label, source, stage)
    print_faults()


if __name__ == "__main__":
    main()
