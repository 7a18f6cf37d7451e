"""The compiled heart of the annealing: a heat bath for one subfault at a time.

Only that subfault's share of the synthetics is worked out.
"""

import cmath
import math
from typing import Any

import numpy as np
from numba import njit

from processing.arrays import Floats, Rows, Singles
from processing.rupture.kinematic.frame import COEFFICIENTS, FREQUENCIES
from processing.rupture.kinematic.lanes import (
    WIDTH,
    load,
    magnitude,
    root,
    spread,
    store,
    total,
)
from processing.rupture.kinematic.layout import (
    FALL,
    LONG_SCALES,
    MOMENT,
    PARAMETERS,
    RAKE,
    RISE,
    ROUGHNESS,
    SCALES,
    SLIP,
    SLIP_TRIALS,
    START,
    STATIC,
    TIME_ROUGHNESS,
    TIME_TRIALS,
    TOTALS,
    WAVES,
    Proposals,
    State,
    Terms,
    Waves,
    Work,
    X,
    Y,
)

# Without Numba's runtime nothing can be allocated, but threads do not fight over the reference
# counts of the arrays that they share.
_WITHOUT_RUNTIME: dict[str, Any] = {"_nrt": False}
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath=True, **_WITHOUT_RUNTIME)
_inlined = njit(forceinline=True, error_model="numpy", fastmath=True, **_WITHOUT_RUNTIME)
_ROOT_MEANS = 2 ** (-np.arange(LONG_SCALES) / 2)


@_compiled
def _history(waves: Waves, cell: Floats, out: Singles) -> None:
    """The spectrum of a subfault's slip rate, delayed to its rupture time. Here the lanes are
    frequencies."""
    pulse, rows = waves.pulses[int(cell[RISE]), int(cell[FALL])], FREQUENCIES // WIDTH
    step, phase = cmath.rect(1.0, -waves.turn_per_s * cell[START]), 1 + 0j
    for f in range(WIDTH):
        out[0, f], out[1, f] = phase.real, phase.imag
        phase *= step
    a, b = load(out, 0), load(out, rows)
    for row in range(rows):
        real, imaginary = _product(a, b, load(pulse, row), load(pulse, rows + row))
        store(out, row, real)
        store(out, rows + row, imaginary)
        a, b = _product(a, b, spread(phase.real), spread(phase.imag))


@_inlined
def _product(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """(a + ib)(c + id)"""
    return a * c - b * d, a * d + b * c


@_inlined
def _shaped(green: Singles, history: Singles, f: int) -> tuple[Any, Any]:
    a, b = spread(history[0, f]), spread(history[1, f])
    return _product(a, b, load(green, 2 * f), load(green, 2 * f + 1))


@_compiled
def _mix(greens: Singles, x: float, y: float, out: Singles) -> None:
    for row in range(COEFFICIENTS):
        both = spread(x) * load(greens, row) + spread(y) * load(greens, COEFFICIENTS + row)
        store(out, row, both)


@_inlined
def _entries(waves: Waves, term: int) -> tuple[Any, Any, Any, Any]:
    values, n = waves.values, np.uint64(term)
    return spread(values[n, 0]), spread(values[n, 1]), spread(values[n, 2]), spread(values[n, 3])


@_inlined
def _plus(even: Any, odd: Any, waves: Waves, term: int, spectrum: Singles) -> tuple[Any, Any]:
    f, (a, b, c, d) = waves.columns[np.uint64(term)], _entries(waves, term)
    x, y = load(spectrum, 2 * f), load(spectrum, 2 * f + 1)
    return even + (a * x + b * y), odd + (c * x + d * y)


@_compiled
def _transform(
    waves: Waves, green: Singles, history: Singles, spectrum: Singles, out: Singles
) -> None:
    """The coefficients of one block of Green's functions with this history, after the filter."""
    for f in range(FREQUENCIES):
        real, imaginary = _shaped(green, history, f)
        store(spectrum, 2 * f, real)
        store(spectrum, 2 * f + 1, imaginary)
    for pair in range(COEFFICIENTS // 2):
        first = waves.first[pair]
        even, odd = _plus(spread(0.0), spread(0.0), waves, first, spectrum)
        even, odd = _plus(even, odd, waves, first + 1, spectrum)
        if 2 * pair < 1 << LONG_SCALES:
            for term in range(first + 2, waves.first[pair + 1]):
                even, odd = _plus(even, odd, waves, term, spectrum)
        store(out, 2 * pair, even)
        store(out, 2 * pair + 1, odd)


@_inlined
def _weighed(waves: Waves, green: Singles, term: int) -> Any:
    """A term's frequency, and what multiplies each part of a history there in each of its rows."""
    f, (a, b, c, d) = waves.columns[np.uint64(term)], _entries(waves, term)
    x, y = load(green, 2 * f), load(green, 2 * f + 1)
    return f, a * x + b * y, b * x - a * y, c * x + d * y, d * x - c * y


@_inlined
def _less(even: Any, odd: Any, weighed: Any, histories: Singles, trial: int) -> tuple[Any, Any]:
    f, a, b, c, d = weighed
    real, imaginary = spread(histories[trial, 0, f]), spread(histories[trial, 1, f])
    return even - a * real - b * imaginary, odd - c * real - d * imaginary


@_inlined
def _scale_cost(waves: Waves, block: int, scale: int, squares: Any, rest: Any) -> Any:
    """From the residual's Σr², and its Σ|r| at long periods or Σor at short ones.

    Long periods cost the mean absolute plus the RMS difference. Short ones cost
    1 − 2Σoy/(Σo² + Σy²), which is Σr²/(2Σo² − 2Σor + Σr²).
    """
    at = 2 * (block * SCALES + scale)
    weight = load(waves.weights, at)
    if scale < LONG_SCALES:
        return weight * (root(squares) + rest * spread(_ROOT_MEANS[scale]))
    return weight * squares / (spread(2.0) * (load(waves.weights, at + 1) - rest) + squares)


@_compiled
def _misfit(waves: Waves, block: int, base: Singles, change: Singles, share: float) -> float:
    """Of one block whose residual is `base − share·change`."""
    cost = spread(0.0)
    for scale in range(SCALES):
        squares = rest = spread(0.0)
        for row in range(1 << scale, 2 << scale):
            residual = load(base, row) - spread(share) * load(change, row)
            squares = squares + residual * residual
            if scale < LONG_SCALES:
                rest = rest + magnitude(residual)
            else:
                rest = rest + residual * load(waves.observed, block * COEFFICIENTS + row)
        cost = cost + _scale_cost(waves, block, scale, squares, rest)
    return float(total(cost))


@_compiled
def wave_misfit(waves: Waves, residual: Singles) -> float:
    cost = 0.0
    for block in range(len(residual)):
        cost += _misfit(waves, block, residual[block], residual[block], 0.0)
    return cost


@_compiled
def _add_slip_misfits(
    waves: Waves, block: int, base: Singles, both: Singles, trials: Floats, out: Singles
) -> None:
    """Add each trial's misfit. `base` is the residual of trial 0, and `both` are the coefficients
    of a metre of strike slip and of dip slip.

    At short periods the sums are quadratic in the slip, so their rows are read once for all.
    """
    one, other = both[0], both[1]
    for scale in range(SCALES):
        rr = ra = rb = aa = ab = bb = ro = ao = bo = spread(0.0)
        if scale >= LONG_SCALES:
            for row in range(1 << scale, 2 << scale):
                r, a, b = load(base, row), load(one, row), load(other, row)
                o = load(waves.observed, block * COEFFICIENTS + row)
                rr, ra, rb = rr + r * r, ra + r * a, rb + r * b
                aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
                ro, ao, bo = ro + r * o, ao + a * o, bo + b * o
        for n in range(SLIP_TRIALS):
            x, y = spread(trials[n, X] - trials[0, X]), spread(trials[n, Y] - trials[0, Y])
            if scale >= LONG_SCALES:
                squares = rr + x * (x * aa + y * ab - ra - ra) + y * (x * ab + y * bb - rb - rb)
                rest = ro - x * ao - y * bo
            else:
                squares = rest = spread(0.0)
                for row in range(1 << scale, 2 << scale):
                    r = load(base, row) - x * load(one, row) - y * load(other, row)
                    squares, rest = squares + r * r, rest + magnitude(r)
            store(out, n, load(out, n) + _scale_cost(waves, block, scale, squares, rest))


@_compiled
def _add_time_misfits(
    waves: Waves, block: int, base: Singles, green: Singles, work: Work, out: Singles
) -> None:
    """Add the misfit of each of the work's histories. `base` is the residual with no slip here.

    The trials are the inmost loop, so that they share the weighing of the Green's functions.
    """
    histories, sums = work.histories, work.sums
    evens, odds, squares, rests = sums[0], sums[1], sums[2], sums[3]
    for scale in range(SCALES):
        for n in range(TIME_TRIALS):
            store(squares, n, spread(0.0))
            store(rests, n, spread(0.0))
        for pair in range((1 << scale) // 2, 1 << scale):
            first, x, y = waves.first[pair], load(base, 2 * pair), load(base, 2 * pair + 1)
            if scale >= LONG_SCALES:
                one, other = _weighed(waves, green, first), _weighed(waves, green, first + 1)
                at = block * COEFFICIENTS + 2 * pair
                o, p = load(waves.observed, at), load(waves.observed, at + 1)
                for n in range(TIME_TRIALS):
                    even, odd = _less(x, y, one, histories, n)
                    even, odd = _less(even, odd, other, histories, n)
                    store(squares, n, load(squares, n) + even * even + odd * odd)
                    store(rests, n, load(rests, n) + even * o + odd * p)
                continue
            for n in range(TIME_TRIALS):
                store(evens, n, x)
                store(odds, n, y)
            for term in range(first, waves.first[pair + 1], 2):
                one, other = _weighed(waves, green, term), _weighed(waves, green, term + 1)
                for n in range(TIME_TRIALS):
                    even, odd = _less(load(evens, n), load(odds, n), one, histories, n)
                    even, odd = _less(even, odd, other, histories, n)
                    store(evens, n, even)
                    store(odds, n, odd)
            for n in range(TIME_TRIALS):
                # The first coefficient is the mean, which is not fitted.
                even, odd = load(evens, n) if pair else spread(0.0), load(odds, n)
                store(squares, n, load(squares, n) + even * even + odd * odd)
                store(rests, n, load(rests, n) + magnitude(even) + magnitude(odd))
        for n in range(TIME_TRIALS):
            cost = _scale_cost(waves, block, scale, load(squares, n), load(rests, n))
            store(out, n, load(out, n) + cost)


@_compiled
def _slopes(terms: Terms, model: Floats, k: int, out: Floats) -> None:
    """Half the gradients of the sums of squares with respect to one subfault's parameters."""
    count = model.shape[1]
    x, y, start, rise, fall = model[X], model[Y], model[START], model[RISE], model[FALL]
    along, across = terms.static[k], terms.static[count + k]
    rough, timely = terms.roughness[k], terms.time_roughness[k]
    a, b = -terms.static_pull[k], -terms.static_pull[count + k]
    c, d, e, f = 0.0, 0.0, -terms.time_pull[k], 0.0
    xy, yy = along[count:], across[count:]
    for n in range(count):
        a += along[n] * x[n] + xy[n] * y[n]
        b += across[n] * x[n] + yy[n] * y[n]
        c += rough[n] * x[n]
        d += rough[n] * y[n]
        e += timely[n] * start[n]
        f += timely[n] * (rise[n] + fall[n])
    out[0], out[1], out[2], out[3], out[4] = a, b, c, d, e
    out[5] = f * terms.rise_step_s / 2


@_compiled
def _changed(terms: Terms, state: State, k: int, slopes: Floats, new: Floats, out: Floats) -> float:
    """The totals, and the cost but for the waveforms, if subfault k took these parameters."""
    model, totals, static = state.model, state.totals, terms.static
    j = model.shape[1] + k
    dx, dy, dt = new[X] - model[X, k], new[Y] - model[Y, k], new[START] - model[START, k]
    bent = dx * dx * static[k, k] + 2 * dx * dy * static[k, j] + dy * dy * static[j, j]
    out[STATIC] = totals[STATIC] + 2 * (dx * slopes[0] + dy * slopes[1]) + bent
    bent = (dx * dx + dy * dy) * terms.roughness[k, k]
    out[ROUGHNESS] = totals[ROUGHNESS] + 2 * (dx * slopes[2] + dy * slopes[3]) + bent
    dh = (new[RISE] + new[FALL] - model[RISE, k] - model[FALL, k]) * terms.rise_step_s / 2
    bent = (dt * dt + dh * dh) * terms.time_roughness[k, k]
    out[TIME_ROUGHNESS] = totals[TIME_ROUGHNESS] + 2 * (dt * slopes[4] + dh * slopes[5]) + bent
    out[MOMENT] = totals[MOMENT] + (new[SLIP] - model[SLIP, k]) * terms.moments[k]
    return penalty(terms, out)


@_compiled
def penalty(terms: Terms, totals: Floats) -> float:
    weights = terms.weights
    return float(
        weights[STATIC] * math.sqrt(abs(totals[STATIC]) + terms.static_floor)
        + weights[ROUGHNESS] * math.sqrt(abs(totals[ROUGHNESS]) + 1e-4)
        + weights[TIME_ROUGHNESS] * math.sqrt(abs(totals[TIME_ROUGHNESS]) + 1e-2)
        + weights[MOMENT] * (10 * (totals[MOMENT] - 1)) ** 2
        + weights[MOMENT + 1] * totals[MOMENT]
    )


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
    blocks, top = len(state.residual), len(waves.pulses) - 1
    lanes, sums, histories, trials, costs, slopes, totals = work
    one, other, spectrum, bases, misfits = lanes[0], lanes[1], lanes[2], lanes[3:], sums[4]
    for slot in range(len(batch)):
        k, cell = batch[slot], out.parameters[slot]
        for row in range(PARAMETERS):
            cell[row] = state.model[row, k]
        _slopes(terms, state.model, k, slopes)
        before = after = 0.0
        for stage in range(2 if blocks else 1):
            count = TIME_TRIALS if stage else SLIP_TRIALS
            _fill_trials(terms, k, cell, stage == 1, top, trials[:count])
            for n in range(count):
                costs[n] = _changed(terms, state, k, slopes, trials[n], totals)
                store(misfits, n, spread(0.0))
                # Trial 0 keeps its timing in both stages.
                if blocks and bool(stage) == bool(n):
                    _history(waves, trials[n], histories[n])
            for block in range(blocks):
                greens, base = waves.greens[k, block], bases[block]
                if stage:
                    _mix(greens, cell[X], cell[Y], other)
                    _add_time_misfits(waves, block, base, other, work, misfits)
                    continue
                _transform(waves, greens[0], histories[0], spectrum, one)
                _transform(waves, greens[1], histories[0], spectrum, other)
                residual, x, y = state.residual[block], spread(cell[X]), spread(cell[Y])
                for row in range(COEFFICIENTS):
                    own = x * load(one, row) + y * load(other, row)
                    store(base, row, load(residual, row) + own)
                _add_slip_misfits(waves, block, residual, lanes[:2], trials, misfits)
            for n in range(count if blocks else 0):
                costs[n] += total(load(misfits, n))
            chosen = _draw(costs[:count], temperature)
            before, after = before if stage else costs[0], costs[chosen]
            for row in range(PARAMETERS):
                cell[row] = trials[chosen, row]
        for block in range(blocks):
            _mix(waves.greens[k, block], cell[X], cell[Y], other)
            _transform(waves, other, histories[chosen], spectrum, one)
            base, residual, change = bases[block], state.residual[block], out.changes[slot, block]
            for row in range(COEFFICIENTS):
                store(change, row, load(one, row) - load(base, row) + load(residual, row))
        chance = -temperature * math.log(np.random.random() + 1e-300)
        out.allowances[slot] = max(after - before, 0.0) + chance


@_compiled
def commit(
    waves: Waves,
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
    blocks = len(state.residual)
    for row in range(blocks * COEFFICIENTS):
        store(state.residual, row, load(before.residual, row))
    for row in range(PARAMETERS):
        for k in range(state.model.shape[1]):
            state.model[row, k] = before.model[row, k]
    for row in range(TOTALS):
        state.totals[row] = before.totals[row]
    slopes, totals = work.slopes, work.totals
    for slot in range(len(batch)):
        k, cell, changes = batch[slot], proposals.parameters[slot], proposals.changes[slot]
        _slopes(terms, state.model, k, slopes)
        rise = _changed(terms, state, k, slopes, cell, totals) - penalty(terms, state.totals)
        totals[WAVES] = 0.0
        for block in range(blocks):
            totals[WAVES] += _misfit(waves, block, state.residual[block], changes[block], 1.0)
        if rise + totals[WAVES] - state.totals[WAVES] <= proposals.allowances[slot]:
            for row in range(blocks * COEFFICIENTS):
                store(state.residual, row, load(state.residual, row) - load(changes, row))
            for row in range(PARAMETERS):
                state.model[row, k] = cell[row]
            for row in range(TOTALS):
                state.totals[row] = totals[row]


@_compiled
def synthesise(waves: Waves, model: Floats, work: Work, out: Singles) -> None:
    """Add a model's spectra, before the high-pass filter, to `[block, frequency, 2, lane]`."""
    history, green, cell = work.histories[0], work.lanes[0], work.trials[0]
    for k in range(model.shape[1]):
        if model[SLIP, k] > 0:
            for row in range(PARAMETERS):
                cell[row] = model[row, k]
            _history(waves, cell, history)
            for block in range(len(out)):
                _mix(waves.greens[k, block], model[X, k], model[Y, k], green)
                for f in range(FREQUENCIES):
                    real, imaginary = _shaped(green, history, f)
                    at = block * COEFFICIENTS + 2 * f
                    store(out, at, load(out, at) + real)
                    store(out, at + 1, load(out, at + 1) + imaginary)
