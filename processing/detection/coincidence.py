"""The neighbour rule: when activations at several stations make an earthquake."""

from bisect import bisect, bisect_left
from collections.abc import Container, Mapping, Sequence

import numpy as np

from processing.detection.gnss import Shift
from processing.earth import sphere
from processing.observations import Activation
from processing.settings import Settings
from processing.stations import Sensor

# Thresholds are passed anywhere between the P wave and the slow waves that follow the S.
FASTEST_WAVE_KM_S, SLOWEST_WAVE_KM_S = 8.0, 2.5
# What follows an unexplained pick at its station within this time is of the same earthquake.
FOLLOWS_S = 20.0
_THRESHOLD_SLACK_S = 8.0
_PICK_SLACK_S = 1.0
_LEAST_S_MINUS_P_S = 2.0
# No wave moves stations this far apart by the same vector at the same instant.
_COMMON_APERTURE_KM = 40.0
_COMMON_SHARE = 0.7
_INSTANT_S, _INSTANT_KM = 0.1, 5.0
_INSTANT_FEWEST, _INSTANT_SHARE, _INSTANT_MANY = 3, 0.8, 5


def could_be_one_wave(first: Activation, second: Activation, settings: Settings) -> bool:
    """Whether two onsets are as close in time as the stations' distance demands."""
    apart = float(
        sphere.distance_km(first.latitude, first.longitude, second.latitude, second.longitude)
    )
    if first.picked and second.picked:
        allowed = apart / settings.p_speed_km_s + _PICK_SLACK_S
    else:
        allowed = apart / SLOWEST_WAVE_KM_S + _THRESHOLD_SLACK_S
    return abs(first.onset - second.onset) <= allowed


def without_shared_glitches(waiting: Sequence[Activation]) -> list[Activation]:
    """All but the first picks that came at one instant, far apart: a fault of power or of a link.

    A source that is as far from three stations soon reaches a fourth, or shakes one strongly.
    """
    picks = sorted((a for a in waiting if a.picked), key=lambda a: a.onset)
    shaken = {a.station for a in waiting if not a.picked and a.sensor is not Sensor.GNSS}
    glitches: set[Activation] = set()
    onsets = [a.onset for a in picks]
    for first in picks:
        together = bisect(onsets, first.onset + 2 * _INSTANT_S) - bisect_left(onsets, first.onset)
        if together < _INSTANT_FEWEST or first in glitches:
            continue
        near = [a for a in picks if abs(a.onset - first.onset) < _THRESHOLD_SLACK_S]
        near = [a for a in near if a not in glitches]
        same = [a for a in near if 0 <= a.onset - first.onset <= _INSTANT_S]
        stations, others = {a.station for a in same}, {a.station for a in near}
        is_many = len(stations) >= _INSTANT_MANY and near[0].onset >= first.onset
        is_all = len(stations) >= max(_INSTANT_FEWEST, _INSTANT_SHARE * len(others))
        if (is_many or is_all) and not stations & shaken:
            places = np.array([(a.latitude, a.longitude) for a in same]).T
            if sphere.distance_km(first.latitude, first.longitude, *places).max() > _INSTANT_KM:
                glitches.update(same)
    return [a for a in waiting if a not in glitches] if glitches else [*waiting]


def confirming(
    first: Activation, neighbours: Container[str], waiting: Sequence[Activation], settings: Settings
) -> list[Activation]:
    """`first` and one activation for each neighbour that confirms it; nothing if too few do."""
    agreed = [first]
    for candidate in sorted(waiting, key=lambda a: a.onset):
        is_new = all(candidate.station != a.station for a in agreed)
        if (
            is_new
            and candidate.station in neighbours
            and all(could_be_one_wave(a, candidate, settings) for a in agreed)
        ):
            agreed.append(candidate)
    return agreed if len(agreed) > settings.confirmations else []


def without_mistimed(
    agreed: list[Activation], waiting: Sequence[Activation], settings: Settings
) -> list[Activation]:
    """All but the stations that agree by a threshold, though their P wave came at another time;
    nothing if too few are left.

    A threshold is so vague that it would confirm any picks in a coda. A sideways pick may be an S
    wave, and proves nobody's P wave mistimed.
    """
    picks = [a for a in agreed if a.picked and not a.sideways]

    def is_in_time(passed: Activation) -> bool:
        own = (a for a in waiting if a.station == passed.station and a.picked and not a.sideways)
        fits = [
            all(could_be_one_wave(a, pick, settings) for pick in picks)
            for a in own
            if 0 <= passed.onset - a.onset < FOLLOWS_S
        ]
        return any(fits) or not fits

    kept = [a for a in agreed if a.picked or is_in_time(a)]
    return kept if len(kept) > settings.confirmations and kept[0] is agreed[0] else []


def confirming_pair(
    first: Activation,
    neighbours: Mapping[str, float],
    waiting: Sequence[Activation],
    time: float,
    settings: Settings,
) -> list[Activation]:
    """Two stations that suffice where a third is too far to wait for; otherwise nothing.

    The first must have had a P wave and then strong shaking, which no door slam gives, and the
    second a P wave in good time. `neighbours` gives their distances in km.
    """
    elapsed = time - first.onset
    shaken = [
        a
        for a in waiting
        if a.station == first.station and not a.picked and a.sensor is first.sensor
    ]
    if not first.picked or not any(a.onset - first.onset > _LEAST_S_MINUS_P_S for a in shaken):
        return []
    for second in waiting:
        if not second.picked or second.station not in neighbours:
            continue
        # A station that was shaking before the first's P wave is picking its own S wave now.
        if any(
            a.station == second.station
            and not a.picked
            and 0 < first.onset - a.onset < _THRESHOLD_SLACK_S
            for a in waiting
        ):
            continue
        latest = neighbours[second.station] / settings.p_speed_km_s + _PICK_SLACK_S
        if 0 < second.onset - first.onset < latest:
            others = [km for name, km in neighbours.items() if name != second.station]
            if others and min(others) > max(
                settings.pair_beyond_km, elapsed * settings.p_speed_km_s
            ):
                return [first, second]
    return []


def is_common_motion(
    activated: Sequence[Shift], network: Sequence[Shift], distances_km: Sequence[float]
) -> bool:
    """Whether the activated stations only moved with the whole network, as when a reference
    station or a correction stream fails.

    `distances_km` are those of `network` from the first activated station.
    """
    shifts = np.array([(s.east_m, s.north_m, s.threshold_m) for s in (*activated, *network)])
    common = np.median(shifts[len(activated) :, :2], axis=0)
    tolerance = np.maximum(0.6 * shifts[:, 2], 0.1 * np.hypot(*common))
    follows = np.hypot(*(shifts[:, :2] - common).T) < tolerance
    own, others = follows[: len(activated)], follows[len(activated) :]
    return bool(
        own.mean() > 0.5
        and others.mean() >= _COMMON_SHARE
        and np.max(distances_km, where=others, initial=0.0) > _COMMON_APERTURE_KM
    )
