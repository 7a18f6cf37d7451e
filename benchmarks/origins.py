"""How often the stated 90% regions hold the published hypocentres of real earthquakes.

Only waveforms, stations and a case's own velocity model are given, never its pick files or origin.
"""

import csv
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import processing
from benchmarks.reference import FOLDER
from processing.catalogue.entries import Entry
from processing.earth.geodesics import offset_km
from processing.errors import InputError
from processing.hypocentres import Ellipse
from processing.times import parse_time
from processing.workflows.results import Events

# The radius of a 90% circle, in sigmas.
_RADIUS = 2.146


@dataclass(frozen=True)
class Truth:
    time: float
    latitude: float
    longitude: float
    depth_km: float | None


@dataclass(frozen=True)
class Case:
    """An origin within `within_s` of a truth's time is that earthquake's."""

    name: str
    files: Sequence[Path]
    truths: Sequence[Truth]
    within_s: float = 30.0


@dataclass(frozen=True)
class Score:
    """An origin's misses and its 90% half-widths. Those of depth are None where it is unknown."""

    case: str
    off_km: float
    major_km: float
    holds_epicentre: bool
    deeper_km: float | None
    half_depth_km: float | None
    holds_depth: bool | None
    constrained: bool


def _truth(row: dict[str, str]) -> Truth:
    depth_km = float(row["depth_km"]) if row["depth_km"] else None
    return Truth(parse_time(row["time"]), float(row["latitude"]), float(row["longitude"]), depth_km)


def _rows(folder: Path) -> list[dict[str, str]]:
    return list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))


def _single(folder: Path, patterns: str, *stated: str | float) -> Case:
    """The truth is `stated` where only the case's notes or headers have it."""
    if stated:
        row = dict(
            zip(("time", "latitude", "longitude", "depth_km"), map(str, stated), strict=True)
        )
    else:
        row = json.loads((folder / "truth.json").read_text())
    files = [file for pattern in patterns.split() for file in sorted(folder.glob(pattern))]
    return Case(folder.name, files, [_truth(row)])


def cases(root: Path = FOLDER) -> Iterator[Case]:
    seismic, mechanisms = root / "seismic", root / "mechanisms"
    for name, patterns, *stated in (
        ("hawaii_2019", "*.mseed *.xml", "2019-04-14T03:09:02Z", 19.742, -155.791, 13.3),
        ("sm_kaikoura_2016", "*.mseed *.csv", "2016-11-13T11:02:56.34Z", -42.7373, 173.054, 15),
        ("sm_ridgecrest_2019", "*.mseed *.xml"),
        (
            "mw_corinth_2010",
            "*.mseed *.xml model.csv",
            "2010-01-20T08:10:41Z",
            38.4035,
            21.9708,
            7.11,
        ),
        ("mw_chile_2007", "*.sac stations.csv", "2007-11-20T00:51:10Z", -23.0535, -70.1892, 40.7),
        ("mx_asa", "*1709.191", "2017-09-19T18:14:38Z", 18.55, -98.489, 48),
        ("mx_asa", "CUP50401.012", "2004-01-01T23:58:02.7Z", 17.3, -101.36, 14),
    ):
        yield _single(seismic / name, patterns, *stated)
    yield _single(mechanisms / "byron2019", "*.mseed stations.xml model.csv")
    yield _single(mechanisms / "anchorage2009", "*.mseed *.csv")
    yield _single(mechanisms / "samos2020", "*.mseed *.gz model.csv")
    sumatra = "2004-12-26T00:58:50Z", 3.3, 95.78, 10
    yield _single(mechanisms / "sumatra2004_wphase", "*.mseed channels.csv", *sumatra)
    for name, stations in (("mx_openeew", "stations.csv"), ("mx_ssn_broadband", "stations.xml")):
        for row in _rows(folder := seismic / name):
            yield Case(name, [folder / row["file"], folder / stations], [_truth(row)])
    network = "stations.csv", "model.csv"
    for row in _rows(folder := seismic / "net_alpine_fault_2013"):
        if row["preferred"] == "1":
            files = f"waveforms/{row['event_id']}.mseed", *network
            yield Case(folder.name, [folder / file for file in files], [_truth(row)], 3.0)
    folder = seismic / "swarm_iceland_2014"
    swarm = [folder / file for file in ("waveforms.mseed", *network)]
    yield Case(folder.name, swarm, [_truth(row) for row in _rows(folder)], 3.0)


def score(name: str, entry: Entry, error_km: float, truth: Truth) -> Score:
    """`error_km` is the origin's one sigma, which serves where it has no ellipse."""
    found, radius = entry.hypocentre, _RADIUS * error_km
    ellipse = found.ellipsoid.epicentre if found else Ellipse(radius, radius, 0.0)
    east, north = offset_km(entry.latitude, entry.longitude, truth.latitude, truth.longitude)
    off_km = math.hypot(east[0], north[0])
    turn = math.atan2(east[0], north[0]) - math.radians(ellipse.azimuth_deg)
    scaled = off_km * math.hypot(
        math.cos(turn) / ellipse.major_km, math.sin(turn) / ellipse.minor_km
    )
    depth: tuple[float | None, float | None, bool | None] = None, None, None
    if found and truth.depth_km is not None:
        deeper_km, half_km = found.origin.depth_km - truth.depth_km, found.ellipsoid.depth_km
        depth = deeper_km, half_km, abs(deeper_km) <= half_km
    constrained = bool(found and found.depth_constrained)
    return Score(name, off_km, ellipse.major_km, scaled <= 1, *depth, constrained)


def run_case(case: Case, workflow: Callable[..., Events]) -> tuple[list[Score], int]:
    """A score for each truth that is found, and how many other origins there are."""
    try:
        result = workflow(*case.files)
    except InputError:
        return [], 0
    own = [
        (entry, event["origin"]["horizontal_error_km"])
        for entry, event in zip(result.entries, result["events"], strict=True)
        if entry and event["origin"]["method"] != "given"
    ]
    scores = []
    for truth in case.truths:
        nearest = min(own, key=lambda pair: abs(pair[0].time - truth.time), default=None)
        if nearest and abs(nearest[0].time - truth.time) <= case.within_s:
            own.remove(nearest)
            scores.append(score(case.name, *nearest, truth))
    return scores, len(own)


def summary(scores: Sequence[Score]) -> str:
    if not scores:
        return "no origin"
    text = (
        f"epicentres {sum(s.holds_epicentre for s in scores)} of {len(scores)} "
        f"(off {median(s.off_km for s in scores):.1f}, "
        f"± {median(s.major_km for s in scores):.1f} km)"
    )
    if deep := [s for s in scores if s.holds_depth is not None]:
        sure = [s for s in deep if s.constrained]
        text += (
            f"; depths {sum(bool(s.holds_depth) for s in deep)} of {len(deep)} "
            f"(off {median(abs(s.deeper_km or 0) for s in deep):.1f}, "
            f"± {median(s.half_depth_km or 0 for s in deep):.1f} km); "
            f"constrained {sum(bool(s.holds_depth) for s in sure)} of {len(sure)}"
        )
    return text


def main() -> None:
    """Arguments choose the cases whose names hold them."""
    chosen = [c for c in cases() if any(word in c.name for word in sys.argv[1:] or [""])]
    analyze = partial(processing.analyze, origin="data")
    for title, workflow in (("locate", processing.locate), ("analyze", analyze)):
        start, everything = time.process_time(), []
        for name in dict.fromkeys(case.name for case in chosen):
            runs = [run_case(case, workflow) for case in chosen if case.name == name]
            everything += (scores := [each for found, _ in runs for each in found])
            others = sum(count for _, count in runs)
            print(f"  {name}: {summary(scores)}; {others} other origins", flush=True)
        print(f"{title}: {summary(everything)}; {time.process_time() - start:.0f} s")


if __name__ == "__main__":
    main()
