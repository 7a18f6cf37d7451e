"""The last guard: readings that no earthquake gives, and stations that contradict each other.

A reading is left out only where it is far beyond anything that has been recorded. Whatever a great
earthquake could give is at most remarked on, so that no warning waits for this.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.amplitudes import WOOD_ANDERSON_GAIN
from processing.observations import FirstWaves
from processing.remarks import Refusal, Remark, remark
from processing.solutions import MagnitudeType, StationMagnitude
from processing.spectra import Spectrum

# The ground's swing above 1 Hz: some ten times the largest recorded, and a tenth of the quietest
# site's noise.
_WIDEST_M, _FAINTEST_M = 3.0, 1e-11
_LARGEST_PD_CM, _LARGEST_G, _FASTEST_M_S = 2000.0, 20.0, 100.0
_SURE_PD_CM, _SURE_G = 1e-7, 1e-8
# Chile's earthquake of 1960 had Mw 9.5, and ML stops growing long before.
_LARGEST_MW, _LARGEST_ML = 9.7, 8.0
# Sites and paths part two stations by less than this.
_APART = 1.5


def impossible_swing(wood_anderson_mm: float) -> Remark | None:
    metres = wood_anderson_mm / 1000 / WOOD_ANDERSON_GAIN
    return _too_strong() if metres > _WIDEST_M else _too_faint() if metres < _FAINTEST_M else None


def impossible_spectrum(spectrum: Spectrum, band_hz: tuple[float, float]) -> Remark | None:
    """A spectrum times its frequency is about the motion in an octave there."""
    hz, signal = np.array(spectrum.hz), np.array(spectrum.signal_m_s)
    metres = (signal * hz)[fitted := (band_hz[0] <= hz) & (hz <= band_hz[1])]
    if (2 * math.pi * hz[fitted] * metres).max() > _FASTEST_M_S:
        return _too_strong()
    return _too_faint() if metres.max() < _FAINTEST_M / 2 else None


def credible(waves: Sequence[FirstWaves]) -> tuple[list[FirstWaves], tuple[Refusal, ...]]:
    """The stations whose first waves the ground can have made, and why the others are not."""
    waves = [_without_dead_horizontals(each) for each in waves]
    reasons = {each.station: _impossible_waves(each) for each in waves}
    return (
        [each for each in waves if not reasons[each.station]],
        tuple(Refusal(station, reason) for station, reason in reasons.items() if reason),
    )


def outvoted(stations: Sequence[StationMagnitude]) -> tuple[Refusal, ...]:
    """Those that are units from what most agree on; and all, where most agree on nothing."""
    values = np.array([station.value for station in stations])
    if not stations or np.ptp(values) <= _APART:
        return ()
    centre = float(np.median(values))
    if 2 * np.sum(np.abs(values - centre) <= _APART / 2) <= len(values):
        return tuple(Refusal(station.station, _split(values)) for station in stations)
    return tuple(
        Refusal(
            station.station,
            remark(
                "It reads as magnitude {own:.1f} and the others as {theirs:.1f}: check its gain.",
                own=station.value,
                theirs=centre,
            ),
        )
        for station in stations
        if abs(station.value - centre) > _APART
    )


def disagreement(magnitudes: Mapping[str, float]) -> tuple[Remark, ...]:
    """A remark, where the stations are units apart and no most of them agree."""
    stations = [StationMagnitude(*each) for each in magnitudes.items()]
    is_split = stations and len(outvoted(stations)) == len(stations)
    return (_split(np.array(list(magnitudes.values()))),) if is_split else ()


def too_large(magnitudes: Iterable[tuple[str, float]]) -> tuple[Remark, ...]:
    """A remark on the first of these types and values that no earthquake has had."""
    for kind, value in magnitudes:
        if value > (_LARGEST_ML if kind == MagnitudeType.LOCAL else _LARGEST_MW):
            doubt = remark(
                "{type} {value:.1f} is at or beyond the most that any earthquake has given. Check"
                " the gains, and the units of the records or offsets.",
                type=str(kind),
                value=value,
            )
            return (doubt,)
    return ()


def _without_dead_horizontals(waves: FirstWaves) -> FirstWaves:
    """A vertical that moves as the ground can still gives its magnitudes."""
    is_faint = impossible_swing(waves.wood_anderson_mm or 0.0) == _too_faint()
    is_alive = (waves.pd_cm or 0) > _SURE_PD_CM or (waves.peak_vertical_g or 0) > _SURE_G
    return replace(waves, wood_anderson_mm=None) if is_faint and is_alive else waves


def _impossible_waves(waves: FirstWaves) -> Remark | None:
    if (waves.pd_cm or 0) > _LARGEST_PD_CM or (waves.peak_vertical_g or 0) > _LARGEST_G:
        return _too_strong()
    return impossible_swing(waves.wood_anderson_mm) if waves.wood_anderson_mm else None


def _split(values: np.ndarray) -> Remark:
    return remark(
        "The stations read from magnitude {low:.1f} to {high:.1f}, which one earthquake cannot"
        " give: a gain, a unit or the location is wrong.",
        low=float(values.min()),
        high=float(values.max()),
    )


def _too_strong() -> Remark:
    return remark(
        "By its response the ground moved more than in any earthquake: the gain is too low, or is"
        " for another unit."
    )


def _too_faint() -> Remark:
    return remark(
        "By its response the waves are fainter than the quietest ground's noise: the gain is too"
        " high, the record is in ground units already, or the sensor is dead."
    )
