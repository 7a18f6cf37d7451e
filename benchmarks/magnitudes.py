"""The GNSS magnitudes of every reference earthquake, with the default settings."""

import json

from benchmarks.reference import FOLDER
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import analyze
from processing.observations import Origin
from processing.rupture.inversion import invert
from processing.scenario.guerrero import guerrero_offsets
from processing.solutions import Plane, Rupture
from processing.times import parse_time


def _from_records(name: str) -> None:
    truth = json.loads((FOLDER / "gnss" / name / "truth.json").read_text())
    time, recording = (
        parse_time(truth["origin_time"]),
        read_inputs([FOLDER / "gnss" / name]).recording(),
    )
    (revisions,) = analyze(recording.stations, recording.traces).events
    cells = [name, truth["mw"], f"{revisions[0].snapshot.declared - time:.0f}"]
    for limit in (60, 120, 1000):
        magnitude = [r for r in revisions if r.snapshot.time <= time + limit][-1].magnitude
        cells.append(f"{magnitude.value:.2f}" if magnitude else "none")
    rupture = revisions[-1].rupture
    print("|", *(f"{cell} |" for cell in cells), f"{rupture.length_km:.0f} |" if rupture else "|")


def _row(label: str, true_mw: float, rupture: Rupture) -> None:
    print(
        f"| {label} | {rupture.method} | {true_mw} | {rupture.magnitude.value:.2f} |"
        f" {rupture.length_km:.0f} | {rupture.plane.strike_deg:.0f} |"
        f" {rupture.variance_reduction:.0%} |"
    )


def _from_table(name: str, plane_is_given: bool) -> None:
    truth = json.loads((FOLDER / "gnss" / name / "truth.json").read_text())
    offsets = read_inputs([FOLDER / "gnss" / name / "offsets.csv"]).offsets
    origin = Origin(0.0, truth["latitude"], truth["longitude"], truth["depth_km"])
    given = (
        (origin, Plane(truth["strike"], truth["dip"], truth["rake"]))
        if plane_is_given
        else (None, None)
    )
    _row(name, truth["mw"], invert(offsets, "slip", None, *given))
    _row(name, truth["mw"], invert(offsets, "rectangle"))


if __name__ == "__main__":
    for case in ("maule2010", "nicoya2012", "tohoku2011", "illapel2015", "nepal2015"):
        _from_records(case)
    for case in ("illapel2015", "tohoku2011", "nepal2015", "ridgecrest2019"):
        _from_table(case, plane_is_given=case in ("nepal2015", "ridgecrest2019"))
    for method in ("coastal", "rectangle", "slip"):
        _row("Guerrero scenario", 8.2, invert(guerrero_offsets(), method))
