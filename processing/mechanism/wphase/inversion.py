"""From records and a hypocentre to a graded tensor."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import RADIUS_KM, azimuthal_gap_deg
from processing.magnitude.moment import moment_magnitude, usual_duration_s
from processing.mechanism.results import (
    DepthFit,
    Grade,
    Mechanism,
    MechanismMethod,
    UnsupportedError,
)
from processing.mechanism.tensor import Tensor, kagan_angle_deg
from processing.mechanism.wphase.band import BANDS, STEP_S, band_for
from processing.mechanism.wphase.fitting import Problem, earth_for
from processing.mechanism.wphase.onsets import p_delay_s
from processing.mechanism.wphase.records import Trace, select_traces
from processing.mechanism.wphase.search import Solution, at_centroid, at_hypocentre, trial_depths_km
from processing.origins import Origin
from processing.progress import Progress, part, quietly
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.wave_fits import WaveFit

# The least variance reduction, stations and share of traces that fit; the most gap and scatter.
_GRADES = {
    Grade.A: (0.8, 10, 0.5, 180.0, 15.0),
    Grade.B: (0.7, 5, 0.4, 240.0, 25.0),
    Grade.C: (0.6, 4, 0.3, 320.0, 45.0),
}
# Depths whose residual is within this factor of the least cannot be told from the best.
_AS_GOOD = 1.05
# What PREM and a point source leave of the magnitude, however many stations there are.
_MODEL_ERROR = 0.05
_MISFITTING = remark("It does not fit the others: noise, or a wrong gain, direction or clock.")


def invert_wphase(
    recording: Recording,
    origin: Origin,
    settings: Settings,
    without: Sequence[str] = (),
    progress: Progress = quietly,
) -> Mechanism:
    """It needs no magnitude to start from. Raises UnsupportedError."""
    traces, refusals = select_traces(recording, origin, without, settings)
    _require_stations(traces, refusals, settings)
    progress(0.2)
    found = at_centroid(_in_its_band(traces, origin, settings), settings, part(progress, 0.4, 1))
    used = [trace for trace, is_kept in zip(traces, found.kept, strict=True) if is_kept]
    unfit = {trace.name for trace in traces} - {trace.name for trace in used}
    answered = {trace.name for trace in traces} | {trace.station.id for trace in traces}
    refusals = [refusal for refusal in refusals if refusal.station not in answered]
    refusals += [Refusal(name, _MISFITTING) for name in sorted(unfit)]
    _require_stations(used, refusals, settings)
    described = _described(found, _by_station(refusals), len(used) / (len(used) + len(unfit)))
    if abs(late_s := p_delay_s(recording, used, origin.time)) > settings.wphase_onset_error_s:
        mistimed = remark(
            "The P waves come {seconds:+.0f} s from when they should. Check the origin time.",
            seconds=late_s,
        )
        return replace(described, grade=Grade.D, remarks=(mistimed, *described.remarks))
    return described


def _require_stations(traces: Sequence[Trace], refusals: list[Refusal], settings: Settings) -> None:
    count, least = len({trace.station.id for trace in traces}), settings.wphase_least_stations
    if count < least:
        few = remark(
            "The W phase must be clear at {least} stations, and is at {count}.",
            least=least,
            count=count,
        )
        raise UnsupportedError(few, _by_station(refusals))


def _by_station(refusals: Sequence[Refusal]) -> list[Refusal]:
    """A station whose three components share a fault is named once."""
    faults = {(refusal.station, str(refusal.reason)): refusal for refusal in refusals}
    named = {}
    for (name, text), refusal in faults.items():
        station = name.partition(" ")[0]
        name = station if all((f"{station} {c}", text) in faults for c in "ZRT") else name
        named[name, text] = replace(refusal, station=name)
    return list(named.values())


def _in_its_band(traces: Sequence[Trace], origin: Origin, settings: Settings) -> Solution:
    """The longest periods come first, since shorter ones would understate a great earthquake.
    It moves on while the size found is too small for the band, or the band holds only noise."""
    earth = earth_for(traces)
    for band in BANDS:
        found = at_hypocentre(Problem(traces, origin, band, earth), settings)
        is_clear = found.equations.variance_reduction(found.weights) > _GRADES[Grade.C][0]
        if is_clear and found.magnitude >= band.least_magnitude:
            break
    return found


def _described(found: Solution, refusals: Sequence[Refusal], share: float) -> Mechanism:
    problem, weights, at = found.problem, found.weights, found.centroid
    tensor, fit = found.equations.tensor(weights), found.equations.variance_reduction(weights)
    depths = []
    for depth_km in trial_depths_km(problem.origin.depth_km):
        system = problem.equations(replace(at, depth_km=depth_km))
        depths.append(
            DepthFit(depth_km, system.variance_reduction(weights), system.tensor(weights))
        )
    rivals = [d for d in depths if 1 - d.variance_reduction <= _AS_GOOD * (1 - fit) + 1e-9]
    stations = {problem.traces[row].station.id for row in np.flatnonzero(weights).tolist()}
    scatter_deg, error = _errors(found, sorted(stations), [rival.tensor for rival in rivals])
    size = Magnitude(
        MagnitudeType.TENSOR, found.magnitude, math.hypot(_MODEL_ERROR, error), len(stations)
    )
    gap_deg = azimuthal_gap_deg(problem.azimuths_deg[found.kept].tolist())
    passed = (
        grade
        for grade, (good, enough, most, wide, loose) in _GRADES.items()
        if fit >= good and len(stations) >= enough and share >= most
        if gap_deg <= wide and scatter_deg <= loose
    )
    is_understated = band_for(found.magnitude - 0.25).high_hz < problem.band.high_hz
    doubts = tuple(_doubts(found, share, is_understated))
    depth_error_km = _rms([rival.depth_km - at.depth_km for rival in rivals]) or None
    return Mechanism(
        MechanismMethod.W_PHASE,
        tensor,
        max(next(passed, Grade.D), Grade.C if doubts else Grade.A),
        len(stations),
        gap_deg,
        scatter_deg,
        tuple(refusals),
        doubts,
        magnitude=replace(size, lower_bound=is_understated),
        centroid=replace(at.origin(problem.origin), depth_error_km=depth_error_km),
        half_duration_s=float(at.half_duration_s),
        variance_reduction=fit,
        band_hz=(problem.band.low_hz, problem.band.high_hz),
        fits=tuple(_fits(found)),
        depths=tuple(depths),
    )


def _errors(
    found: Solution, stations: Sequence[str], at_depths: Sequence[Tensor]
) -> tuple[float, float]:
    """Of the orientation and the magnitude: the larger of the jackknife's and the fit's own, as a
    few stations may agree with each other and all be wrong; and with it, the spread of the places
    and depths that fit about as well."""
    weights, own = found.weights, np.array([trace.station.id for trace in found.problem.traces])
    share, total = 1 - 1 / len(stations), sum(likelihood for _, likelihood in found.rivals)
    jackknife = [(found.equations.tensor(weights * (own != name)), share) for name in stations]
    formal = [(tensor, 0.5) for tensor in found.equations.one_sigma(weights)]
    others = [(system.tensor(weights), likelihood / total) for system, likelihood in found.rivals]
    others += [(tensor, 1 / len(at_depths)) for tensor in at_depths]
    best, size = found.equations.tensor(weights), found.magnitude

    def variances(some: Sequence[tuple[Tensor, float]]) -> Floats:
        moves = [(kagan_angle_deg(t, best), moment_magnitude(t.moment_nm) - size) for t, _ in some]
        return np.asarray([weight for _, weight in some] @ np.square(moves))

    noise = np.maximum(variances(jackknife), variances(formal))
    turn_deg, error = np.sqrt(noise + variances(others))
    return float(turn_deg), float(error)


def _rms(values: Sequence[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _doubts(found: Solution, share: float, is_understated: bool) -> Iterator[Remark]:
    if found.at_limit:
        yield remark("The centroid lies at the edge of the search. Check the origin.")
    if 2 * (found.centroid.half_duration_s + STEP_S) < usual_duration_s(found.magnitude) / 2:
        yield remark("The source is too brief for its size. Check the origin time.")
    if share < _GRADES[Grade.B][2]:
        yield remark("Only {share:.0%} of the traces fit.", share=share)
    if is_understated:
        yield remark("The longest periods do not fit, so the magnitude may be larger.")


def _fits(found: Solution) -> Iterator[WaveFit]:
    problem = found.problem
    modelled = found.equations.solve(found.weights) @ problem.responses(found.centroid)
    for row in np.flatnonzero(found.kept).tolist():
        trace = problem.traces[row]
        seen, made = problem.observed_m[row, trace.samples], modelled[row, trace.samples]
        yield WaveFit(
            trace.station.id,
            trace.component,
            math.radians(problem.distances_deg[row]) * RADIUS_KM,
            float(problem.azimuths_deg[row]),
            STEP_S * trace.samples.start,
            STEP_S,
            tuple(seen.tolist()),
            tuple(made.tolist()),
            float(1 - np.sum((seen - made) ** 2) / np.sum(seen**2)),
        )
