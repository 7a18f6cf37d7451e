"""Positions of antennas whose true motion is known, and a receiver beside an accelerometer."""

import numpy as np

from benchmarks.reference import FOLDER
from processing.arrays import Floats
from processing.geodesy.series import interval_s
from processing.gnss import Series
from processing.gps_time import to_gps
from processing.inputs.reading import read_inputs
from processing.quality.collocation import compare_collocated
from processing.settings import Settings

# Seconds of the day between which the peers' figures were taken.
_SPANS = {
    "static-esbc-30s": (7200, 85500),
    "static-ccj2-30s-no-nav": (300, 3600),
    "static-daej-1hz-rinex2": (0, 86400),
    "static-sept-1hz": (0, 86400),
}


def _series(case: str, method: str) -> Series:
    inputs = read_inputs([FOLDER / "rinex" / case], settings=Settings(positioning_method=method))
    return inputs.positionings[0].series


def _rms_cm(values: Floats) -> str:
    return ", ".join(f"{100 * value:.2f}" for value in np.sqrt((values**2).mean(axis=0)))


def _static() -> None:
    for case, (start, end) in _SPANS.items():
        series = _series(case, "ppp")
        seconds = to_gps(series.times, "UTC") % 86400
        moved = series.moved_m[(start <= seconds) & (seconds <= end)]
        series = _series(case, "variometric")
        lag = round(300 / interval_s(series.times))
        drift = series.moved_m[lag:] - series.moved_m[:-lag]
        print(f"{case}: PPP {_rms_cm(moved - moved.mean(axis=0))} cm; ", end="")
        print(f"variometric drift in 300 s {_rms_cm(drift)} cm")


def _earthquake() -> None:
    case = "semisynthetic-quake-1hz"
    table = np.loadtxt(FOLDER / "rinex" / case / "injected_enu.csv", delimiter=",", skiprows=1)
    moved, true = _series(case, "variometric").moved_m, table[300:600, 1:]
    moved = moved[300:600] - moved[240:300].mean(axis=0)
    ours, theirs = (100 * np.linalg.norm(each, axis=1).max() for each in (moved, true))
    print(f"{case}: error {_rms_cm(moved - true)} cm; peak {ours:.1f} cm of {theirs:.1f}")


def _collocated() -> None:
    case = FOLDER / "gnss" / "illapel2015"
    inputs = read_inputs([case / "gnss.mseed", case / "stations.csv", case / "strong_motion"])
    (pair,), _ = compare_collocated(inputs.recording(), Settings())
    for each in pair.components:
        print(
            f"{pair.gnss} {each.name}: correlation {each.correlation:.3f}; offset "
            f"{each.gnss_offset_m:.4f} m, fused {each.fused_offset_m:.4f} m"
        )
    print(*pair.remarks, sep="\n")


if __name__ == "__main__":
    _static()
    _earthquake()
    _collocated()
