"""The arrays that the compiled kernels work on.

Traces lie side by side in blocks of `WIDTH`, so coefficients are `[block, coefficient, lane]`.
A residual has the body waves' blocks and then the others', as `[block and coefficient, lane]`.
See `kernels` about Numba's cache.
"""

from typing import NamedTuple

import numpy as np

from processing.arrays import Floats, Rows, Singles
from processing.rupture.kinematic.frame import COEFFICIENTS, FEW_FREQUENCIES, FREQUENCIES
from processing.rupture.kinematic.lanes import WIDTH, aligned

# The rows of a model, which has a column for each subfault. X and Y are strike slip and dip slip.
X, Y, START, SLIP, RAKE, RISE, FALL, PARAMETERS = range(8)
# Its running totals. The first three are sums of squares.
STATIC, ROUGHNESS, TIME_ROUGHNESS, MOMENT, WAVES, TOTALS = range(6)
SCALES, LONG_SCALES = 8, 5
SLIP_TRIALS, TIME_TRIALS = 24, 14
SPECTRAL_ROWS = 2 * FEW_FREQUENCIES


class Waves(NamedTuple):
    """`greens` is `[subfault, block, strike/dip slip, frequency, real/imaginary, lane]`.

    `pulses[rise, fall, real/imaginary, frequency]` are slip-rate spectra, and so are histories.
    `weights` is `[block, scale, weight/power, lane]`.

    A sparse matrix high-passes a spectrum and turns it into coefficients, two at a time. Each pair
    has an even number of terms from its `first`, and two at short periods. A term is a frequency
    in `columns`, and in `values` the factors of its real and imaginary parts for each of the pair.
    """

    greens: Singles
    pulses: Singles
    turn_per_s: float
    first: Rows
    columns: Rows
    values: Singles
    observed: Singles
    weights: Singles


class Spectra(NamedTuple):
    """Surface waves and the near field. These are as in `Waves`, but each block has its own
    frequencies, and so its own `pulses` and turn. `weights` is `[block, weight/power, lane]`."""

    greens: Singles
    pulses: Singles
    turns_per_s: Floats
    observed: Singles
    weights: Singles


class Terms(NamedTuple):
    """Everything but the waveforms. Each sum of squares is m'Am − 2b'm and a constant.

    Time's roughness is that of the front's delay and of half the pulses' lengths.
    `weights` go with the totals, and then the damping. `bounds` is `[subfault, earliest/latest]`.
    """

    static: Floats
    static_pull: Floats
    static_floor: float
    roughness: Floats
    time_roughness: Floats
    time_pull: Floats
    moments: Floats
    weights: Floats
    bounds: Floats
    most_slip: float
    rakes: tuple[float, float]
    rise_step_s: float


class State(NamedTuple):
    model: Floats
    totals: Floats
    residual: Singles


class Proposals(NamedTuple):
    """For each subfault of a batch: its new parameters, what they add to the synthetics, and the
    most that the cost may rise if they are to be kept."""

    parameters: Floats
    changes: Singles
    allowances: Floats


class Work(NamedTuple):
    """One thread's scratch space. `lanes` has three blocks of coefficients to spare, `bases` is
    a residual, and `sums` and `misfits` have rows of lanes for each trial."""

    lanes: Singles
    bases: Singles
    sums: Singles
    misfits: Singles
    histories: Singles
    short_history: Singles
    trials: Floats
    costs: Floats
    slopes: Floats
    totals: Floats

    @classmethod
    def of(cls, rows: int) -> "Work":
        return cls(
            aligned(3, COEFFICIENTS, WIDTH),
            aligned(rows, WIDTH),
            aligned(4, TIME_TRIALS, WIDTH),
            aligned(SLIP_TRIALS, WIDTH),
            aligned(TIME_TRIALS, 2, FREQUENCIES),
            aligned(2, FEW_FREQUENCIES),
            np.empty((SLIP_TRIALS, PARAMETERS)),
            np.empty(SLIP_TRIALS),
            np.empty(6),
            np.empty(TOTALS),
        )
