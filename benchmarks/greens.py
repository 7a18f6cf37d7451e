"""Layered Green's functions against other programs' answers, and against pygrt-kit's speed.

pygrt-kit is GPL, so it lives in an environment of its own: name that one's Python as the argument
of `python -m benchmarks.greens`. Without it only the answers are compared.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import scipy.signal

from benchmarks.reference import FOLDER
from benchmarks.timing import best_cpu_s
from processing.arrays import Floats
from processing.earth.velocity import Layer, VelocityModel
from processing.formats.tables.velocity import read_velocity_model
from processing.greens.dynamic import Sampling, dynamic_greens

_GREENS = FOLDER / "greens"
# Metres for 1 N·m, in the others' centimetres for 1e20 dyne·cm.
_THEIR_UNIT = 1e15
# As fk completes its table: density from Vp, and Qp twice Qs.
HADLEY_KANAMORI = VelocityModel(
    tuple(
        Layer(top, vs * ratio, vs, 0.77 + 0.32 * vs * ratio, 2 * qs, qs)
        for top, vs, ratio, qs in (
            (0, 3.18, 1.73, 600),
            (5.5, 3.64, 1.731, 600),
            (16, 3.87, 1.731, 600),
            (32, 4.5, 1.733, 900),
        )
    )
)
_PEER = """
import json, resource, sys, pygrt
folder, options = sys.argv[1], json.loads(sys.argv[2])
model = pygrt.PyModel1D(grn=folder + "/out", modelpath=folder + "/model")
options |= {"gf_source": ["EX", "DC"], "keepAllFreq": True}
model.greenfn(deprcv=0, nthreads=1, print_log=False, **options)
print(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
"""


def model_of(folder: Path) -> VelocityModel:
    return read_velocity_model((folder / "model.csv").read_bytes())[0]


def _named(terms: Floats) -> dict[str, Floats]:
    """As Herrmann names and signs them."""
    named = {"TDS": -terms[8], "TSS": -terms[9]}
    for component, (level, plumb, dip, strike) in (("Z", terms[:4]), ("R", terms[4:8])):
        parts = {"EX": level + plumb, "DD": 2 * plumb - level, "DS": dip, "SS": strike}
        named |= {component + source: values for source, values in parts.items()}
    return {name: _THEIR_UNIT * values for name, values in named.items()}


def _likeness(ours: Floats, theirs: Floats) -> tuple[float, float]:
    return float(np.corrcoef(ours, theirs)[0, 1]), float(ours.std() / theirs.std())


def against_cps() -> Iterator[tuple[float, float]]:
    """The correlation and the ratio of amplitudes of each function, from 0.02 to 0.05 Hz."""
    folder, sampling = _GREENS / "cps_gil7", Sampling(1.0, 256)
    files = [obspy.read(path)[0] for path in sorted(folder.glob("BK.*"))]
    distances = sorted({trace.stats.sac.dist for trace in files})
    (spectra,) = dynamic_greens(model_of(folder), 12, distances, sampling)
    records = sampling.records(spectra / sampling.s * np.exp(-((sampling.s / 1.3) ** 4)))
    for theirs in files:
        ours = _named(records[distances.index(theirs.stats.sac.dist)])[theirs.stats.channel]
        band = {"freqmin": 0.02, "freqmax": 0.05, "corners": 3, "zerophase": True}
        yield _likeness(obspy.Trace(ours).filter("bandpass", **band).data, theirs.data)


def against_fk() -> Iterator[tuple[float, float]]:
    """The same up to 5 Hz, over the first 25 s: later, fk's own rings of sources arrive."""
    sampling, distances = Sampling(0.1, 512), (10, 20, 30)
    # fk fades out the top 30% of the band, and its dip slip and strike slip have the other sign.
    fade = np.cos(np.pi / 2 * np.clip((np.linspace(0, 1, 257) - 0.7) / 0.3, 0, 1)) ** 2
    files = {0: "ZDD", 1: "RDD", 3: "ZDS", 4: "RDS", 5: "TDS", 6: "ZSS", 7: "RSS", 8: "TSS"}
    (spectra,) = dynamic_greens(HADLEY_KANAMORI, 15, distances, sampling)
    for km, terms in zip(distances, spectra, strict=True):
        for number, name in files.items():
            (theirs,) = obspy.read(_GREENS / "fk_hk" / f"{km}.grn.{number}")
            ours = _named(sampling.records(terms * fade * np.exp(sampling.s * theirs.stats.sac.b)))
            yield _likeness(ours[name][:250] * (-1 if number > 1 else 1), theirs.data[:250])


def _peer(python: str, model: VelocityModel, **options: Any) -> tuple[float, Floats]:
    """The processor time of its program alone, and (depth and distance and function, time)."""
    tops = [layer.top_km for layer in model.layers]
    rows = np.array([astuple(layer) for layer in model.layers])
    rows[:, 0] = np.diff(tops, append=tops[-1])
    # It takes the speeds to be those at the Nyquist frequency, and we at 1 Hz.
    rows[:, 1:3] *= (0.5 / options["dt"]) ** (1 / (np.pi * rows[:, 4:]))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "model"), rows, "%.6f")
        words = [python, "-c", _PEER, folder, json.dumps(options)]
        cpu_s = float(subprocess.run(words, check=True, capture_output=True).stdout)
        records = [
            np.fromfile(
                Path(folder, "out", f"model_{depth}_0_{km}", f"{name[1:]}{name[0]}.sac"), "f4"
            )
            * (-1 if name in ("ZDS", "RDS", "TSS") else 1)
            for depth in options["depsrc"]
            for km in options["dists"]
            for name in _named(np.zeros(10))
        ]
    return cpu_s, np.array(records, float)[:, -options["nt"] :]


def _misfit(records: Floats, truth: Floats) -> float:
    """Of the worst function, below half the Nyquist frequency and over 80% of the record."""
    count = truth.shape[1]
    # pygrt-kit's records ring at the Nyquist frequency, which a sharp start would turn into a step.
    opening = np.sin(np.pi / 2 * np.minimum(np.arange(count) / 12, 1)) ** 2
    smooth = partial(scipy.signal.sosfilt, scipy.signal.butter(8, 0.5, output="sos"))
    error, size = (smooth(x * opening)[:, : int(0.8 * count)] for x in (records - truth, truth))
    return float((np.linalg.norm(error, axis=1) / np.linalg.norm(size, axis=1)).max())


def race(python: str, model: VelocityModel, depths: Any, kms: Any, sampling: Sampling) -> str:
    """Both on one core. The truth is pygrt-kit's with twice the record, and so finer steps."""
    count = sampling.count
    peer = partial(_peer, python, model, depsrc=depths, dists=kms, dt=sampling.step_s)
    (their_s, theirs), (_, truth) = peer(nt=count), peer(nt=2 * count)
    our_s = best_cpu_s(lambda: dynamic_greens(model, depths, kms, sampling), 2)
    smooth = np.exp(-((sampling.s * sampling.step_s / 2.8) ** 16))
    records = sampling.records(dynamic_greens(model, depths, kms, sampling) * smooth)
    ours = np.array([r for terms in records.reshape(-1, 10, count) for r in _named(terms).values()])
    our_error, their_error = (_misfit(each, truth[:, :count]) for each in (ours, theirs))
    return (
        f"{our_s:.3f} s and {our_error:.1%} off; pygrt-kit {their_s:.2f} s and {their_error:.1%} "
        f"off: {their_s / our_s:.0f} times as fast"
    )


def main(python: str = "") -> None:
    for name, pairs in (("CPS", against_cps()), ("fk", against_fk())):
        correlation, ratio = np.array([*pairs]).T
        print(
            f"{name}: correlation {correlation.min():.4f}, size within {abs(ratio - 1).max():.1%}"
        )
    gil7, far = model_of(_GREENS / "cps_gil7"), [81, 89, 105, 114, 123, 132, 143]
    races = {
        "GIL7, one depth, to 0.5 Hz": (gil7, [12], far, Sampling(1.0, 256)),
        "GIL7, three depths": (gil7, [5.5, 12, 28], far, Sampling(1.0, 256)),
        "Hadley-Kanamori, to 5 Hz": (HADLEY_KANAMORI, [15], [10, 20, 30], Sampling(0.1, 512)),
    }
    for name, case in races.items() if python else ():
        print(f"{name}: {race(python, *case)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
