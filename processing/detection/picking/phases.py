"""Which onsets are P waves, and where each one's S wave is."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats, Rows
from processing.detection.picking.bands import Bands
from processing.detection.picking.onsets import find_onsets, rise_at, strength
from processing.detection.picking.timing import Timing, time_onset

LONGEST_S_MINUS_P_S = 90.0
_SHORTEST_S_MINUS_P_S = 0.25
_NOISE_S = 5.0
_P_BEHIND_S, _P_AHEAD_S = 1.5, 0.4
# The merit of a time for S adds these multiples of the logarithms of the horizontals' power and
# of their share to the logarithm of their rise.
_FOR_POWER, _FOR_SHARE = 0.7, 0.5
_LEAST_S_RISE = 0.3
# Conversions and refractions come shortly before S, and more of them over a longer path.
_S_ERROR_OF_DELAY = 0.025
# The P wave itself swells for about this long.
_P_GROWS_S = 1.5
_FOR_LAG = 0.3
_EARLY_S = 0.8
_CALM_STRENGTH, _CALM_S = 3.0, 2.0
# An onset this many times stronger than the last P wave is not its S wave.
_OVERWHELMING = 4.0
# An earthquake is over once its power has fallen this many times from its peak.
_DIED_DOWN = 8.0


@dataclass(frozen=True)
class Wave:
    """A timed onset. Its score is its rise in power, in standard deviations of the noise."""

    timing: Timing
    score: float


def p_wave(bands: Bands, rough: float, earliest: float, latest: float) -> Wave:
    """The P wave between two times. One that lasts scores higher than a blip."""
    timing = time_onset(bands, "P", rough, earliest, latest)
    at = bands.step(timing.time)
    score = sum(strength(rise_at(bands, at, ahead_s, 4.0))[0] for ahead_s in (0.3, 1.0)) / 2
    return Wave(timing, float(score))


def s_wave(
    bands: Bands, p_time: float, earliest: float, latest: float, stop: float = math.inf
) -> Wave | None:
    """The S wave between two times: where the horizontals rise most, to the most power.

    The windows widen with S − P, as a more distant earthquake's waves begin more slowly.
    Nothing after `stop` is read: another earthquake begins there.
    """
    p, last = bands.step(p_time), bands.step(min(stop, bands.record.end))
    first = max(bands.step(earliest), p + bands.steps(_SHORTEST_S_MINUS_P_S))
    steps = np.arange(first, min(bands.step(latest), last - bands.steps(0.2)))
    if len(steps) < 3:
        return None
    lag = steps - p
    weights = _band_weights(bands, p, min(steps[-1], last - bands.steps(1.0)))
    ahead = np.maximum(bands.steps(0.4), lag // 6)
    behind = np.minimum(lag, np.maximum(bands.steps(1.0), lag // 3))
    after = weights @ bands.power(steps, np.minimum(steps + ahead, last))
    rise = np.log(after / (weights @ bands.power(steps - behind, steps)))[-1]
    # A P wave that begins weakly rises most just after its onset, so early rises count for less.
    merit = rise * np.minimum(lag * bands.step_s / _EARLY_S, 1.0)
    merit += _FOR_POWER * np.log(after[-1]) + _FOR_SHARE * np.log(after[-1] / after[0])
    if len(bands.components) == 1:
        # With no horizontals to tell them apart, the P wave's own crest is the chief rival.
        merit += 2 * np.log(np.minimum(lag * bands.step_s / _P_GROWS_S, 1.0))
    merit += _FOR_LAG * np.log(lag)
    merit[rise < _LEAST_S_RISE] = -np.inf
    if not np.isfinite(merit.max()):
        return None
    rough = bands.time(steps[merit.argmax()])
    delay = rough - p_time
    start = max(rough - max(1.0, delay / 3), p_time + 0.4 * delay)
    timing = time_onset(bands, "S", rough, start, min(rough + max(0.3, delay / 10), stop))
    error = math.hypot(timing.uncertainty_s, _S_ERROR_OF_DELAY * delay)
    at = bands.step(timing.time)
    ahead_s = min(max(0.5, delay / 6), stop - timing.time + bands.step_s)
    score = strength(rise_at(bands, at, ahead_s, max(2.0, delay / 3), p))
    return Wave(replace(timing, uncertainty_s=error), float(score[0]))


def timed_onsets(bands: Bands, least: float) -> list[Wave]:
    """Every onset at least this strong, timed as if it were a P wave."""
    waves: list[Wave] = []
    for onset in find_onsets(bands, least):
        rough, last = bands.time(onset.step), waves[-1].timing.time if waves else -math.inf
        earliest = min(max(rough - _P_BEHIND_S, last + 0.1), rough - 0.3)
        wave = p_wave(bands, rough, earliest, rough + _P_AHEAD_S)
        wave = replace(wave, score=(wave.score + onset.strength) / 2)
        if wave.timing.time - last > _SHORTEST_S_MINUS_P_S:
            waves.append(wave)
        elif wave.score > waves[-1].score:
            waves[-1] = wave
    return waves


def earthquakes(
    bands: Bands,
    onsets: Sequence[Wave],
    least: float,
    is_alone: Callable[[float], bool] = lambda time: True,
) -> Iterator[tuple[Wave, Wave | None]]:
    """Each P wave with its S wave, if one shows. An onset under `least` needs a clear S.

    While the station `is_alone`, no association will part waves that are wrongly paired.
    """
    steps = [bands.step(onset.timing.time) for onset in onsets]
    free = 0
    for number, (p, at) in enumerate(zip(onsets, steps, strict=True)):
        if at < free:
            continue
        is_faint = p.score < least
        end = calm = coda_end(bands, at)
        for later in range(number + 1, bisect_left(steps, calm)):
            if _begins_another(bands, at, steps[later], onsets[later].score / p.score, is_faint):
                end = steps[later]
                break
        if end < calm and end - at < bands.steps(_P_GROWS_S):
            continue
        start, following = p.timing.time, bisect_left(steps, max(end, at + 1))
        stop = bands.time(steps[following] - 1) if following < len(steps) else math.inf
        if is_alone(start):
            s, end = own_s_wave(bands, p, onsets[number + 1 : following], least, end, stop)
        else:
            s = s_wave(bands, start, start, bands.time(end - 1), stop)
        is_clear = s and s.score >= least and _lasts(bands, at, bands.step(s.timing.time))
        if is_faint and not is_clear:
            continue
        yield p, s
        if s:
            s_lasts = bands.steps(0.5 + 0.3 * (s.timing.time - start))
            free = min(bands.step(s.timing.time) + s_lasts, end)


def own_s_wave(
    bands: Bands, p: Wave, later: Sequence[Wave], least: float, end: int, stop: float = math.inf
) -> tuple[Wave | None, int]:
    """The S wave before the step `end` that is no later earthquake's, and where this one ends."""
    start = p.timing.time
    s = s_wave(bands, start, start, bands.time(end - 1), stop)
    while s and (lull := _lull(bands, p, s, later, least)):
        s, end = s_wave(bands, start, start, bands.time(lull - 1), bands.time(lull)), lull
    return s, end


def is_unbroken(bands: Bands, p_time: float, until: float) -> bool:
    """Whether a P wave's coda stands above the noise in every second up to then."""
    p = bands.step(p_time)
    steps = np.arange(p, max(bands.step(until) - bands.steps(1.0), p + 1), bands.steps(0.25))
    return bool(_above_noise(bands, p, steps, bands.steps(1.0)).min() > _CALM_STRENGTH)


def is_cut_short(bands: Bands, s_time: float) -> bool:
    """Whether the record ends with the shaking at its height, so that S may be yet to come."""
    first, length = bands.step(s_time), bands.steps(_CALM_S)
    steps = np.arange(first, max(bands.length - length, first + 1), bands.steps(0.25))
    level = bands.components @ bands.power(steps, steps + length).sum(axis=1)
    return bool((_DIED_DOWN * level > np.maximum.accumulate(level)).all())


def _lull(bands: Bands, p: Wave, s: Wave, later: Sequence[Wave], least: float) -> int | None:
    """The step between two waves at which one earthquake has ended, if they are of two.

    In a swarm the ground is never calm, and the strongest S wave in a coda may be a later one's.
    The first earthquake's own S wave has then come and gone, or the second's P wave follows.
    """
    first, last = bands.step(p.timing.time), bands.step(s.timing.time) - bands.steps(1.0)
    steps = np.arange(first, last, bands.steps(0.1))
    if len(steps) < 3:
        return None
    weights = _band_weights(bands, first, last)
    power = weights @ bands.power(steps, steps + bands.steps(1.0))
    noise = weights @ bands.power(first - bands.steps(_NOISE_S), first)
    level = bands.components @ (power - noise)
    quiet = np.flatnonzero(_DIED_DOWN * level < np.maximum.accumulate(level))
    if not len(quiet):
        return None
    for n in quiet:
        crest = int(power[-1, : n + 1].argmax())
        is_own_s = power[-1, crest] > max(power[0, crest], 2 * power[-1, 0])
        if is_own_s and _DIED_DOWN * level[n] < level[crest]:
            return int(steps[n])
    for onset in later:
        step = bands.step(onset.timing.time)
        if step >= last:
            break
        is_strong = onset.score >= max(least, p.score / 2)
        if step > steps[quiet[0]] and is_strong and not is_horizontal(bands, onset):
            return step - 1
    return None


def is_horizontal(bands: Bands, onset: Wave) -> bool:
    """Whether the horizontals rise more than the vertical, as they do at an S wave."""
    rise = rise_at(bands, bands.step(onset.timing.time), 0.4, 2.0)
    return bool(strength(rise[-1:]) > np.sqrt(bands.components[-1]) * strength(rise[:1]))


def _horizontal_share(bands: Bands, p: int, step: int, stop: int) -> float:
    """The logarithm of horizontal over vertical power at `step`, in the earthquake's bands."""
    power = bands.power(step, min(step + bands.steps(0.4), stop))
    level = _band_weights(bands, p, step + 1) @ power
    return math.log(level[-1, 0] / level[0, 0])


def _begins_another(bands: Bands, p: int, later: int, times: float, is_faint: bool) -> bool:
    """Whether an onset `times` as strong as a P wave, in its coda, is a new P and not its S."""
    if times <= 1:
        return False
    if times > _OVERWHELMING or not _lasts(bands, p, later):
        return True
    if not is_faint and later - p < bands.steps(_P_GROWS_S):
        return False
    share = _horizontal_share(bands, p, later, bands.length)
    turned = share - _horizontal_share(bands, p, p, later)
    return share <= 0 and (turned < 0.5 or times > 2)


def _lasts(bands: Bands, p: int, until: int) -> bool:
    """Whether the P wave's coda still stands above the noise shortly before `until`."""
    first, stop = (p + until) // 2 - bands.steps(0.2), until - bands.steps(0.2)
    return bool(_above_noise(bands, p, np.array([max(first, p)]), stop - first)[0] > _CALM_STRENGTH)


def _above_noise(bands: Bands, p: int, steps: Rows, length: int) -> Floats:
    above = bands.power(steps, steps + length) / bands.power(p - bands.steps(_NOISE_S), p)
    seconds = min(max(length, 1) * bands.step_s, 1.0)
    independent = bands.components[:, None] * bands.widths_hz * seconds
    return strength(np.log(above) * np.sqrt(independent)[..., None])


def coda_end(bands: Bands, p: int) -> int:
    """The step by which the record has been back at its former level for a while."""
    last = min(p + bands.steps(LONGEST_S_MINUS_P_S), bands.length)
    steps = np.arange(p, last, bands.steps(0.2))
    calm = steps[_above_noise(bands, p, steps, bands.steps(_CALM_S)) < _CALM_STRENGTH]
    return int(calm[0]) + bands.steps(_CALM_S) if len(calm) else last


def _band_weights(bands: Bands, p: int, end: int) -> Floats:
    """How much each band counts: next to nothing where the earthquake stays in the noise."""
    noise = bands.power(p - bands.steps(_NOISE_S), p)[-1, :, 0]
    steps = np.arange(p, max(end, p + 1), bands.steps(0.25))
    peak = bands.power(steps, steps + bands.steps(1.0))[-1].max(axis=1)
    return np.asarray(np.maximum(1 - 3 * noise / peak, 0.03) ** 2)
