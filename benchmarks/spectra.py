"""Spectral magnitudes of real earthquakes, from whole records and as the live system finds them."""

import csv
import json
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

from benchmarks.reference import FOLDER
from processing.formats.inputs import read_inputs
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
    for name in _GNSS:
        known = json.loads((folder := FOLDER / "gnss" / name).joinpath("truth.json").read_text())
        place = known["latitude"], known["longitude"], known["depth_km"]
        origin = Origin(parse_time(known["origin_time"]), *place)
        yield Case(name, (folder / "gnss.mseed", folder / "stations.csv"), known["mw"], origin)


def _text(size: Magnitude | None) -> str:
    return f"{'≥ ' * size.lower_bound}{size.value:.2f} ({size.stations})" if size else "none"


def main() -> None:
    print("| Case | Reference | Whole records | Corner, Hz | Live, no origin given | Preferred |")
    for case in cases():
        given = case.origin and (format_time(case.origin.time), *astuple(case.origin)[1:4])
        (found,) = spectrum(*case.files, origin=given)["events"]
        time, corner_hz = parse_time(found["origin"]["time"]), found["spectral"]["corner_hz"]
        recording = read_inputs(case.files).recording()
        snapshots, _ = final_snapshots(recording.stations, recording.traces, _SETTINGS)
        nearest = min(snapshots, key=lambda s: abs(s.origin.time - time), default=None)
        last = revise(nearest, _SETTINGS) if nearest else None
        sizes = last.magnitudes if last else ()
        cells = (
            case.name,
            f"{case.magnitude:.2f}",
            _text(found["magnitude"] and Magnitude(**found["magnitude"])),
            f"{corner_hz:.2g}" if corner_hz else "withheld",
            _text(next((size for size in sizes if size.type is MagnitudeType.SPECTRAL), None)),
            last.magnitude.type if last and last.magnitude else "none",
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
