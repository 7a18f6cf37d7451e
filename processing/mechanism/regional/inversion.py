"""From a network's records to a moment tensor: the band, the stations, the depth and the grade."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import azimuthal_gap_deg, wrap_degrees
from processing.earth.velocity import VelocityModel
from processing.magnitude.moment import moment_magnitude, typical_size_km, usual_duration_s
from processing.mechanism.leaving_out import CROWDED, IN_NOISE, UNCOVERED, taken_as_flat
from processing.mechanism.regional.bands import Band, band_for
from processing.mechanism.regional.depths import (
    DEEPEST_KM,
    SHALLOWEST_KM,
    depth_chances,
    trial_depths,
)
from processing.mechanism.regional.fitting import Fit, Sums
from processing.mechanism.regional.grading import graded
from processing.mechanism.regional.records import TOO_FAR, Record, read_records
from processing.mechanism.regional.vetting import sound_stations
from processing.mechanism.regional.waves import FINER, Waves, cut_waves, window_end_s
from processing.mechanism.results import (
    DepthFit,
    Grade,
    Mechanism,
    MechanismMethod,
    UnsupportedError,
)
from processing.mechanism.tensor import DEVIATORIC, Tensor, kagan_angle_deg
from processing.origins import Origin
from processing.progress import Progress, part, quietly
from processing.recording import Recording
from processing.remarks import Refusal, remark
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.wave_fits import WaveFit

_FIRST_GUESS, _MOST_TRIES, _NOISY_BELOW = 5.5, 4, 5.0
# A magnitude that is this near the one assumed needs no other band or duration.
_SETTLED = 0.15
# A record must last for this many of the longest periods after the slowest waves have come.
_LEAST_PERIODS = 0.3
_DRAWS = 200
_ANOTHER_DEG, _CLEARLY_BETTER = 45.0, 0.02
# What a wrong model does to every station alike, and resampling them cannot show.
_MODEL_ERROR_MW, _MODEL_ERROR_KM, _MODEL_ERROR_DEG = 0.06, 2.0, 5.0
# Below this depth the mantle is faster than this, which few regional models go on to say.
_TRANSITION_KM, _TRANSITION_VP_KM_S = 410.0, 9.0


@dataclass(frozen=True)
class _Problem:
    records: Sequence[Record]
    refusals: Sequence[Refusal]
    origin: Origin
    model: VelocityModel
    settings: Settings
    cache: Path | None


def regional_tensor(
    recording: Recording,
    origin: Origin,
    model: VelocityModel,
    settings: Settings,
    without: Sequence[str] = (),
    cache: Path | None = None,
    progress: Progress = quietly,
) -> Mechanism:
    """A deviatoric tensor under the epicentre. `cache` is a folder for the Green's functions.

    Raises UnsupportedError where the data give none, and InputError.
    """
    model.require_sound()
    own, model = model, model.down_to_mantle()
    records, refusals = read_records(recording, origin, model, without, settings)
    problem = _Problem(records, refusals, origin, model, settings, cache)
    _require_enough(len(records), refusals, settings)
    progress(0.2)
    size, failure = _rough_size(problem), None
    try:
        found = _settled(problem, size, part(progress, 0.2, 0.9))
        size = moment_magnitude(found.tensor.moment_nm)
    except UnsupportedError as error:
        found, failure = None, error
    # What spoils a small earthquake's fit is mostly noise, and a large one's the model.
    other = band_for(size - 1 if size < _NOISY_BELOW else size + 1, settings)
    if not (found and found.grade.is_good) and other != band_for(size, settings):
        with contextlib.suppress(UnsupportedError):
            again, _ = _solve(problem, size, other, origin.depth_km, part(progress, 0.9, 1))
            found = again if again.grade < (found.grade if found else Grade.D) else found
    progress(1.0)
    if found is None:
        assert failure
        raise failure
    return _with_doubts_of_model(found, own, model)


def _with_doubts_of_model(found: Mechanism, own: VelocityModel, used: VelocityModel) -> Mechanism:
    if used != own:
        deepened = remark("The velocity model stops in the crust, so ak135 is put under it.")
        found = replace(found, remarks=(*found.remarks, deepened))
    depth_km = found.centroid.depth_km if found.centroid else 0.0
    if depth_km > _TRANSITION_KM and used.layer_at(depth_km).vp_km_s < _TRANSITION_VP_KM_S:
        slow = remark("The velocity model is too slow at this depth, so the magnitude is too low.")
        found = replace(found, grade=max(found.grade, Grade.C), remarks=(*found.remarks, slow))
    return found


def _settled(problem: _Problem, size: float, progress: Progress) -> Mechanism:
    """Solved again until the band and the duration suit the size, and the depth is enclosed."""
    around_km = problem.origin.depth_km
    for attempt in range(_MOST_TRIES):
        share = part(progress, 1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
        band, assumed = band_for(size, problem.settings), size
        found, is_depth_open = _solve(problem, size, band, around_km, share)
        size = moment_magnitude(found.tensor.moment_nm)
        if is_depth_open and found.centroid:
            around_km = found.centroid.depth_km
        elif abs(size - assumed) < _SETTLED or found.grade is Grade.D:
            break
    return found


def _require_enough(count: int, refusals: Sequence[Refusal], settings: Settings) -> None:
    if count < settings.regional_least_stations:
        reason = remark(
            "A moment tensor needs sound long-period records at {least} stations, and there are"
            " {count}.",
            least=settings.regional_least_stations,
            count=count,
        )
        raise UnsupportedError(reason, refusals)


def _moments_nm(waves: Sequence[Waves], depth: int) -> Floats:
    """Each station's, from its amplitudes alone, whatever the mechanism."""
    squares = [each.energy / (each.typical_energy(depth) @ each.used) for each in waves]
    return np.asarray(np.sqrt(squares) + 1)


def _rough_size(problem: _Problem) -> float:
    """Enough to choose the band by. Far stations of a small earthquake would give only noise."""
    band, settings = band_for(_FIRST_GUESS, problem.settings), problem.settings
    nearest = problem.records[: max(len(problem.records) // 2, 3)][:20]
    depths = trial_depths(problem.origin.depth_km, 0)[1:2]
    waves = cut_waves(nearest, band, 1.0, problem.model, depths, settings, problem.cache, quietly)
    return moment_magnitude(float(np.median(_moments_nm(waves, 0))))


def _solve(
    problem: _Problem, size: float, band: Band, around_km: float, progress: Progress
) -> tuple[Mechanism, bool]:
    """For an earthquake of about that size and depth; and whether it may lie beyond those tried."""
    settings, refusals = problem.settings, list(problem.refusals)
    half_s = usual_duration_s(min(size, 9.0)) / 2
    records = _suitable(problem.records, band, size, half_s, settings, refusals)
    _require_enough(len(records), refusals, settings)
    depths = trial_depths(around_km, settings.regional_depth_range_km)
    waves = cut_waves(
        records, band, half_s, problem.model, depths, settings, problem.cache, progress
    )
    start = int(np.abs(depths - around_km).argmin())
    waves = _above_noise(waves, start, settings, refusals)
    _require_enough(len(waves), refusals, settings)
    # Until they are vetted, a station that is loud for its distance must not outweigh the rest.
    usable = sum(each.used.sum() for each in waves)
    loudness = np.maximum(_moments_nm(waves, start), np.median(_moments_nm(waves, start))) ** 2
    waves, unfit = sound_stations(waves, Sums(waves, _weights(waves, start) / loudness), settings)
    if not waves:
        raise UnsupportedError(remark("No one tensor fits the stations' waves."), refusals)
    fit = Sums(waves, _weights(waves, start)).fit(range(len(waves)))
    found = _described(waves, fit, depths, problem.origin, half_s)
    is_depth_open = (
        fit.best in (0, len(depths) - 1) and SHALLOWEST_KM < depths[fit.best] < DEEPEST_KM
    )
    has_rival = _has_rival(waves, start, fit, refusals)
    if found.magnitude and band.is_too_short_for(found.magnitude.value):
        found = replace(found, magnitude=replace(found.magnitude, lower_bound=True))
    grade, remarks = graded(found, len(found.fits) / usable, is_depth_open, has_rival)
    wholly = {refusal.station for refusal in unfit}
    refusals = [r for r in refusals if r.station.partition(" ")[0] not in wholly] + unfit
    remarks += taken_as_flat(each.record.station for each in waves if each.record.is_flat)
    corners = band.lowest_hz, band.highest_hz
    found = replace(found, refusals=tuple(refusals), remarks=tuple(remarks))
    return replace(found, grade=grade, band_hz=corners), is_depth_open


def _has_rival(waves: Sequence[Waves], depth: int, fit: Fit, refusals: Sequence[Refusal]) -> bool:
    """Half a cycle sooner or later, the opposite source makes much the same waves.

    Raises UnsupportedError if it fits clearly better.
    """
    gains, tensor = [-1.0], _tensor(fit.parts[fit.best])
    for sign in (-1, 1):
        moved = [replace(each, late=sign * each.spare) for each in waves]
        rival = Sums(moved, _weights(waves, depth)).fit(range(len(waves)))
        if kagan_angle_deg(tensor, _tensor(rival.parts[rival.best])) > _ANOTHER_DEG:
            gains.append(rival.reductions.max() - fit.reductions.max())
    if max(gains) > _CLEARLY_BETTER:
        reason = remark("The waves fit better half a cycle sooner or later: check the origin time.")
        raise UnsupportedError(reason, refusals)
    return max(gains) > -_CLEARLY_BETTER


def _weights(waves: Sequence[Waves], depth: int) -> Floats:
    """Far stations count as much as near ones. Weights from the records themselves would favour
    the quiet, and so lower the moment."""
    return np.array([1 / each.typical_energy(depth).sum() for each in waves])


def _suitable(
    records: Sequence[Record],
    band: Band,
    size: float,
    half_s: float,
    settings: Settings,
    refusals: list[Refusal],
) -> list[Record]:
    """Those at the right distances that last long enough, thinned where they crowd."""
    kept = []
    for record in records:
        if record.distance_km > band.reach_km:
            reason = TOO_FAR
        elif (
            math.hypot(record.distance_km, 5 * record.arrival_s) < 2 * typical_size_km(size, 90)[0]
        ):
            reason = remark("It is so near that the rupture is no point from there.")
        elif record.span_s[1] < window_end_s(record, band, half_s, _LEAST_PERIODS):
            reason = UNCOVERED
        else:
            kept.append(record)
            continue
        refusals.append(Refusal(record.station, reason))
    if len(kept) <= settings.regional_most_stations:
        return kept
    # The nearest of each direction, then the next nearest of each, and so on.
    sectors = [wrap_degrees(record.azimuth_deg) // 30 for record in kept]
    turns = [sectors[:n].count(sector) for n, sector in enumerate(sectors)]
    order = np.argsort(turns, kind="stable")
    refusals += [
        Refusal(kept[n].station, CROWDED) for n in order[settings.regional_most_stations :]
    ]
    return [kept[n] for n in sorted(order[: settings.regional_most_stations])]


def _above_noise(
    waves: Sequence[Waves], depth: int, settings: Settings, refusals: list[Refusal]
) -> list[Waves]:
    """A component that is quiet where it could have been loud tells of a node, and is kept."""
    moment, kept = np.median(_moments_nm(waves, depth)), []
    for each in waves:
        signal = np.maximum((each.observed**2).sum(axis=1), each.typical_energy(depth) * moment**2)
        noise = each.observed.shape[1] * (settings.regional_least_snr * each.noise_m) ** 2
        used, name = each.used & (signal > noise), each.record.station
        if not used.any():
            refusals.append(Refusal(name, IN_NOISE))
            continue
        if lost := "/".join(np.array([*"ZRT"])[each.used & ~used]):
            refusals.append(Refusal(f"{name} {lost}", IN_NOISE))
        kept.append(each.only(used))
    return kept


def _tensor(parts: Floats) -> Tensor:
    return Tensor.of(parts @ DEVIATORIC)


def _described(
    waves: Sequence[Waves], fit: Fit, depths_km: Floats, origin: Origin, half_s: float
) -> Mechanism:
    """At the median depth. Its errors come from resampling the depth and the stations."""
    traces = sum(each.used.sum() for each in waves)
    rough = moment_magnitude(_tensor(fit.parts[fit.best]).moment_nm)
    chances = depth_chances(depths_km, fit.reductions, traces, origin, rough)
    fit = replace(fit, best=int(np.searchsorted(chances.cumsum(), 0.5)))
    depth_spread = math.sqrt(chances @ (depths_km - depths_km[fit.best]) ** 2)
    tensor = _tensor(fit.parts[fit.best])
    others = [_tensor(parts) for parts in fit.resampled(_DRAWS, chances)]
    turn = float(np.percentile([kagan_angle_deg(tensor, other) for other in others], 68))
    sizes = [moment_magnitude(other.moment_nm) for other in others]
    spread = np.ptp(np.percentile(sizes, [16, 84])) / 2
    size = moment_magnitude(tensor.moment_nm), math.hypot(spread, _MODEL_ERROR_MW), len(waves)
    centroid = replace(
        origin,
        time=origin.time + half_s,
        depth_km=float(depths_km[fit.best]),
        depth_error_km=math.hypot(depth_spread, _MODEL_ERROR_KM),
        depth_from="solved",
    )
    by_depth = zip(
        depths_km.tolist(), fit.reductions.tolist(), map(_tensor, fit.parts), strict=True
    )
    return Mechanism(
        MechanismMethod.REGIONAL,
        tensor,
        Grade.D,
        len(waves),
        azimuthal_gap_deg(each.record.azimuth_deg for each in waves),
        math.hypot(turn, _MODEL_ERROR_DEG),
        magnitude=Magnitude(MagnitudeType.TENSOR, *size),
        centroid=centroid,
        half_duration_s=half_s,
        variance_reduction=float(fit.reductions[fit.best]),
        fits=tuple(each for n in range(len(waves)) for each in _wave_fits(waves[n], fit, n)),
        depths=tuple(DepthFit(*each) for each in by_depth),
    )


def _wave_fits(waves: Waves, fit: Fit, number: int) -> list[WaveFit]:
    delays, record, thinning = fit.delays[fit.best, number], waves.record, FINER // 2
    modelled = waves.modelled(fit.best, fit.parts[fit.best], delays)
    return [
        WaveFit(
            record.station,
            "ZRT"[n],
            record.distance_km,
            record.azimuth_deg,
            waves.start_s,
            waves.step_s * thinning,
            tuple(seen[::thinning].tolist()),
            tuple(modelled[n, ::thinning].tolist()),
            float(1 - ((seen - modelled[n]) ** 2).sum() / (seen @ seen)),
            float(delays[n // 2] * waves.step_s),
        )
        for n, seen in enumerate(waves.observed)
        if waves.used[n]
    ]
