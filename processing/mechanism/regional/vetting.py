"""What is wrong with a station, judged by the waves that the other stations foretell there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.mechanism.regional.fitting import Sums
from processing.mechanism.regional.waves import Waves
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings

_TURNS_DEG = np.arange(-175.0, 185.0, 5.0)
# The Earth itself turns long waves by less than this.
_LEAST_TURN_DEG = 30.0
# To be believed, a fault must explain this share of the record, and mend this share of its misfit,
# which counts as no less and no more than these.
_FAULT_EXPLAINS, _FAULT_MENDS, _FAULT_GAINS = 0.7, 0.65, (0.08, 0.18)
_DEAD_RATIO = 0.02
_CLEAR_MISFIT, _CLEAR_SHARE = 0.25, 0.2
# A component may be quiet by the source's pattern, so sizes are compared above this share of the
# station's, where a small error in the tensor or the model makes no large ratio.
_NODAL_SHARE = 0.25
_UNLIKE = remark("Its waves do not fit those of the other stations.")
_REVERSED = remark("Its polarity seems to be reversed.")
_UPSIDE_DOWN = remark("Its vertical seems to be reversed.")


@dataclass(frozen=True)
class _Verdict:
    """The higher the `misfit`, the sooner it goes."""

    reason: Remark | None
    misfit: float


def sound_stations(
    waves: Sequence[Waves], sums: Sums, settings: Settings
) -> tuple[list[Waves], list[Refusal]]:
    """The worst go first, since they make others look bad. Those that the last tensor clears come
    back, and so do verticals that fit well, as tilt and a wrong bearing spoil only horizontals."""
    kept = list(range(len(waves)))
    while len(kept) >= settings.regional_least_stations:
        fit = sums.fit(kept)
        others = zip(kept, fit.without_each(), strict=True)
        verdicts = {n: _judge(waves[n], fit.best, parts, settings) for n, parts in others}
        faulty = sorted((n for n in kept if verdicts[n].reason), key=lambda n: -verdicts[n].misfit)
        if not faulty:
            break
        kept = [n for n in kept if n not in faulty[: math.ceil(len(kept) / 10)]]
    else:
        return [], []
    sound, refusals, last = [], [], (fit.best, fit.parts[fit.best], settings)
    for n, each in enumerate(waves):
        reason, name = None if n in kept else _judge(each, *last).reason, each.record.station
        if not reason:
            sound.append(each)
            continue
        upright = each.only(each.used & [True, False, False])
        if each.used[0] and each.used[1:].any() and _judge(upright, *last).misfit < _CLEAR_MISFIT:
            sound.append(upright)
            name, reason = f"{name} R/T", _UNLIKE if reason in (_REVERSED, _UPSIDE_DOWN) else reason
        refusals.append(Refusal(name, reason))
    return sound, refusals


def _judge(waves: Waves, depth: int, parts: Floats, settings: Settings) -> _Verdict:
    foretold = waves.shiftable(depth, parts)
    # By recorded component, modelled component and delay.
    cross = np.einsum("ct,mlt->cml", waves.observed, foretold)
    recorded, modelled = (waves.observed**2).sum(axis=1), (foretold[:, waves.play] ** 2).sum(axis=1)
    agreement = (cross[0, 0] + cross[1, 1]).max() + cross[2, 2].max()
    residual = recorded.sum() + modelled.sum() - 2 * agreement
    misfit = float(residual / max(recorded.sum(), modelled.sum(), 1e-300))
    reason = _wrong_size(recorded, modelled, settings) or _miswired(
        cross * _evened(recorded, modelled)
    )
    if not reason and 1 - misfit < settings.regional_least_station_fit:
        reason = _UNLIKE
    return _Verdict(reason, misfit)


def _wrong_size(recorded: Floats, modelled: Floats, settings: Settings) -> Remark | None:
    ratio = math.sqrt(recorded.sum() / max(modelled.sum(), 1e-300))
    if ratio < _DEAD_RATIO:
        return remark("It records next to nothing: it is dead, or its gain is wrong.")
    if ratio > settings.regional_size_ratio:
        return remark(
            "Its waves are {ratio:.1f} times too large: it is disturbed, or its gain is wrong.",
            ratio=ratio,
        )
    if ratio < 1 / settings.regional_size_ratio:
        return remark("Its waves are {ratio:.1f} times too small: check its gain.", ratio=1 / ratio)
    floor = _NODAL_SHARE**2 * modelled.sum()
    if (np.sqrt((recorded + floor) / (modelled + floor)) < 1 / settings.regional_size_ratio).any():
        return remark("One component is far too weak: it is dead, or its gain is wrong.")
    return None


def _evened(recorded: Floats, modelled: Floats) -> Floats:
    """Factors that make correlations of the sums, with the vertical and the pair of horizontals
    counting alike unless one is near a node: a fault of the weaker shows too."""
    energies = np.add.reduceat([recorded, modelled], [0, 1], axis=1) + 1e-100
    weights = np.minimum((energies / energies.sum(axis=1, keepdims=True)).min(axis=0), _CLEAR_SHARE)
    return np.asarray(
        (weights / weights.sum() / np.sqrt(energies).prod(axis=0))[[0, 1, 1], None, None]
    )


def _miswired(cross: Floats) -> Remark | None:
    """Every way to reverse the vertical, and to turn or mirror the horizontals, is tried."""
    upright, mirror, turn = (
        each.reshape(-1, 1) for each in np.meshgrid([1, -1], [1, -1], _TURNS_DEG)
    )
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    rayleigh = upright * cross[0, 0] + cos * cross[1, 1] - sin * mirror * cross[2, 1]
    love = sin * cross[1, 2] + cos * mirror * cross[2, 2]
    explained = np.maximum(rayleigh.max(axis=1) + love.max(axis=1), 0) ** 2
    is_sound = ((upright > 0) & (mirror > 0) & (np.abs(turn) < _LEAST_TURN_DEG))[:, 0]
    as_it_is = explained[is_sound & (turn[:, 0] == 0)][0]
    # Of faults that explain about as much, the simpler is named.
    best = int((explained - 0.03 * (mirror[:, 0] < 0)).argmax())
    needed = as_it_is + np.clip(_FAULT_MENDS * (1 - as_it_is), *_FAULT_GAINS)
    if is_sound[best] or explained[best] < max(_FAULT_EXPLAINS, needed):
        return None
    degrees = abs(float(turn[best, 0]))
    if upright[best] < 0 and mirror[best] > 0 and degrees > 180 - _LEAST_TURN_DEG:
        return _REVERSED
    if upright[best] < 0:
        return _UPSIDE_DOWN
    if mirror[best] < 0:
        return remark("One horizontal seems to be reversed, or the two swapped.")
    return remark("Its horizontals seem to be turned by about {degrees:.0f}°.", degrees=degrees)
