"""The compiled heart of the annealing: a heat bath for one subfault at a time.

Only that subfault's share of the synthetics is worked out. Numba's cache of these functions holds
the code of all that they call, but watches only this file: after changing that code, change this.
"""

import math

import numpy as np
from numba import njit

from processing.arrays import Floats, Rows
from processing.rupture.kinematic import spectral_misfit, wavelet_misfit
from processing.rupture.kinematic.frame import COEFFICIENTS
from processing.rupture.kinematic.lanes import COMPILED, load, spread, store, total
from processing.rupture.kinematic.layout import (
    FALL,
    PARAMETERS,
    RAKE,
    RISE,
    SLIP,
    SLIP_TRIALS,
    START,
    TIME_TRIALS,
    TOTALS,
    WAVES,
    Proposals,
    Spectra,
    State,
    Terms,
    Waves,
    Work,
    X,
    Y,
)
from processing.rupture.kinematic.penalties import changed, find_slopes, penalty

_compiled = njit(**COMPILED)


@_compiled
def _step(value: float, low: float, high: float, decades: float) -> float:
    """A step of any size from the whole range down by this many decades, kept within the range."""
    size = (high - low) * 10 ** (-decades * np.random.random())
    return min(max(value + (size if np.random.random() < 0.5 else -size), low), high)


@_compiled
def _draw(costs: Floats, temperature: float) -> int:
    """One trial, by its Boltzmann weight: the least cost after adding Gumbel noise."""
    best, least = 0, 1e300
    for n in range(len(costs)):
        noisy = costs[n] + temperature * math.log(1e-300 - math.log(np.random.random() + 1e-300))
        if noisy < least:
            best, least = n, noisy
    return best


@_compiled
def _fill_trials(terms: Terms, k: int, cell: Floats, timing: bool, top: int, out: Floats) -> None:
    """Trial 0 is the subfault as it is; the others change its slip and rake, or its timing."""
    for n in range(len(out)):
        trial = out[n]
        for row in range(PARAMETERS):
            trial[row] = cell[row]
        if n and timing:
            early, late = terms.bounds[k, 0], terms.bounds[k, 1]
            if n % 2:
                for part in (RISE, FALL):
                    trial[part] = math.floor(_step(cell[part], 0.0, float(top), 1.5) + 0.5)
                # A new shape keeps the pulse's centroid, which long periods have already fixed.
                longer = 0.7 * (trial[RISE] - cell[RISE]) + 0.3 * (trial[FALL] - cell[FALL])
                trial[START] -= longer * terms.rise_step_s
            trial[START] = _step(trial[START], early, late, 3.0 if n % 2 else 1.8)
        elif n:
            if n % 4 != 1:
                trial[SLIP] = _step(cell[SLIP], 0.0, terms.most_slip, 3.2)
            if n % 2:
                trial[RAKE] = _step(cell[RAKE], terms.rakes[0], terms.rakes[1], 1.8)
            trial[X] = trial[SLIP] * math.cos(trial[RAKE])
            trial[Y] = trial[SLIP] * math.sin(trial[RAKE])


@_compiled
def propose(
    waves: Waves,
    spectra: Spectra,
    terms: Terms,
    state: State,
    batch: Rows,
    temperature: float,
    seed: int,
    work: Work,
    out: Proposals,
) -> None:
    """Draw new slip and rake, and then new timing, for each subfault of a batch by itself."""
    np.random.seed(seed)
    residual, bases, trials, costs = state.residual, work.bases, work.trials, work.costs
    rows, split, top = len(residual), len(waves.observed) * COEFFICIENTS, len(waves.pulses) - 1
    for slot in range(len(batch)):
        k, cell, change = batch[slot], out.parameters[slot], out.changes[slot]
        for row in range(PARAMETERS):
            cell[row] = state.model[row, k]
        find_slopes(terms, state.model, k, work.slopes)
        before = after = 0.0
        for stage in range(2 if rows else 1):
            count = TIME_TRIALS if stage else SLIP_TRIALS
            _fill_trials(terms, k, cell, stage == 1, top, trials[:count])
            for n in range(count):
                costs[n] = changed(terms, state, k, work.slopes, trials[n], work.totals)
                store(work.misfits, n, spread(0.0))
            if stage:
                wavelet_misfit.try_timings(waves, k, work, bases)
                spectral_misfit.try_timings(spectra, k, work, bases[split:])
            elif rows:
                wavelet_misfit.try_slips(waves, k, residual, work, bases)
                spectral_misfit.try_slips(spectra, k, residual[split:], work, bases[split:])
            for n in range(count if rows else 0):
                costs[n] += total(load(work.misfits, n))
            chosen = _draw(costs[:count], temperature)
            before, after = before if stage else costs[0], costs[chosen]
            for row in range(PARAMETERS):
                cell[row] = trials[chosen, row]
        wavelet_misfit.share_of(waves, k, chosen, work, change)
        spectral_misfit.share_of(spectra, k, chosen, work, change[split:])
        for row in range(rows):
            store(change, row, load(change, row) - load(bases, row) + load(residual, row))
        chance = -temperature * math.log(np.random.random() + 1e-300)
        out.allowances[slot] = max(after - before, 0.0) + chance


@_compiled
def commit(
    waves: Waves,
    spectra: Spectra,
    terms: Terms,
    before: State,
    batch: Rows,
    proposals: Proposals,
    work: Work,
    state: State,
) -> None:
    """Make `state` from `before` and those proposals that are still good.

    Other subfaults have changed since they were drawn, so each is weighed again (delayed
    acceptance: Christen and Fox 2005).
    """
    rows, split = len(state.residual), len(waves.observed) * COEFFICIENTS
    for row in range(rows):
        store(state.residual, row, load(before.residual, row))
    for row in range(PARAMETERS):
        for k in range(state.model.shape[1]):
            state.model[row, k] = before.model[row, k]
    for row in range(TOTALS):
        state.totals[row] = before.totals[row]
    slopes, totals = work.slopes, work.totals
    for slot in range(len(batch)):
        k, cell, changes = batch[slot], proposals.parameters[slot], proposals.changes[slot]
        find_slopes(terms, state.model, k, slopes)
        rise = changed(terms, state, k, slopes, cell, totals) - penalty(terms, state.totals)
        totals[WAVES] = wavelet_misfit.misfit(waves, state.residual, changes, 1.0)
        totals[WAVES] += spectral_misfit.misfit(
            spectra, state.residual[split:], changes[split:], 1.0
        )
        if rise + totals[WAVES] - state.totals[WAVES] <= proposals.allowances[slot]:
            for row in range(rows):
                store(state.residual, row, load(state.residual, row) - load(changes, row))
            for row in range(PARAMETERS):
                state.model[row, k] = cell[row]
            for row in range(TOTALS):
                state.totals[row] = totals[row]
