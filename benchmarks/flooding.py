"""Flooding against the analytic beach, three laboratories and Hilo's tide gauge, and its speed.

`--anuga PYTHON` names an interpreter that has anuga, which then takes a minute over Monai valley.
"""

import argparse
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np

import processing
from benchmarks import flooding_cases as cases
from benchmarks.tsunami_shore import own_fsp
from processing.flooding.solver import flow, warm_flooding
from processing.flooding.tank import Edge, Inflow, Tank

_Result = TypeVar("_Result")
# The wave that is given stirs at 495 min, and its first trough has passed the gauge by 535.
_HILO_MINUTES = 480, 535


def _timed(work: Callable[[], _Result]) -> tuple[_Result, str]:
    cpu, wall = time.process_time(), time.perf_counter()
    result = work()
    spent = time.process_time() - cpu, time.perf_counter() - wall
    return result, "{:.2f} s of processor, {:.2f} s of wall".format(*spent)


def _percents(errors: np.ndarray) -> str:
    return ", ".join(f"{error:+.1%}" for error in errors)


def beaches() -> None:
    analytic, profile = cases.analytic_beach()
    print(f"bp01: run-up {_percents(analytic.errors)}; profile within {profile:.1%} of the wave")
    heights, tank = cases.laboratory_beach()
    errors = np.abs(tank.errors)
    named = tank.errors[[np.abs(heights - height).argmin() for height in (0.0185, 0.3)]]
    print(
        f"bp04: H/d 0.0185 and 0.3, {_percents(named)}; of {len(errors)} waves "
        f"{(errors <= 0.2).sum()} within 20%, median {np.median(errors):.0%}, "
        f"worst {errors.max():.0%}"
    )


def islands() -> None:
    for case in "abc":
        found = cases.island(case)
        apart_cm = 100 * np.abs(found.ours - found.theirs).mean()
        print(
            f"bp06 {case}: highest run-up {found.ours.max() / found.theirs.max() - 1:+.1%}; round "
            f"the island, mean error {np.abs(found.errors).mean():.0%} ({apart_cm:.1f} cm)"
        )


def valley(peer: str | None) -> None:
    for coarsening, threads in ((2, 1), (1, 1), (1, 2)):
        tank = cases.monai_tank(coarsening)
        (run_up, misfit_m), spent = _timed(lambda: cases.monai(*tank, threads))  # noqa: B023
        print(
            f"bp07, cells of {1.4 * coarsening} cm, {threads} threads: run-up "
            f"{_percents(run_up.errors)}; gauges {1e3 * misfit_m:.2f} mm; {spent}"
        )
    if peer is None:
        return
    with TemporaryDirectory() as folder:
        given, answer = Path(folder, "case.npz"), Path(folder, "answer.npz")
        np.savez(
            given,
            ground_m=tank[0].ground_m,
            cell_m=cases.MONAI_CELL_M,
            manning=cases.SMOOTH,
            wave=cases.monai_wave(),
            gauges=cases.MONAI_GAUGES,
            duration_s=cases.MONAI_S,
            wet_m=cases.WET_M,
        )
        script = Path(__file__).with_name("flooding_anuga.py")
        subprocess.run([peer, script, given, answer], check=True)
        theirs = dict(np.load(answer))
    run_up = cases.monai_run_up(theirs["x"], theirs["y"], theirs["marks_m"])
    misfit_m = cases.monai_misfit(theirs["times_s"], theirs["levels_m"])
    print(
        f"bp07 by anuga: run-up {_percents(run_up.errors)}; gauges {1e3 * misfit_m:.2f} mm; "
        f"{theirs['cpu_s']:.1f} s of processor"
    )


def hilo() -> None:
    """By the library, with its defaults. The wave is another model's, at the control point."""
    data = cases.DATA / "tohoku2011_hilo"
    given, seen = np.loadtxt(data / "se.dat"), np.loadtxt(data / "TG_1617760_detided.txt")
    given = given[(given[:, 0] >= _HILO_MINUTES[0]) & (given[:, 0] <= _HILO_MINUTES[1])]
    with TemporaryDirectory() as folder:
        wave, gauges = Path(folder, "wave.csv"), Path(folder, "gauges.csv")
        np.savetxt(wave, given, "%.4f", ",", header="minutes,height_m", comments="")
        gauges.write_text("name,lat,lon\nControl,19.7576,-155.07\nGauge,19.7308,-155.0553\n")
        result, spent = _timed(
            lambda: processing.flood(wave, grid=data / "hilo.nc", side="north", gauges=gauges)
        )
    control, gauge = (point["peak_m"] for point in result["gauges"])
    # The gauge's first trough is at 503 min.
    crest = seen[(seen[:, 0] > 470 * 60) & (seen[:, 0] < 500 * 60), 1].max()
    print(
        f"Hilo: first crest {gauge:.2f} m against {crest:.2f} m, {gauge / crest - 1:+.1%}; at the "
        f"control point {control:.2f} m against {given[:, 1].max() - given[0, 1]:.2f} m; {spent}"
    )


def distant() -> None:
    """Tohoku's slip from our own GNSS inversion, across the ocean to Hilo's tide gauge."""
    data = cases.DATA / "tohoku2011_hilo"
    seen = np.loadtxt(data / "TG_1617760_detided.txt")
    seen = seen[(seen[:, 0] > 450 * 60) & (seen[:, 0] < 600 * 60)]
    with TemporaryDirectory() as folder:
        slip, gauges = Path(folder, "slip.fsp"), Path(folder, "gauges.csv")
        slip.write_bytes(own_fsp("tohoku2011"))
        gauges.write_text("name,lat,lon\nGauge,19.7308,-155.0553\n")
        asked = {"gauges": gauges, "hours": 2, "out": folder, "settings": {"flood_cell_m": 40}}
        _, spent = _timed(lambda: processing.flood(slip, grid=data / "hilo.nc", **asked))
        ours = np.loadtxt(Path(folder, "gauges.csv"), delimiter=",", skiprows=1, usecols=(1, 2))
    for name, record in (("Tohoku at Hilo", ours), ("Observed", seen)):
        early = record[record[:, 0] < 500 * 60]
        first, top = (part[part[:, 1].argmax()] for part in (early, record))
        print(
            f"{name}: first crest {first[1]:.2f} m at {first[0] / 60:.0f} min,"
            f" highest {top[1]:.2f} m at {top[0] / 60:.0f} min"
        )
    print(spent)


def conservation() -> None:
    """Monai valley with its sides shut: at rest, and then with its sea tilted by 6 cm."""
    tank = cases.monai_tank()[0]
    shut = Inflow.calm(Edge.of(tank.wet, ()))
    still = flow(tank, shut, 10.0, cases.SMOOTH, cases.WET_M)
    tilt = np.where(tank.wet, np.linspace(0.06, 0, tank.wet.shape[1]), tank.ground_m)
    tilted = Tank(tank.ground_m, tilt, tank.widths_m, tank.height_m)
    leak_m3 = flow(tilted, shut, 20.0, cases.SMOOTH, cases.WET_M).leak_m3
    share = leak_m3 / ((tilt - tank.ground_m) * tank.areas_m2).sum()
    print(f"At rest: greatest speed {still.speed_m_s.max():g} m/s. Sloshing: {share:.1e} is lost")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--anuga", metavar="PYTHON")
    warm_flooding()
    beaches()
    islands()
    valley(parser.parse_args().anuga)
    hilo()
    distant()
    conservation()
