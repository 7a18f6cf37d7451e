"""The two-part cosine slip-rate function (Ji et al. 2003), and the moment rate that it gives.

In 1/s it is (1 − cos πt/ts)/(ts + te) up to ts, then (1 + cos π(t − ts)/te)/(ts + te).
"""

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Complexes, Floats
from processing.slip_models import SlipModel

_BRIEF_S = 1e-3
# A rupture's duration ends when this share of its moment is out.
_DURATION_SHARE = 0.95


def slipped(time_s: ArrayLike, rise_s: ArrayLike, fall_s: ArrayLike) -> Floats:
    """The integral of the slip rate: the share of the slip that is done. Arguments broadcast."""
    rise, fall = np.maximum(rise_s, _BRIEF_S), np.maximum(fall_s, _BRIEF_S)
    early, late = np.clip(time_s, 0, rise), np.clip(time_s - rise, 0, fall)
    waves = fall * np.sin(np.pi * late / fall) - rise * np.sin(np.pi * early / rise)
    return np.asarray((early + late + waves / np.pi) / (rise + fall))


def pulse_spectrum(hz: Floats, rise_s: ArrayLike, fall_s: ArrayLike) -> Complexes:
    """The Fourier transform of the slip rate. Arguments broadcast."""
    rise, fall = np.maximum(rise_s, _BRIEF_S), np.maximum(fall_s, _BRIEF_S)

    def part(length: Floats, sign: int) -> Complexes:
        x = hz * length
        cosine = 0.5j * (np.sinc(x - 0.5) - np.sinc(x + 0.5))
        return np.asarray(length * np.exp(-1j * np.pi * x) * (np.sinc(x) + sign * cosine))

    both = part(rise, -1) + part(fall, 1) * np.exp(-2j * np.pi * hz * rise)
    return np.asarray(both / (rise + fall))


def slip_vectors(model: SlipModel) -> Floats:
    """As `[patch, strike/dip slip]`."""
    rakes = np.radians([patch.rake_deg for patch in model.patches])
    return np.column_stack([np.cos(rakes), np.sin(rakes)]) * [[p.slip_m] for p in model.patches]


def pulse_table(model: SlipModel) -> Floats:
    """Start, rise and fall, each as a column with a row for each patch."""
    return np.array([(p.start_s, p.rise_s, p.fall_s) for p in model.pulses]).T[..., None]


def moment_rate(model: SlipModel, steps: int = 400) -> tuple[Floats, Floats]:
    """Times after the origin, and the mean N·m/s in the step about each."""
    starts, rises, falls = pulse_table(model)
    moments = np.array(model.moments_nm)
    edges = np.linspace(0, max((starts + rises + falls)[moments > 0].max(), 1.0), steps + 1)
    released = moments @ slipped(edges - starts, rises, falls)
    return (edges[1:] + edges[:-1]) / 2, np.diff(released) / edges[1]


def duration_s(model: SlipModel) -> float:
    """From the origin until 95% of the moment is out. Its last trickle is never resolved."""
    times, rates = moment_rate(model)
    return float(np.interp(_DURATION_SHARE, np.cumsum(rates) / rates.sum(), times + times[0]))
