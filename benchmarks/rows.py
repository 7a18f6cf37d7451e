"""The rows of `python -m benchmarks`: each command, its input, its peer and the right answer."""

import csv
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.real_sizes import (
    DAY_START,
    INSERTION_S,
    catalogue_rows,
    insertions_s,
    network_records,
    picked_events,
    sds_archive,
    templates,
)
from benchmarks.reference import FOLDER
from benchmarks.whole_commands import Row, Run, expect, peer, vigia

_READ = """
import sys
from processing.inputs.reading import read_inputs
print(sum(len(trace.counts) for trace in read_inputs(sys.argv[1:]).traces))
"""


def each_insertion_is_found(times: Iterable[str], hours: float) -> None:
    """It begins amid a smaller earthquake, and an origin made of both is some seconds early."""
    after_s = np.array([datetime.fromisoformat(t).timestamp() for t in times]) - DAY_START.timestamp
    missed = [s for s in insertions_s(hours) if not any(abs(after_s - s) < INSERTION_S)]
    expect(not missed, f"the earthquakes inserted at {missed} s are missed")


def _each_is_an_event(hours: float, result: Any) -> None:
    each_insertion_is_found((e["origin"]["time"] for e in result["events"] if e["origin"]), hours)


def _long() -> Iterator[Row]:
    ours = Run(lambda: vigia("analyze", network_records(240)), partial(_each_is_an_event, 240))
    yield Row("analyze-long", "`analyze`, ten days of ten stations", ours)
    ours = Run(lambda: vigia("analyze", *sds_archive(30)), partial(_each_is_an_event, 720))
    yield Row("analyze-month", "`analyze`, a month of their SDS archive", ours)


def _waveforms(size: str, hours: float) -> Iterator[Row]:
    def samples(count: int) -> None:
        expect(count == 30 * 100 * 3600 * hours, f"{count} samples are read")

    events = partial(_each_is_an_event, hours)

    def picks(result: Any) -> None:
        each_insertion_is_found((pick["time"] for pick in result["picks"]), hours)

    what = f"{hours:g} h of ten stations"
    yield Row(
        f"read-{size}",
        f"Reading {what}",
        Run(lambda: ["-c", _READ, network_records(hours)], samples),
        "`obspy.read`",
        Run(lambda: peer("obspy_read", network_records(hours)), samples),
    )
    trigger = Run(
        lambda: peer("coincidence_trigger", network_records(hours)),
        lambda times: each_insertion_is_found(times, hours),
    )

    def row(command: str, check: Any) -> Row:
        ours = Run(lambda: vigia(command, network_records(hours)), check)
        return Row(
            f"{command}-{size}", f"`{command}`, {what}", ours, "`coincidence_trigger`", trigger
        )

    yield from (row("analyze", events), row("pick", picks), row("locate", events))


def _matches(size: str, hours: float) -> Iterator[Row]:
    def check(result: Any) -> None:
        each_insertion_is_found((each["time"] for each in result["detections"]), hours)

    def given(count: int) -> Row:
        def folders() -> tuple[Path, Path]:
            return network_records(hours), templates(count)

        return Row(
            f"match-{count}-{size}",
            f"`match`, {hours:g} h of ten stations, {count} template{'s' * (count > 1)}",
            Run(lambda: vigia("match", folders()[0], "--templates", folders()[1]), check),
            "`correlation_detector`",
            Run(
                lambda: peer("correlation_detector", *folders()),
                lambda times: each_insertion_is_found(times, hours),
            ),
        )

    def blind(method: str) -> Row:
        ours = Run(lambda: vigia("match", network_records(hours), "--method", method), check)
        return Row(f"match-{method}-{size}", f"`match --method {method}`, no templates given", ours)

    yield from map(given, (1, 10))
    yield from map(blind, ["template", "fingerprint", *["autocorrelation"] * (hours <= 6)])


def _illapel() -> Row:
    def check(result: Any) -> None:
        (event,) = result["events"]
        fit = np.mean([trace["variance_reduction"] for trace in event["kinematic"]["traces"]])
        size = event["magnitude"]["value"]
        expect(fit > 0.75 and abs(size - 8.27) < 0.05, f"Mw {size} explains {fit:.0%}")

    case = FOLDER / "gnss" / "illapel2015"
    files = [case / name for name in ("teleseismic", "CMTSOLUTION", "offsets.csv")]
    ours = Run(lambda: vigia("invert", "--method", "kinematic", *files), check)
    return Row("invert-kinematic", "`invert --method kinematic`, Illapel", ours)


def _nicoya() -> Row:
    def check(result: Any) -> None:
        sizes = [event["magnitude"]["value"] for event in result["events"]]
        expect(len(sizes) == 1 and abs(sizes[0] - 7.6) < 0.15, f"the magnitudes are {sizes}")

    ours = Run(lambda: vigia("analyze", FOLDER / "gnss" / "nicoya2012"), check)
    return Row("analyze-nicoya", "`analyze`, Nicoya's GNSS, 44 kB", ours)


def _catalogue(count: int) -> Row:
    def counted(found: int) -> None:
        expect(found == count, f"{found} events are counted")

    return Row(
        f"catalog-{count}",
        f"`catalog`, {count:,} rows",
        Run(lambda: vigia("catalog", catalogue_rows(count)), lambda r: counted(r["count"])),
        "`csv.DictReader`",
        Run(lambda: peer("plain_csv", catalogue_rows(count)), counted),
    )


def _picks(name: str, words: str, count: int, within_km: float) -> Row:
    """The median event must be `within_km` of hypoDD's, with the centroids removed."""

    def check(result: Any) -> None:
        keys = "latitude", "longitude", "depth_km"
        published = (FOLDER / "seismic" / "loc_calaveras_hypodd" / "reference.csv").read_text()
        theirs = [[float(row[k]) for k in keys] for row in csv.DictReader(published.splitlines())]
        ours = [[e["origin"][k] for k in keys] for e in result["events"] if e["origin"]]
        expect(len(ours) == count, f"{len(ours)} events are located")
        apart_km = (ours - np.resize(theirs, (count, 3))) * [111.2, 88.5, 1]
        miss_km = np.median(np.linalg.norm(apart_km - apart_km.mean(axis=0), axis=1))
        expect(miss_km < within_km, f"the median event is {miss_km:.2f} km from hypoDD's")

    ours = Run(lambda: vigia(*words.split(), picked_events(count)), check)
    return Row(f"{name}-{count}", f"`{words}`, picks of {count:,} events", ours)


ROWS = [
    *_waveforms("hours", 2),
    *_waveforms("day", 24),
    *_long(),
    *_matches("hours", 2),
    *_matches("day", 24),
    _nicoya(),
    _illapel(),
    *map(_catalogue, (2000, 200_000)),
    *(_picks("locate", "locate", count, 1.2) for count in (308, 2000)),
    *(_picks("relocate", "relocate", count, 0.3) for count in (308, 2000, 20_000)),
    _picks("relocate-master", "relocate --method master", 2000, 0.5),
    _picks("relocate-joint", "relocate --method joint", 2000, 0.5),
]
