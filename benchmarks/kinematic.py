"""The kinematic inversion against the USGS's work on Illapel, and on the Guerrero scenario.

Name `forward`, `illapel`, `whole` (with its near field), `near` (four other earthquakes) or
`guerrero` to run only that. NAME=VALUE changes a setting.
"""

import json
import sys
import time
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from benchmarks.reference import FOLDER
from processing.inputs.reading import read_inputs
from processing.rupture.kinematic.pulses import duration_s
from processing.rupture.kinematic.results import Wishes
from processing.rupture.kinematic.synthetics import seismograms
from processing.scenario.comparison import likeness
from processing.scenario.guerrero import GUERRERO_SEED, guerrero_posts, guerrero_source
from processing.scenario.recovery import Evidence, evidence_of, recover
from processing.scenario.source import earthquake
from processing.settings import Settings
from processing.slip_models import Pulse
from processing.solutions import Plane
from processing.workflows import basis
from processing.workflows.kinematic import Study

ILLAPEL = FOLDER / "gnss" / "illapel2015"
WASP = FOLDER / "greens" / "illapel2015_wasp"
NEAR_FIELD = "strong_motion", "gnss.mseed", "stations.csv"
# The USGS fitted this many samples of 0.2 s from each arrival.
_THEIR_SAMPLES, _STEP_S = 845, 0.2


def usgs_traces(case: Path):
    """Each one's station, wave, place, record and synthetic, in micrometres."""
    rows = [
        line.split() for line in (case / "reference/channels_body.txt").read_text().splitlines()
    ]
    records = (case / "reference/waveforms_body.txt").read_text().split("name:")[1:]
    lines = (case / "reference/synthetics_body.txt").read_text().splitlines()
    for n, (row, record) in enumerate(zip(rows[4:], records, strict=True)):
        synthetic = np.loadtxt(lines[1025 * n + 1 :][:_THEIR_SAMPLES])[:, 0]
        observed = np.array(record.split("data:")[1].split()[:_THEIR_SAMPLES], float)
        wave = "P" if row[14] == "0" else "SH"
        yield row[3], wave, (float(row[7]), float(row[8])), observed, synthetic


def usgs_models(case: Path):
    """The FSP file and Solution.txt are two runs on one mesh. The synthetics are the second's."""
    ((_, published),) = read_inputs([case / "reference/us20003k7a.fsp"]).slip_models
    rows = np.loadtxt(case / "reference/Solution.txt", skiprows=10)
    patches = [
        replace(patch, slip_m=row[3] / 100, rake_deg=row[4])
        for patch, row in zip(published.patches, rows, strict=True)
    ]
    pulses = tuple(Pulse(*row[7:10]) for row in rows)
    return {
        "FSP": published,
        "Solution.txt": replace(published, patches=tuple(patches), pulses=pulses),
    }


def forward_check(case: Path, model):
    """Correlation and amplitude ratio at each P station, with their filter and no time shift."""
    theirs = [trace for trace in usgs_traces(case) if trace[1] == "P"]
    high_pass = signal.butter(2, 0.004, "highpass", fs=1 / _STEP_S, output="sos")
    found = []
    for trace, made in zip(theirs, seismograms(model, [t[2] for t in theirs]), strict=True):
        up = signal.sosfiltfilt(high_pass, made.displacement_m[2] * 1e6)
        ours = up[round(made.p_time_s / _STEP_S) :][:_THEIR_SAMPLES]
        found.append((np.corrcoef(ours, trace[4])[0, 1], ours.std() / trace[4].std()))
    return np.array(found)


def fits_beside_theirs(case: Path, ends_s):
    """The USGS's variance reduction of each trace, in a window that closes as ours does."""
    found = {}
    for station, wave, _, observed, synthetic in usgs_traces(case):
        if (station, wave) in ends_s:
            left_s = ends_s[station, wave] - _STEP_S * np.arange(_THEIR_SAMPLES)
            window = np.sin(np.pi / 2 * np.clip(left_s / 10, 0, 1)) ** 2
            missed, whole = (observed - synthetic) * window, observed * window
            found[station, wave] = 1 - (missed @ missed) / (whole @ whole)
    return found


def both_fits(case: Path, result):
    """Ours and theirs, a row for each trace that both fitted."""
    ours = {(fit.station.split(".")[1], fit.component): fit for fit in result.waves}
    ends_s = {key: f.start_s + f.step_s * len(f.observed_m) for key, f in ours.items()}
    theirs = fits_beside_theirs(case, ends_s)
    return np.array([(ours[key].variance_reduction, share) for key, share in theirs.items()])


def usgs_surface_waves(folder: Path = WASP):
    """The record and synthetic of each, by station and wave, every 4 s from the origin."""
    rows = [line.split() for line in (folder / "channels_surf.txt").read_text().splitlines()[6:]]
    records = (folder / "waveforms_surf.txt").read_text().split("name:")[1:]
    lines = (folder / "synthetics_surf.txt").read_text().splitlines()
    found = {}
    for n, (row, record) in enumerate(zip(rows, records, strict=True)):
        observed = np.array(record.split("data:")[1].split(), float)
        synthetic = np.loadtxt(lines[1025 * n + 1 :][: len(observed)])[:, 0]
        found[row[1], "Rayleigh" if row[5] == "1" else "Love"] = observed, synthetic
    return found


def both_surface_fits(result, folder: Path = WASP):
    """Variance reductions, a row for each wave that both fitted: ours, ours with no time shift,
    theirs, and theirs at its best shift within 1.2% of the time. Their window is ours."""
    ours = {(fit.station.split(".")[1], fit.component): fit for fit in result.waves}
    rows = []
    for key, pair in usgs_surface_waves(folder).items():
        if fit := ours.get(key):
            times_s = fit.start_s + fit.step_s * np.arange(len(fit.observed_m))
            mine = CubicSpline(times_s, fit.observed_m)(times_s - fit.shift_s), fit.modelled_m
            record, synthetic = (CubicSpline(4.0 * np.arange(len(each)), each) for each in pair)
            shifts_s = np.linspace(-0.012, 0.012, 25) * times_s.mean()
            theirs = [_share(record(times_s + s), synthetic(times_s)) for s in shifts_s]
            rows.append((fit.variance_reduction, _share(*mine), theirs[12], max(theirs)))
    return np.array(rows)


def _share(observed, modelled):
    """Away from the ends, where the windows taper."""
    observed, modelled = observed[15:-15], np.asarray(modelled)[15:-15]
    return 1 - ((observed - modelled) ** 2).sum() / (observed @ observed)


def illapel_study(case: Path, settings, more=()):
    names = "teleseismic", "CMTSOLUTION", "offsets.csv", "reference/us20003k7a.fsp", *more
    inputs = read_inputs([case / name for name in names])
    return Study.of(basis.Basis(inputs, basis.Wishes(changes=asdict(settings))), Wishes())


def guerrero_recoveries(settings, noise_seed=1):
    """The true model, and what each kind of data makes of it."""
    quake = earthquake(guerrero_source(1.7e9), GUERRERO_SEED)
    both = evidence_of(quake, guerrero_posts(), Evidence.JOINT, noise_seed)
    kinds = {"joint": both, "gnss": replace(both, packets=()), "waves": replace(both, offsets=())}
    return quake.model(), {name: recover(quake, data, settings) for name, data in kinds.items()}


def _forward(_settings):
    for name, model in usgs_models(ILLAPEL).items():
        correlations, ratios = forward_check(ILLAPEL, model).T
        print(
            f"{name}: median correlation {np.median(correlations):.3f}; amplitude ratio"
            f" {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        )


def _illapel(settings, more=()):
    study = illapel_study(ILLAPEL, settings, more)
    began = time.process_time()
    result = study.invert(lambda progress: None)
    print(
        f"Illapel{' with its near field' * bool(more)}: {time.process_time() - began:.0f} s of CPU"
    )
    print("  Mw of each seed:", [round(trial.magnitude, 3) for trial in result.seeds])
    print("  costs by dip:", {round(t.plane.dip_deg): round(t.cost, 3) for t in result.planes})
    print(f"  {_summary(result)}")
    fits = both_fits(ILLAPEL, result)
    print(f"  mean of {len(fits)} body waves, ours and theirs:", fits.mean(axis=0).round(3))
    print("  ours is the better at", int((fits[:, 0] >= fits[:, 1]).sum()))
    if len(fits := both_surface_fits(result)):
        print(
            f"  of {len(fits)} surface waves, ours shifted and not, theirs not and shifted:",
            fits.mean(axis=0).round(3),
        )
    (theirs,) = study.assess(result).values()
    print(f"  their FSP model on our records: {_summary(theirs)}")


def _near(settings):
    """From high-rate GNSS and offsets, given the published hypocentre, plane and rough size."""
    for name in ("nicoya2012", "nepal2015", "maule2010", "tohoku2011"):
        case = FOLDER / "gnss" / name
        true = json.loads((case / "truth.json").read_text())
        origin = "{origin_time},{latitude},{longitude},{depth_km}".format(**true)
        files = [case / "gnss.mseed", case / "stations.csv", *case.glob("offsets.csv")]
        given = basis.Basis.read(files, basis.Wishes.parse(asdict(settings), origin=origin))
        plane = Plane(true["strike"], true["dip"], true["rake"])
        study = Study.of(given, Wishes(None, plane, round(2 * true["mw"]) / 2))
        print(f"{name}, of Mw {true['mw']}: {_summary(study.invert(lambda progress: None))}")


def _summary(result):
    fits = (f"{len(g.fits)} {g.kind} {g.variance_reduction:.3f}" for g in result.groups)
    return (
        f"Mw {result.rupture.magnitude.value:.3f}, peak {result.rupture.peak_slip_m:.1f} m,"
        f" {result.duration_s:.0f} s; offsets {result.static_variance_reduction:.4f},"
        f" {', '.join(fits)}"
    )


def _guerrero(settings):
    truth, found = guerrero_recoveries(settings)
    print(f"Guerrero: 95% of the moment is out in {duration_s(truth):.0f} s")
    for name, result in found.items():
        like = likeness(truth, result.model)
        print(
            f"  {name}: Mw {result.rupture.magnitude.value:.2f}, r {like.correlation:.3f},"
            f" slip error {like.slip_error:.3f}, duration {result.duration_s or np.nan:.0f} s"
        )


if __name__ == "__main__":
    parts = {
        "forward": _forward,
        "illapel": _illapel,
        "whole": lambda settings: _illapel(settings, NEAR_FIELD),
        "near": _near,
        "guerrero": _guerrero,
    }
    chosen = Settings().changed(dict(w.split("=") for w in sys.argv[1:] if w not in parts))
    for part in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[part](chosen)
