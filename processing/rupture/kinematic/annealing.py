"""Heat-bath simulated annealing of one chain on several cores (after Ji et al. 2002).

A sweep is cut into batches of subfaults. Threads draw proposals for several batches at once, each
against the state as it was a fixed number of batches earlier, and the batches are committed in
order. Nothing depends on which thread is quicker, so a seed gives one model on any number of cores.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats, Rows
from processing.cores import core_count
from processing.rupture.kinematic import kernels, layout
from processing.rupture.kinematic.alignment import best_shifts
from processing.rupture.kinematic.lanes import aligned
from processing.rupture.kinematic.layout import RAKE, SLIP, START, WAVES, X, Y
from processing.rupture.kinematic.penalties import penalty
from processing.rupture.kinematic.problem import Problem
from processing.rupture.kinematic.steady import USUAL_PART, Guess

# How many batches may be in hand at once, and so how many cores one chain can use.
_LAG = 8
_BATCHES = 40
# Temperatures times the number of subfaults. Over 400 sweeps this cools by 0.985 a sweep.
_HOT, _COLD = 0.1, 0.00025
_REFRESH_SWEEPS = 10
_REALIGN_AT = (0.05, 0.2, 0.35, 0.5, 0.7)
_Waveforms = tuple[layout.Waves, layout.Spectra]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`model` and `totals` are as in the kernels. `history` is the cost after each sweep."""

    model: Floats
    shifts: Rows
    totals: Floats
    cost: float
    history: tuple[float, ...]


def anneal(
    problem: Problem,
    terms: layout.Terms,
    start: Guess | Outcome,
    sweeps: int,
    seed: int,
    report: Callable[[list[float]], None] = lambda history: None,
    cores: int | None = None,
) -> Outcome:
    """Shake a guess and cool it; or warm an outcome a little and cool it, keeping its shifts."""
    random = np.random.default_rng(seed)
    if isinstance(start, Guess):
        model, shifts = _shaken(start, terms, random), np.zeros(len(problem.traces), int)
        hot, realigning = _HOT, {round(share * sweeps) for share in _REALIGN_AT}
    else:
        model, shifts, hot, realigning = start.model, start.shifts, (_HOT * _COLD) ** 0.5, set()
    threads = min(cores or core_count(), _LAG) if problem.traces else 1
    waves = problem.waves(shifts)
    chain = _Chain(problem, terms, problem.state(*waves, model), threads)
    history = []
    with ThreadPoolExecutor(threads) as pool:
        for sweep, heat in enumerate(np.geomspace(hot, _COLD, sweeps)):
            if problem.traces and sweep in realigning:
                modelled = problem.modelled(chain.state.model)
                shifts = best_shifts(problem.traces, modelled)
                waves = problem.waves(shifts)
            if sweep % _REFRESH_SWEEPS == 0 or sweep in realigning:
                chain.state = problem.state(*waves, chain.state.model)
            chain.sweep(waves, float(heat) / problem.count, random, pool)
            totals = chain.state.totals
            history.append(penalty(terms, totals) + float(totals[WAVES]))
            report(history)
    model, totals, _ = problem.state(*waves, chain.state.model)
    cost = float(penalty(terms, totals) + totals[WAVES])
    return Outcome(model, shifts, totals, cost, tuple(history))


def _shaken(guess: Guess, terms: layout.Terms, random: np.random.Generator) -> Floats:
    count = len(guess.slips_m)
    model = np.full((layout.PARAMETERS, count), float(USUAL_PART))
    model[SLIP] = np.minimum(guess.slips_m * random.uniform(0.8, 1.2, count), terms.most_slip)
    model[RAKE] = np.mean(terms.rakes)
    model[START] = np.clip(guess.starts_s * random.uniform(0.97, 1.03), *terms.bounds.T)
    model[X], model[Y] = model[SLIP] * np.cos(model[RAKE]), model[SLIP] * np.sin(model[RAKE])
    return model


class _Chain:
    """The last `_LAG` states, and the proposals that are in hand."""

    def __init__(
        self, problem: Problem, terms: layout.Terms, state: layout.State, threads: int
    ) -> None:
        self.state, self._terms, self._count = state, terms, problem.count
        self._size = size = max(round(problem.count / _BATCHES), 1)
        shape = state.residual.shape
        self._states = [
            layout.State(state.model.copy(), state.totals.copy(), aligned(*shape))
            for _ in range(_LAG + 1)
        ]
        self._proposals = [
            layout.Proposals(
                np.empty((size, layout.PARAMETERS)), aligned(size, *shape), np.empty(size)
            )
            for _ in range(_LAG)
        ]
        self._work = [layout.Work.of(len(state.residual)) for _ in range(threads)]
        self._turn = threading.Condition()
        self._made = 0

    def sweep(
        self,
        waves: _Waveforms,
        temperature: float,
        random: np.random.Generator,
        pool: ThreadPoolExecutor,
    ) -> None:
        """Visit every subfault once, in a random order."""
        order = random.permutation(self._count)
        self._batches = [order[n : n + self._size] for n in range(0, self._count, self._size)]
        self._seeds = random.integers(2**31, size=len(self._batches)).tolist()
        self._trail, self._drawn = [self.state], set[int]()
        self._taken, self._committing, self._stopped = 0, False, False
        helpers = [pool.submit(self._serve, waves, temperature, work) for work in self._work[1:]]
        self._serve(waves, temperature, self._work[0])
        for helper in helpers:
            helper.result()
        self.state = self._trail[-1]

    def _serve(self, waves: _Waveforms, temperature: float, work: layout.Work) -> None:
        try:
            while (n := self._take()) is not None:
                state, out = self._trail[max(n + 1 - _LAG, 0)], self._proposals[n % _LAG]
                batch, seed = self._batches[n], self._seeds[n]
                kernels.propose(*waves, self._terms, state, batch, temperature, seed, work, out)
                self._hand_in(waves, n, work)
        except BaseException:
            # The others would wait for this thread's batch for ever.
            with self._turn:
                self._stopped = True
                self._turn.notify_all()
            raise

    def _take(self) -> int | None:
        with self._turn:
            n = self._taken
            if n == len(self._batches):
                return None
            self._taken += 1
            while len(self._trail) <= n + 1 - _LAG and not self._stopped:
                self._turn.wait()
            return None if self._stopped else n

    def _hand_in(self, waves: _Waveforms, drawn: int, work: layout.Work) -> None:
        """Commit every batch whose turn has come, unless another thread is doing so."""
        with self._turn:
            self._drawn.add(drawn)
            if self._committing:
                return
            self._committing = True
        while True:
            with self._turn:
                self._turn.notify_all()
                if (n := len(self._trail) - 1) not in self._drawn:
                    self._committing = False
                    return
            self._made += 1
            after = self._states[self._made % len(self._states)]
            before, batch, proposals = self._trail[n], self._batches[n], self._proposals[n % _LAG]
            kernels.commit(*waves, self._terms, before, batch, proposals, work, after)
            self._trail.append(after)
