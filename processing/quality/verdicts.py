"""A sensor's gain, polarity, orientation and clock, from its readings of many earthquakes.

A fault is named when the newest readings show it, and is dropped as soon as a few contradict it.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import wrap_degrees
from processing.quality.checks import Aspect, Check, Grade
from processing.quality.readings import Reading
from processing.remarks import Remark, remark
from processing.settings import Settings

MOST_READINGS = 60
# A new fault would take long to outvote a long sound past, so the newest are also judged alone.
_SPANS = (MOST_READINGS, 24, 12)
_FEWEST = 6
_REPAIRED_AFTER = 4
# A clock moves the origin time that S − P implies by as much as P. This much of it must show;
# or else it must itself pass the limit, and differ from P by no more than the rock could cause.
_S_CONFIRMS, _MOST_ROCK_S = 0.6, 1.0
# Wrong onsets, as at a station that misses faint P waves, are late by no one amount.
_SAME_DELAY_S = 0.35
_SAME_BEARING_DEG, _WORST_BEARING_DEG = 35.0, 40.0
_MOST_SITE_SHARE = math.log10(2)
_MOST_AGREE = 0.7
# Of the sum of first motions' agreements, in its standard deviations under pure chance. A hint
# only settles which of two explanations is said, when it is for the likelier.
_HINT, _PROOF = 1.5, 3.0
# Earthquakes whose doubled azimuths have a longer mean than this lie along one line.
_ONE_LINE = 0.85

_TOO_FEW = remark("Too few earthquakes have shown this yet.")
_UNCLEAR = remark("The earthquakes disagree, or the fault is too slight to be sure of.")
# A mirrored sensor sees a wave from θ at the key less θ.
_MIRRORS = {
    90.0: remark("The horizontals are swapped."),
    180.0: remark("The north component is reversed."),
    0.0: remark("The east component is reversed."),
    270.0: remark("The horizontals are swapped, and either both or the vertical reversed."),
}
_REVERSED = remark("The vertical is reversed.")


def judge_readings(readings: Sequence[Reading], settings: Settings) -> list[Check]:
    newest = sorted(readings, key=lambda reading: -reading.time)[:MOST_READINGS]
    gain = _gain(newest, settings.quality_gain_factor)
    polarity, orientation = _directions(_true_onsets(newest), settings.quality_turn_deg)
    if orientation.grade is Grade.FAULTY and _horizontals_differ(newest):
        orientation = Check(
            Aspect.ORIENTATION, Grade.UNTOLD, remark("The horizontals' gains differ too much.")
        )
    return [gain, polarity, orientation, _clock(newest, settings.quality_clock_s)]


def _true_onsets(readings: Sequence[Reading]) -> Sequence[Reading]:
    """An onset at an odd time that no S wave bears out is probably not the P wave."""
    late = [reading.late_s for reading in readings if reading.late_s is not None]
    usual = np.median(late) if late else 0.0
    return [
        reading
        for reading in readings
        if reading.late_s is None
        or abs(reading.late_s - usual) <= 2 * _SAME_DELAY_S
        or (reading.clock_s is not None and abs(reading.clock_s - reading.late_s) <= _SAME_DELAY_S)
    ]


def _spans(values: Floats) -> Iterator[Floats]:
    """The newest values, from all of them down to a few."""
    for count in sorted({min(span, len(values)) for span in _SPANS}, reverse=True):
        if count >= _FEWEST:
            yield values[:count]


def _centre(values: Floats) -> tuple[float, float]:
    """The median, and its standard error."""
    middle = float(np.median(values))
    return middle, 1.86 * float(np.median(np.abs(values - middle))) / math.sqrt(len(values))


def _offset(values: Floats, limit: float) -> Floats | None:
    """The newest values that stand beyond the limit together, unless the last few are back."""
    for span in _spans(values):
        middle, error = _centre(span)
        is_back = (span[:_REPAIRED_AFTER] * np.sign(middle) < abs(middle) / 2).all()
        if abs(middle) >= limit and abs(middle) - 2.5 * error >= limit / 2 and not is_back:
            return span
    return None


def _sound(aspect: Aspect, values: Floats, limit: float, tell: Callable[[Floats], Remark]) -> Check:
    """For values that show no fault, which is not yet to show that there is none."""
    if len(values) < _FEWEST:
        return Check(aspect, Grade.UNTOLD, _TOO_FEW)
    for span in _spans(values):
        middle, error = _centre(span)
        if abs(middle) + error < limit:
            return Check(aspect, Grade.SOUND, evidence=tell(span))
    return Check(aspect, Grade.UNTOLD, _UNCLEAR, tell(values))


def _clock(readings: Sequence[Reading], limit_s: float) -> Check:
    def tell(late: Floats) -> Remark:
        middle, error = _centre(late)
        return remark(
            "P waves come {late:+.2f} ± {error:.2f} s from their time, over {count} earthquakes.",
            late=middle,
            error=error,
            count=len(late),
        )

    both = [(r.late_s, r.clock_s) for r in readings if None not in (r.late_s, r.clock_s)]
    times = np.array(both).reshape(-1, 2)
    for newest in _spans(times):
        late = newest[:, 0]
        same = np.abs(late[:, None] - late) <= _SAME_DELAY_S
        span, implied = newest[same[same.sum(axis=1).argmax()]].T
        middle = float(np.median(span))
        on_time = np.abs(late) < min(limit_s, abs(middle) / 2)
        is_most = len(span) >= max(_FEWEST, len(late) / 2, 3 * on_time.sum())
        if abs(middle) >= limit_s and is_most and not on_time[:_REPAIRED_AFTER].all():
            break
    else:
        return _sound(Aspect.CLOCK, times[:, 0], limit_s, tell)
    shown_s = _centre(implied)[0] * np.sign(middle)
    if shown_s < min(_S_CONFIRMS * abs(middle), max(limit_s, abs(middle) - _MOST_ROCK_S)):
        unsure = remark("S waves do not confirm a clock error: the delay may be the rock's.")
        return Check(Aspect.CLOCK, Grade.UNTOLD, unsure, tell(span))
    middle = (middle + _centre(implied)[0]) / 2
    cause = (
        remark("The clock is {seconds:.1f} s ahead.", seconds=middle)
        if middle > 0
        else remark("The clock is {seconds:.1f} s behind.", seconds=-middle)
    )
    return Check(Aspect.CLOCK, Grade.FAULTY, cause, tell(span))


def _between(readings: Sequence[Reading], letter: str, other: str = "") -> Floats:
    """A channel's gains, or those less another's."""
    held = [r.gains for r in readings if letter in r.gains and (not other or other in r.gains)]
    return np.array([gains[letter] - gains.get(other, 0.0) for gains in held])


def _horizontals(readings: Sequence[Reading]) -> list[str]:
    return sorted({letter for r in readings for letter in r.gains if letter != r.vertical})


def _horizontals_differ(readings: Sequence[Reading]) -> bool:
    pair = _horizontals(readings)
    return len(pair) == 2 and _offset(_between(readings, *pair), math.log10(2)) is not None


def _gain(readings: Sequence[Reading], factor: float) -> Check:
    """Soft ground raises both horizontals, so they are judged beside the vertical or each other."""
    limit, level = math.log10(factor), _horizontals(readings)
    upright = sorted({r.vertical for r in readings if r.vertical in r.gains})
    gains = {letter: _between(readings, letter) for letter in (*upright, *level)}
    if not gains:
        return Check(Aspect.GAIN, Grade.UNTOLD, _TOO_FEW)
    off = {c: span for c, values in gains.items() if (span := _offset(values, limit)) is not None}

    def is_apart(letter: str) -> bool:
        apart = (_offset(_between(readings, letter, c), limit) for c in gains if c != letter)
        return any(span is not None for span in apart)

    def tell(values: Floats) -> Remark:
        usual = {c: 10 ** _centre(g[: len(values)])[0] for c, g in gains.items() if len(g)}
        return remark(
            "Amplitudes over those that the other stations predict, in {count} earthquakes: "
            "{ratios}. The site's own amplification is part of that.",
            count=len(values),
            ratios=", ".join(f"{c} ×{float(f'{ratio:.2g}'):g}" for c, ratio in usual.items()),
        )

    def is_the_grounds(letter: str) -> bool:
        """What moves the horizontals more than the vertical moves the vertical as much again."""
        middle = _centre(off[letter])[0]
        ratios = (_between(readings, c, letter)[: len(off[letter])] for c in level)
        excess = min((_centre(r)[0] * np.sign(middle) for r in ratios if len(r)), default=0.0)
        return bool(abs(middle) - np.clip(excess, 0, _MOST_SITE_SHARE) < limit)

    off = {c: span for c, span in off.items() if c in level or not is_the_grounds(c)}
    is_whole = any(letter in off for letter in upright)
    named = [c for c in off if is_whole or is_apart(c)]
    if not named:
        return _sound(Aspect.GAIN, next(iter(gains.values())), limit, tell)
    span = off[named[0]]
    middle, _ = _centre(span)
    alike = (c for c, g in gains.items() if len(g) and _centre(g[: len(span)])[0] / middle > 0.45)
    channels = ", ".join(alike if is_whole else named)
    said = {"channels": channels, "times": f"{float(f'{10 ** abs(middle):.2g}'):g}"}
    cause = (
        remark(
            "The gain of {channels} is wrong: amplitudes are about {times} times too high.", **said
        )
        if middle > 0
        else remark(
            "The gain of {channels} is wrong: amplitudes are about {times} times too low.", **said
        )
    )
    return Check(Aspect.GAIN, Grade.FAULTY, cause, tell(span))


def _first_motions(readings: Sequence[Reading]) -> tuple[float, Remark]:
    """How surely they agree with the other stations', or below zero disagree."""
    votes = np.array([r.first_motion for r in readings if r.first_motion])
    score = float(votes.sum() / np.linalg.norm(votes)) if len(votes) >= _FEWEST else 0.0
    return score, remark(
        "{against} of {count} first motions are opposite to what the other stations predict.",
        against=int((votes < 0).sum()),
        count=len(votes),
    )


def _is_one_line(azimuths_deg: Floats) -> bool:
    return bool(abs(np.exp(2j * np.radians(azimuths_deg)).mean()) > _ONE_LINE)


def _by_first_motions(readings: Sequence[Reading]) -> Check:
    """From one direction, a mechanism that repeats could be misjudged every time."""
    told = [reading for reading in readings if reading.first_motion]
    score, evidence = _first_motions(told)
    lately = min((_first_motions(told[:span]) for span in _SPANS), key=lambda pair: pair[0])
    if lately[0] <= -_PROOF:
        score, evidence = lately
    is_back = all((reading.first_motion or 0) > 0 for reading in told[:_REPAIRED_AFTER])
    if score <= -_PROOF and not is_back:
        if not _is_one_line(np.array([reading.back_azimuth_deg for reading in told])):
            return Check(Aspect.POLARITY, Grade.FAULTY, _REVERSED, evidence)
    elif score >= _PROOF:
        return Check(Aspect.POLARITY, Grade.SOUND, evidence=evidence)
    if len(told) < _FEWEST:
        return Check(Aspect.POLARITY, Grade.UNTOLD, _TOO_FEW)
    return Check(Aspect.POLARITY, Grade.UNTOLD, _UNCLEAR, evidence)


def _near(angles_deg: Floats) -> Floats:
    return np.asarray(np.abs(wrap_degrees(angles_deg)) <= _SAME_BEARING_DEG, dtype=float)


def _turn_deg(errors_deg: Floats) -> float:
    """The mean of the densest cluster, which stray bearings do not move."""
    mode = errors_deg[_near(errors_deg[:, None] - errors_deg).sum(axis=1).argmax()]
    about = wrap_degrees(errors_deg - mode)
    return float(wrap_degrees(mode + np.median(about[np.abs(about) <= 2 * _SAME_BEARING_DEG])))


def _directions(readings: Sequence[Reading], limit_deg: float) -> tuple[Check, Check]:
    """Polarity and orientation, which both turn the direction that P waves seem to come from."""
    polarity = _by_first_motions(readings)
    seen = [
        reading for reading in readings if (reading.bearing_error_deg or 180) <= _WORST_BEARING_DEG
    ]
    pairs = np.array([(reading.back_azimuth_deg, reading.bearing_deg) for reading in seen])
    orientation = Check(Aspect.ORIENTATION, Grade.UNTOLD, _UNCLEAR if seen[_FEWEST:] else _TOO_FEW)
    for span in _spans(pairs):
        true, bearing = span.T
        turn = _turn_deg(true - bearing)
        fits = {None: _near(true - bearing - turn)} | {
            m: _near(true + bearing - m) for m in _MIRRORS
        }
        mirror = max(fits, key=lambda key: fits[key].sum())
        fit, as_stated = fits[mirror], _near(true - bearing)
        is_back = as_stated[:_REPAIRED_AFTER].all() and fit[:_REPAIRED_AFTER].mean() <= 0.5
        if fit.mean() < _MOST_AGREE or fit.sum() < _FEWEST or is_back:
            continue
        counts = {"fitting": int(fit.sum()), "stated": int(as_stated.sum()), "count": len(fit)}
        if mirror is None and abs(turn) < limit_deg:
            evidence = remark(
                "P waves come {turn:+.0f}° from their true direction, over {count} earthquakes.",
                turn=-turn,
                count=len(fit),
            )
            if orientation.grade is not Grade.SOUND:
                orientation = Check(Aspect.ORIENTATION, Grade.SOUND, evidence=evidence)
            continue
        # Earthquakes in one line show only a turn, and their ray's error never averages out.
        is_narrow = _is_one_line(true[fit > 0])
        doubt = float(np.median([reading.bearing_error_deg or 0 for reading in seen[: len(span)]]))
        if fit.sum() - as_stated.sum() < _FEWEST or (is_narrow and abs(turn) < limit_deg + doubt):
            continue
        evidence = remark(
            "That explains the direction of {fitting} of {count} P waves; the metadata explain "
            "{stated}.",
            **counts,
        )
        if abs(turn) >= 180 - _SAME_BEARING_DEG and (mirror is None or is_narrow):
            since = seen[len(span) - 1].time
            return _half_turn([r for r in readings if r.time >= since], evidence)
        if is_narrow:
            cause = remark(
                "The horizontals are turned {turn:+.0f}°, or else swapped or reversed: the "
                "earthquakes lie too much in one line to tell.",
                turn=turn,
            )
        elif mirror is None:
            cause = remark("The sensor is turned {turn:+.0f}° from its stated azimuth.", turn=turn)
        else:
            cause = _MIRRORS[mirror]
        return polarity, Check(Aspect.ORIENTATION, Grade.FAULTY, cause, evidence)
    if polarity.grade is Grade.FAULTY and orientation.grade is Grade.SOUND:
        whole = remark("All three components are reversed.")
        return Check(Aspect.POLARITY, Grade.FAULTY, whole, polarity.evidence), orientation
    if polarity.grade is Grade.UNTOLD and orientation.grade is Grade.SOUND:
        score, motions = _first_motions(readings)
        if score >= _HINT:
            return Check(Aspect.POLARITY, Grade.SOUND, evidence=motions), orientation
        alike = remark("The vertical agrees with the horizontals, but all three could be reversed.")
        return Check(Aspect.POLARITY, Grade.UNTOLD, alike, polarity.evidence), orientation
    return polarity, orientation


def _half_turn(readings: Sequence[Reading], evidence: Remark) -> tuple[Check, Check]:
    """A reversed vertical and two reversed horizontals look alike, but for first motions."""
    score, motions = _first_motions(readings)
    if score >= _PROOF:
        turned = remark("The sensor is turned by 180°, or both horizontals are reversed.")
        return (
            Check(Aspect.POLARITY, Grade.SOUND, evidence=motions),
            Check(Aspect.ORIENTATION, Grade.FAULTY, turned, evidence),
        )
    either = remark("The vertical is reversed, or else both horizontals are.")
    return (
        Check(Aspect.POLARITY, Grade.FAULTY, _REVERSED if score <= -_HINT else either, evidence),
        Check(Aspect.ORIENTATION, Grade.UNTOLD, remark("Mend the polarity first.")),
    )
