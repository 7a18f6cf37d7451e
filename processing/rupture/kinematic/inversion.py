"""The kinematic inversion, stage by stage."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from processing.errors import InputError
from processing.magnitude.moment import moment_magnitude
from processing.mechanism.leaving_out import BY_ANALYST
from processing.remarks import Refusal, Remark, remark, with_causes
from processing.rupture.kinematic.annealing import Outcome, anneal
from processing.rupture.kinematic.describing import describe, wave_fits
from processing.rupture.kinematic.fault import Fault, centroid_along_km, lay_fault
from processing.rupture.kinematic.layout import (
    FALL,
    MOMENT,
    RISE,
    ROUGHNESS,
    SLIP,
    START,
    X,
    Y,
)
from processing.rupture.kinematic.limits import check_work
from processing.rupture.kinematic.long_greens import long_greens
from processing.rupture.kinematic.problem import Problem
from processing.rupture.kinematic.results import (
    Data,
    Kind,
    KinematicResult,
    Progress,
    Purpose,
    Start,
    Trial,
)
from processing.rupture.kinematic.selecting import select_traces
from processing.rupture.kinematic.steady import GUESSES, Guess
from processing.rupture.kinematic.traces import Trace
from processing.rupture.kinematic.vetting import give_moment, unsound
from processing.rupture.outliers import screen
from processing.rupture.surfaces import PlaneThrough
from processing.rupture.survey import survey
from processing.rupture.vectors import NoSolution, Vectors
from processing.settings import Settings
from processing.slip_models import Pulse, Segment, SlipModel
from processing.solutions import Plane

_SCREENING_SWEEPS = 30
_SMOOTHING_FACTORS = (0.1, 0.3, 3.0, 10.0)
_CLEAR_PREFERENCE = 1.05
_EDGE_SHARE = 0.4
_HISTORY_POINTS = 100


def invert_kinematic(
    start: Start,
    data: Data,
    settings: Settings | None = None,
    report: Callable[[Progress], None] = lambda progress: None,
    cores: int | None = None,
) -> KinematicResult:
    """The best model of all planes and seeds. Raises InputError if there can be none."""
    # BLAS's threads spin on the cores that the annealing needs, and its rounding depends on their
    # number.
    with threadpool_limits(1):
        return _invert(start, data, settings or Settings(), report, cores)


def _invert(
    start: Start,
    data: Data,
    settings: Settings,
    report: Callable[[Progress], None],
    cores: int | None,
) -> KinematicResult:
    vectors, middles, refusals = _usable_offsets(start, data, settings)
    faults = [lay_fault(start, plane, middles[plane], settings) for plane in start.planes]
    lasting_s = min(fault.lasting_s for fault in faults)
    patches = [patch for fault in faults for patch in fault.patches]
    chosen = select_traces(data, start.origin, patches, lasting_s, settings)
    traces, refusals = chosen.traces, [*refusals, *chosen.refusals]
    _require_data(len(traces) + len(vectors), refusals)
    runs = _Runs(settings, len(faults), bool(traces), report, cores)
    check_work(max(len(fault.mesh.faults) for fault in faults), _work_of(traces), runs.planned)

    greens = {
        f: long_greens(f.patches, f.origin, f.speed_km_s, start.medium, traces) for f in faults
    }

    def problems() -> list[Problem]:
        holds_moment = start.from_tensor and not give_moment(traces)
        return [Problem(f, traces, greens[f], vectors, settings, holds_moment) for f in faults]

    planes = problems()
    if traces:
        screened = [
            runs.best([(p, guess) for guess in p.guesses()], Purpose.SCREENING) for p in planes
        ]
        guesses = [guess for _, guess, _ in screened]
        problem, _, rough = min(screened, key=lambda each: each[2].cost)
        if bad := list(unsound(traces, problem.modelled(rough.model), settings)):
            refusals += bad
            traces = tuple(t for t in traces if t.name not in {r.station for r in bad})
            _require_data(len(traces) + len(vectors), refusals)
            planes = problems()
    else:
        guesses = [problem.guesses()[0] for problem in planes]
    problem, guess, first = runs.best(list(zip(planes, guesses, strict=True)), Purpose.PLANE)
    others = range(1, settings.kinematic_seeds)
    seeds = [first, *(runs.run(problem, guess, Purpose.SEED, n) for n in others)]
    best = min(seeds, key=lambda outcome: outcome.cost)
    for factor in runs.factors:
        runs.run(problem, best, Purpose.SMOOTHING, seeds.index(best), factor)

    model = _slip_model(problem, best)
    waves = wave_fits(traces, best.shifts, problem.modelled(best.model)) if traces else ()
    spread = float(np.std([_magnitude(problem, outcome) for outcome in seeds]))
    result = describe(model, vectors, waves, traces, settings, spread)
    if len(seeds) > 1:
        slips = np.std([outcome.model[SLIP] for outcome in seeds], axis=0, ddof=1)
        result = replace(result, spread_m=tuple(slips.round(4).tolist()))
    remarks = (*chosen.remarks, *_cautions(problem.fault, model, runs.done))
    return replace(result, trials=tuple(runs.done)).noting(tuple(refusals), remarks)


class _Runs:
    """The runs of the annealing, each kept as a trial, and how far they have got."""

    def __init__(
        self,
        settings: Settings,
        planes: int,
        has_waves: bool,
        report: Callable[[Progress], None],
        cores: int | None,
    ) -> None:
        self._settings, self._report, self._cores = settings, report, cores
        self.done: list[Trial] = []
        wanted = settings.kinematic_tradeoff == "on" and settings.kinematic_smoothing > 0
        self.factors = _SMOOTHING_FACTORS if wanted else ()
        full = settings.kinematic_sweeps
        self._sweeps = {
            Purpose.SCREENING: min(_SCREENING_SWEEPS, full // 3) * has_waves,
            Purpose.PLANE: full,
            Purpose.SEED: full,
            Purpose.SMOOTHING: full // 4,
        }
        counts = planes * GUESSES, planes, settings.kinematic_seeds - 1, len(self.factors)
        self.planned = sum(n * each for n, each in zip(counts, self._sweeps.values(), strict=True))

    def best(
        self, starts: list[tuple[Problem, Guess]], purpose: Purpose
    ) -> tuple[Problem, Guess, Outcome]:
        tried = [(*start, self.run(*start, purpose)) for start in starts]
        return min(tried, key=lambda each: each[2].cost)

    def run(
        self,
        problem: Problem,
        start: Guess | Outcome,
        purpose: Purpose,
        nth_seed: int = 0,
        smoothing_factor: float = 1.0,
    ) -> Outcome:
        seed, sweeps = self._settings.kinematic_seed + nth_seed, self._sweeps[purpose]
        plane, before = problem.fault.plane, tuple(self.done)
        spent = sum(trial.sweeps for trial in before)
        weights = problem.terms.weights.copy()
        weights[ROUGHNESS] *= smoothing_factor
        stride = math.ceil(sweeps / _HISTORY_POINTS)

        def report(history: list[float]) -> None:
            share, shown = (spent + len(history)) / self.planned, tuple(history[::stride])
            self._report(Progress(share, purpose, plane, seed, stride, shown, before))

        terms = problem.terms._replace(weights=weights)
        outcome = anneal(problem, terms, start, sweeps, seed, report, self._cores)
        self.done.append(
            Trial(
                purpose=purpose,
                plane=plane,
                seed=seed,
                smoothing=float(weights[ROUGHNESS]),
                sweeps=sweeps,
                stride=stride,
                history=tuple(round(cost, 5) for cost in outcome.history[::stride]),
                cost=outcome.cost,
                misfit=problem.misfit(outcome.totals),
                roughness=math.sqrt(outcome.totals[ROUGHNESS]),
                magnitude=_magnitude(problem, outcome),
            )
        )
        return outcome


def _usable_offsets(
    start: Start, data: Data, settings: Settings
) -> tuple[Vectors, dict[Plane, float | None], list[Refusal]]:
    """The offsets that agree with one another, and where along each plane the slip centres."""
    kept = data.kept_offsets if settings.kinematic_static_weight else ()
    refusals = [Refusal(o.station, BY_ANALYST) for o in data.offsets if o not in kept]
    vectors, origin = Vectors.of(kept, settings), start.origin
    middles = {plane: centroid_along_km(start, plane) for plane in start.planes}
    if not vectors.resolved.any():
        quiet = remark("No station's offset stands above its noise.")
        return (
            Vectors.of((), settings),
            middles,
            refusals + [Refusal(o.station, quiet) for o in kept],
        )
    surveyed = []
    for plane in start.planes:
        surface = PlaneThrough(origin.latitude, origin.longitude, origin.depth_km, plane)
        with suppress(NoSolution):
            focus, misfit = survey(vectors, surface)
            surveyed.append((misfit, surface, focus))
            if middles[plane] is None and vectors.resolved.sum() >= settings.stable_stations:
                middles[plane] = focus.along_km
    if surveyed:
        _, surface, focus = min(surveyed, key=lambda each: each[0])
        vectors, wild = screen(vectors, surface, focus, settings, start.medium)
        refusals += wild
    return vectors, middles, refusals


def _work_of(traces: Sequence[Trace]) -> int:
    """In body waves, each of which costs as much as four of the others."""
    return math.ceil(sum(1 if trace.kind is Kind.BODY else 0.25 for trace in traces))


def _require_data(count: int, refusals: list[Refusal]) -> None:
    if not count:
        problem = "There is no usable waveform or static offset."
        raise InputError(with_causes(problem, tuple(f"{r.station}: {r.reason}" for r in refusals)))


def _magnitude(problem: Problem, outcome: Outcome) -> float:
    return moment_magnitude(max(float(outcome.totals[MOMENT]) * problem.fault.moment_nm, 1.0))


def _slip_model(problem: Problem, outcome: Outcome) -> SlipModel:
    fault, model = problem.fault, outcome.model
    if model[SLIP].max() < 1e-3 * fault.mean_slip_m:
        raise InputError(
            remark("No slip of the expected sense explains the data. Check the mechanism.")
        )
    parts = (model[[RISE, FALL]] + 1) * fault.rise_step_s
    times = np.column_stack([model[START], *parts]).round(3).tolist() if problem.traces else []
    return SlipModel(
        patches=fault.mesh.patches(model[[X, Y]].T),
        segments=(Segment(*fault.mesh.shape),),
        pulses=tuple(Pulse(*row) for row in times),
        origin=fault.origin,
        crust=fault.source.crust,
        medium=fault.mesh.medium,
    )


def _cautions(fault: Fault, model: SlipModel, trials: list[Trial]) -> Iterator[Remark]:
    if not model.pulses:
        yield remark("Static offsets say nothing of time, so there is no rupture history.")
    costs = sorted(trial.cost for trial in trials if trial.purpose is Purpose.PLANE)
    if len(costs) > 1 and costs[1] < _CLEAR_PREFERENCE * costs[0]:
        yield remark("The other nodal plane fits almost as well: the data do not choose.")
    slips = np.reshape([patch.slip_m for patch in model.patches], fault.mesh.shape)
    edges = [slips[:, 0], slips[:, -1], slips[-1], *([] if fault.reaches_surface else [slips[0]])]
    if max(edge.max() for edge in edges) > _EDGE_SHARE * slips.max():
        yield remark("Slip reaches an edge of the mesh. Try a larger mesh, or move it.")
