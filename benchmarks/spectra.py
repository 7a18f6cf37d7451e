"""Spectral magnitudes of real earthquakes, from whole records and as the live system finds them."""

import csv
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.reference import FOLDER
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.origins import Origin
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.times import format_time, parse_time
from processing.workflows.spectrum import spectrum

_GNSS = "nicoya2012", "nepal2015", "illapel2015", "maule2010", "tohoku2011"
_SETTINGS = Settings()


@dataclass(frozen=True)
class Case:
    """With no `origin`, the files give it."""

    name: str
    files: tuple[Path, ...]
    magnitude: float
    origin: Origin | None = None


def cases() -> Iterator[Case]:
    for name in ("mw_corinth_2010", "mw_chile_2007"):
        known = json.loads((folder := FOLDER / "seismic" / name).joinpath("truth.json").read_text())
        event, origin = known["event"], None
        if "origin_time" in event:
            place = event["latitude"], event["longitude"], event["depth_in_km"]
            origin = Origin(parse_time(event["origin_time"]), *place)
        yield Case(name, (folder,), known["summary"]["Mw"]["weighted_mean"], origin)
    ridgecrest = Origin(parse_time("2019-07-06T03:19:53"), 35.770, -117.599, 8.0)
    yield Case("ridgecrest", (FOLDER / "seismic" / "sm_ridgecrest_2019",), 7.1, ridgecrest)
    for name, metadata in (("mx_ssn_broadband", "stations.xml"), ("mx_openeew", "stations.csv")):
        folder = FOLDER / "seismic" / name
        for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
            place = float(row["latitude"]), float(row["longitude"]), float(row["depth_km"] or 20)
            files, origin = (
                (folder / row["file"], folder / metadata),
                Origin(parse_time(row["time"]), *place),
            )
            if row["magnitude"]:
                yield Case(row["event_id"], files, float(row["magnitude"]), origin)
    yield from _others()
    for name in _GNSS:
        known = json.loads((folder := FOLDER / "gnss" / name).joinpath("truth.json").read_text())
        place = known["latitude"], known["longitude"], known["depth_km"]
        origin = Origin(parse_time(known["origin_time"]), *place)
        yield Case(name, (folder / "gnss.mseed", folder / "stations.csv"), known["mw"], origin)


def _others() -> Iterator[Case]:
    seismic = FOLDER / "seismic"
    hawaii = Origin(parse_time("2019-04-14T03:09:02"), 19.742, -155.791, 13.3)
    yield Case("hawaii", (seismic / "hawaii_2019",), 5.3, hawaii)
    kaikoura = Origin(parse_time("2016-11-13T11:02:56.34"), -42.7373, 173.054, 15.0)
    yield Case("kaikoura", (seismic / "sm_kaikoura_2016",), 7.8, kaikoura)
    yield Case("puebla_asa", tuple(sorted((seismic / "mx_asa").glob("*.191"))), 7.1)
    for name, metadata, magnitude in (
        ("byron2019", "stations.xml", 4.31),
        ("samos2020", "stations.xml.gz", 7.0),
    ):
        known = json.loads(
            (folder := FOLDER / "mechanisms" / name).joinpath("truth.json").read_text()
        )
        place = known["latitude"], known["longitude"], known["depth_km"]
        files = tuple(folder / file for file in ("waveforms.mseed", metadata, "model.csv"))
        yield Case(name, files, magnitude, Origin(parse_time(known["time"]), *place))


def measured(case: Case) -> Any:
    """The event that `spectrum` gives."""
    given = case.origin and (format_time(case.origin.time), *astuple(case.origin)[1:4])
    return spectrum(*case.files, origin=given)["events"][0]


def has_known_mw(case: Case) -> bool:
    """Below 4.5, Mexico's catalogue gives a magnitude from the coda."""
    return case.magnitude >= 4.5 or not any(f.parent.name.startswith("mx_") for f in case.files)


def coverage(sizes: Sequence[tuple[float, Magnitude]]) -> str:
    """Of true and spectral magnitudes. A lower bound is wrong only if it is too high."""
    lines = []
    for name, is_bound in (("Estimates", False), ("Lower bounds", True)):
        rows = [(m.value - true, m.uncertainty) for true, m in sizes if m.lower_bound == is_bound]
        misses, errors = np.array(rows).T
        lines.append(
            f"{name}: {np.sum(np.abs(misses) <= 2 * errors)} of {len(rows)} within 2 errors, "
            f"{np.sum(np.abs(misses) <= errors)} within 1, {np.sum(misses > 2 * errors)} too high. "
            f"Median error {np.median(errors):.2f}; RMS miss {np.sqrt(np.mean(misses**2)):.2f}."
        )
    return "\n".join(lines)


def _text(size: Magnitude | None) -> str:
    if size is None:
        return "none"
    return f"{'≥ ' * size.lower_bound}{size.value:.2f} ± {size.uncertainty:.2f} ({size.stations})"


def main() -> None:
    print("| Case | Reference | Whole records | Corner, Hz | Live, no origin given | Preferred |")
    known = []
    for case in cases():
        found = measured(case)
        whole = found["magnitude"] and Magnitude(**found["magnitude"])
        known += [(case.magnitude, whole)] if whole and has_known_mw(case) else []
        time, corner_hz = parse_time(found["origin"]["time"]), found["spectral"]["corner_hz"]
        recording = read_inputs(case.files).recording()
        snapshots, _ = final_snapshots(recording.stations, recording.traces, _SETTINGS)
        nearest = min(snapshots, key=lambda s: abs(s.origin.time - time), default=None)
        last = revise(nearest, _SETTINGS) if nearest else None
        sizes = last.magnitudes if last else ()
        cells = (
            case.name,
            f"{case.magnitude:.2f}",
            _text(whole),
            f"{corner_hz:.2g}" if corner_hz else "withheld",
            _text(next((size for size in sizes if size.type is MagnitudeType.SPECTRAL), None)),
            last.magnitude.type if last and last.magnitude else "none",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    print(coverage(known))


if __name__ == "__main__":
    main()
