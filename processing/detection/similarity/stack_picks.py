"""The P wave, its direction and the S wave of a family, read from its stack."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.detection.picking.bands import Bands
from processing.detection.picking.onsets import rise_at, strength
from processing.detection.picking.phases import (
    Wave,
    coda_end,
    is_horizontal,
    is_unbroken,
    own_s_wave,
    p_wave,
    timed_onsets,
)
from processing.detection.picking.picker import as_pick, p_pick
from processing.detection.similarity.stacking import Stack
from processing.earth.sphere import wrap_degrees
from processing.picks import Pick
from processing.settings import Settings

# Members are aligned on their strongest wave, and their P waves may lie this far from the stack's.
_P_WITHIN_S = 0.4
_EARLY_S = 1.0
# Noise rises by about 2 standard deviations.
_REPEATS_STRENGTH = 3.5
# Unrelated waves correlate by up to about 0.35 over so short a time.
_SAME_SHAPE = 0.5
# With a greater error the source may well be on the station's other side.
_WORST_ERROR_DEG = 45.0
# The ground under a station turns all its steep rays alike, which their agreement cannot show.
_WIDER = 1.25


def stack_picks(stack: Stack, settings: Settings, vp_over_vs: float) -> tuple[Pick, Pick] | None:
    """Timed from the stack's zero. Their errors cover the members' scatter about it."""
    bands = Bands(stack.record)
    waves = _waves(bands, stack, settings)
    if waves is None:
        return None
    s = as_pick(stack.record, "S", waves[1])
    p = p_pick(bands, waves[0], s.time, vp_over_vs)
    own = []
    for sighting, found in stack.members:
        rough = found.time + p.time
        if sighting.record.start + 2.0 < rough < sighting.record.end - 1.0:
            near = Bands(sighting.record.between(rough - 10.0, found.time + s.time + 1.0))
            wave = p_wave(near, rough, rough - _P_WITHIN_S, rough + _P_WITHIN_S)
            if wave.score >= settings.picker_least_score:
                pick = p_pick(near, wave, found.time + s.time, vp_over_vs)
                own.append(replace(pick, time=pick.time - found.time))
    scatter = math.sqrt(np.mean([(each.time - p.time) ** 2 for each in (p, *own)]))
    error = round(math.hypot(p.uncertainty_s or 0.0, scatter), 3)
    return _directed(replace(p, uncertainty_s=error, polarity=0), [p, *own]), s


def _waves(bands: Bands, stack: Stack, settings: Settings) -> tuple[Wave, Wave] | None:
    """P is the first onset that repeats and whose earthquake lasts until the stack's peak."""
    halves, peak = [Bands(half) for half in stack.halves], bands.step(stack.peak(settings))
    onsets = _onsets(bands, Bands(stack.causal), settings.picker_faint_score)
    sure = [w for w in onsets if stack.agreement(w.timing.time, settings) >= _SAME_SHAPE]
    window_s = settings.search_window_s
    for number, p in enumerate(onsets):
        time, later = p.timing.time, onsets[number + 1 :]
        if bands.step(time) > peak:
            break
        # A far earthquake's P wave may die away before its S wave, which is known by repeating.
        own = sure[sure.index(p) :] if p in sure else [p]
        end = max(coda_end(bands, bands.step(wave.timing.time)) for wave in own)
        if end < peak or not _repeats(halves, p):
            continue
        s, end = own_s_wave(bands, p, later, math.inf, end)
        if s is None or end < peak or s.timing.time < bands.time(peak) - window_s:
            continue
        if p in sure:
            is_near = s.timing.time - time < window_s
            is_pair = is_near or stack.agreement(s.timing.time, settings) >= _SAME_SHAPE
        else:
            is_pair = _agree_in_power(bands, halves, p, s, later, settings)
        if is_pair and s.score >= settings.picker_least_s_score and _is_shear(bands, p, s):
            # With two members in each half, what only one half shows is no wave of the family's.
            earlier = [w for w in onsets[:number] if len(stack.members) < 4 or _repeats(halves, w)]
            return None if _is_in_coda(bands, halves, p, earlier, window_s) else (p, s)
    return None


def _repeats(halves: Sequence[Bands], wave: Wave) -> bool:
    rise = (rise_at(half, half.step(wave.timing.time), 1.0, 4.0) for half in halves)
    return all(strength(each)[0] >= _REPEATS_STRENGTH for each in rise)


def _is_in_coda(
    bands: Bands, halves: Sequence[Bands], wave: Wave, earlier: Sequence[Wave], window_s: float
) -> bool:
    """Whether it may be a later wave of an earthquake whose P wave was not sure enough."""
    for first in earlier:
        span = first.timing.time, wave.timing.time
        if span[1] - span[0] < window_s and first.score > wave.score and is_unbroken(bands, *span):
            return True
        is_repeated = span[1] - span[0] < 2 * window_s and _repeats(halves, first)
        if is_repeated and all(is_unbroken(half, *span) for half in halves):
            return True
    return False


def _onsets(bands: Bands, causal: Bands, least: float) -> list[Wave]:
    """The stack's onsets, timed in its causal twin."""
    exact, found = timed_onsets(causal, least), dict[float, Wave]()
    for wave in timed_onsets(bands, least):
        near = (w for w in exact if -_P_WITHIN_S < w.timing.time - wave.timing.time < _EARLY_S)
        timing = next(near, wave).timing
        found[timing.time] = replace(wave, timing=timing)
    return [found[time] for time in sorted(found)]


def _agree_in_power(
    bands: Bands,
    halves: Sequence[Bands],
    p: Wave,
    s: Wave,
    later: Sequence[Wave],
    settings: Settings,
) -> bool:
    """Where S − P varies among the members, their P waves differ in shape. Such a one must lie in
    the template's reach, last until S in both halves, and not be outdone by a later one."""
    first, second = p.timing.time, s.timing.time
    rivals = (w for w in later if w.timing.time < second - 1.0 and w.score > 2 * p.score)
    return (
        second - first < settings.search_window_s
        and all(is_unbroken(half, first, second) for half in halves)
        and all(is_horizontal(bands, rival) for rival in rivals)
    )


def _is_shear(bands: Bands, p: Wave, s: Wave) -> bool:
    """Where P is too faint to see, the S wave and a lesser one in its coda may pass for a pair."""
    steps = np.array([bands.step(wave.timing.time) for wave in (p, s)])
    length = min(bands.steps(1.0), steps[1] - steps[0])
    power = bands.power(steps, steps + length).sum(axis=1)
    # A source so near lies under the station, and its P wave comes up steeply.
    is_flat = length < bands.steps(1.0) and power[-1, 0] > power[0, 0]
    return bool(power[-1, 1] > power[-1, 0] and not is_flat)


def _directed(p: Pick, looks: Sequence[Pick]) -> Pick:
    """With the mean of the stack's direction and the members' own.

    A short P wave sums badly where S − P varies, so the members count too. They share a path, so
    together they are no surer than the best of them.
    """
    rows = [
        (k.back_azimuth_deg, k.back_azimuth_error_deg, k.incidence_deg, k.incidence_error_deg)
        for k in looks
        if k.back_azimuth_deg is not None
    ]
    if not rows:
        return p
    azimuths, errors, tilts, tilt_errors = np.array(rows, float).T
    weights = errors**-2 / (errors**-2).sum()
    azimuth = math.degrees(np.angle(weights @ np.exp(1j * np.radians(azimuths))))
    error = math.hypot(errors.min(), math.sqrt(weights @ wrap_degrees(azimuths - azimuth) ** 2))
    if error > _WORST_ERROR_DEG:
        return replace(p, back_azimuth_deg=None, back_azimuth_error_deg=None)
    tilt = float(weights @ tilts)
    tilt_error = math.hypot(weights @ tilt_errors, math.sqrt(weights @ (tilts - tilt) ** 2))
    return replace(
        p,
        back_azimuth_deg=round(azimuth, 1) % 360,
        back_azimuth_error_deg=round(_WIDER * error, 1),
        incidence_deg=round(tilt, 1),
        incidence_error_deg=round(tilt_error, 1),
    )
