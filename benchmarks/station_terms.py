"""The stations' scatter on real earthquakes, with no terms and with those of the other earthquakes.

python -m benchmarks.station_terms
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from benchmarks import shaking
from benchmarks.reference import FOLDER
from benchmarks.spectra import cases
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.regions import Atlas
from processing.settings import Settings
from processing.terms.learning import learn_terms
from processing.terms.samples import Read, read_in, shaking_misses

_SETTINGS = Settings()
_MEXICAN = "michoacan1985", "chiapas2017", "puebla2017", "oaxaca2020", "acapulco2021"


def _as_stored() -> dict[str, list[Read]]:
    """OpenEEW's earthquakes, as the live system finds them."""
    found = {}
    for case in cases():
        if case.origin and case.files[0].parent == FOLDER / "seismic" / "mx_openeew":
            recording, time = read_inputs(case.files).recording(), case.origin.time
            snapshots, _ = final_snapshots(recording.stations, recording.traces, _SETTINGS)
            nearest = min(snapshots, key=lambda snapshot: abs(snapshot.origin.time - time))
            found[case.name] = read_in(revise(nearest, _SETTINGS), _SETTINGS, Atlas())
    return found


def _published_peaks() -> dict[str, list[Read]]:
    """A station is known by its place, since the lists name it differently."""
    found = {}
    for name in _MEXICAN:
        case = shaking.load(name)
        placed = [replace(r, station=f"{r.latitude:.2f} {r.longitude:.2f}") for r in case.readings]
        found[name] = list(shaking_misses(case.source, placed, _SETTINGS, case.ground))
    return found


def _report(name: str, earthquakes: Mapping[str, Sequence[Read]]) -> None:
    for each in learn_terms(earthquakes, _SETTINGS):
        counts = f"{each.earthquakes} | {len(each.terms)}"
        print(f"| {name} | {each.setting} | {counts} | {each.scatter:.3f} | {each.held_out:.3f} |")


def main() -> None:
    print("| Network | Term | Earthquakes | Stations with terms | No terms | Held out |")
    _report("OpenEEW", _as_stored())
    _report("Mexico's strong motion", _published_peaks())


if __name__ == "__main__":
    main()
