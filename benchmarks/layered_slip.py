"""Each reference earthquake's magnitude and fit in the half-space, and in layered models."""

import json
from collections.abc import Callable

from benchmarks.reference import FOLDER
from processing.earth.velocity import BUILT_IN_MODELS, Layer, VelocityModel
from processing.inputs.reading import read_inputs
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import revise
from processing.observations import Origin
from processing.rupture.inversion import invert
from processing.scenario.guerrero import guerrero_offsets
from processing.settings import Settings
from processing.solutions import Plane, Rupture

Solver = Callable[[VelocityModel | None], Rupture | None]


def _published(name: str) -> VelocityModel | None:
    """That of the USGS's slip model, where the reference data have one."""
    for path in (FOLDER / "gnss" / name).glob("reference/*.fsp"):
        ((_, model),) = read_inputs([path]).slip_models
        rows = ((s.top_km, s.vp_km_s, s.vs_km_s, s.density_kg_m3 / 1000) for s in model.crust)
        return VelocityModel(tuple(Layer(*row) for row in rows))
    return None


def _row(label: str, true_mw: float, solve: Solver, own: VelocityModel | None) -> None:
    found = map(solve, [None, BUILT_IN_MODELS["ak135"], *filter(None, [own])])
    cells = (
        f"{r.magnitude.value - true_mw:+.3f}, {r.variance_reduction:.1%}" if r else "none"
        for r in found
    )
    print("|", " | ".join([label, *cells]), "|")


def _case(name: str, is_table: bool) -> None:
    folder = FOLDER / "gnss" / name
    truth = json.loads((folder / "truth.json").read_text())
    if is_table:
        offsets = read_inputs([folder / "offsets.csv"]).offsets
        origin = Origin(0.0, truth["latitude"], truth["longitude"], truth["depth_km"])
        plane = Plane(truth["strike"], truth["dip"], truth["rake"])
        given = (origin, plane) if name in ("nepal2015", "ridgecrest2019") else (None, None)
    else:
        recording = read_inputs([folder]).recording()
        (last,), _ = final_snapshots(recording.stations, recording.traces, Settings())

    def solve(model: VelocityModel | None) -> Rupture | None:
        if is_table:
            return invert(offsets, "slip", None, *given, medium=model)
        return revise(last, Settings(), model=model).rupture

    _row(f"{name}, {'table' if is_table else 'records'}", truth["mw"], solve, _published(name))


if __name__ == "__main__":
    print("| Error in Mw, and variance reduction | Half-space | ak135 | Local model |")
    for case in ("maule2010", "nicoya2012", "tohoku2011", "illapel2015", "nepal2015"):
        _case(case, is_table=False)
    for case in ("illapel2015", "tohoku2011", "nepal2015", "ridgecrest2019"):
        _case(case, is_table=True)
    _row(
        "Guerrero scenario",
        8.2,
        lambda model: invert(guerrero_offsets(), "slip", medium=model),
        BUILT_IN_MODELS["michoacan"],
    )
