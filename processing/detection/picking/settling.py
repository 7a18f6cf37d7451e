"""From a group of associated picks to an earthquake: located, read again, and judged."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.detection.picking.association import Associator, Group
from processing.detection.picking.expected import Expectation, expectations, pick_expected
from processing.detection.picking.growth import growth_s
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import NotLocatedError, locate
from processing.packets import Packet
from processing.picks import Pick
from processing.settings import Settings
from processing.stations import Station

# With this many stations times alone fix the source, and better than a sensor's compass does.
_ENOUGH_FOR_TIMES = 4
# Events whose waves come within this many tolerances of each other's cannot be told apart.
_ECHO_TOLERANCES = 2.0
_OVERLAP_S = 300.0
# Beyond this S − P, crustal phases cross the network in step, like faint events of their own.
_REGIONAL_S, _EVIDENCE_IN_CODA = 8.0, 40.0
# Weathered rock. The ground under a station is seldom slower, but often slower than a model's top.
_SLOW_SITE_VS_KM_S = 1.5
# In an event's coda, an onset that scores under this share of the event's own is part of it.
_CODA_SHARE = 0.7


def settle(
    group: Group,
    associator: Associator,
    traces: dict[str, list[Packet]],
    located: Sequence[Hypocentre],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
) -> Hypocentre | None:
    """The group's hypocentre, unless it falls apart or is one of those already `located`.

    The picks that it explains are withdrawn from the associator.
    """
    vp_over_vs = model.layers[0].vp_km_s / model.layers[0].vs_km_s
    try:
        hypocentre = _locate(group.picks, stations, model, settings)
        expected = expectations(hypocentre, stations, model)
        picks = _with_first_pulses(group.picks, expected, associator, settings)
        if picks != list(group.picks):
            hypocentre = _locate(picks, stations, model, settings)
        for _ in range(2):
            expected = expectations(hypocentre, stations, model)
            picks = _picked_again(hypocentre, expected, traces, located, settings, vp_over_vs)
            hypocentre = _locate(picks, stations, model, settings, growth_s(picks, traces))
    except NotLocatedError:
        return None
    _withdraw(associator, hypocentre, expectations(hypocentre, stations, model))
    is_sound = hypocentre.phases >= min(len(group.picks), settings.association_picks)
    is_new = not _is_echo(hypocentre, group.evidence, located, stations, model)
    return hypocentre if is_sound and is_new else None


def _locate(
    picks: Sequence[Pick],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
    s_late_s: float = 0.0,
) -> Hypocentre:
    count = len({pick.station for pick in picks})
    plain = []
    for pick in picks:
        if pick.phase == "S" or count >= _ENOUGH_FOR_TIMES:
            pick = replace(pick, back_azimuth_deg=None, back_azimuth_error_deg=None)
        if pick.phase == "S" or count > 1:
            pick = replace(pick, incidence_deg=None, incidence_error_deg=None)
        plain.append(replace(pick, polarity=0) if pick.phase == "S" else pick)
    return locate(plain, stations, model, settings, s_late_s=s_late_s)


def with_site_error(pick: Pick, model: VelocityModel) -> Pick:
    """Slow ground turns a ray toward the vertical; the slowest likely counts as two sigma."""
    if pick.incidence_deg is None or pick.incidence_error_deg is None:
        return pick
    faster = max(model.layers[0].vs_km_s / _SLOW_SITE_VS_KM_S, 1.0)
    flattest = math.degrees(math.asin(min(faster * math.sin(math.radians(pick.incidence_deg)), 1)))
    error = math.hypot(pick.incidence_error_deg, (flattest - pick.incidence_deg) / 2)
    return replace(pick, incidence_error_deg=round(error, 1))


def _with_first_pulses(
    picks: Sequence[Pick],
    expected: Sequence[Expectation],
    associator: Associator,
    settings: Settings,
) -> list[Pick]:
    """A rupture grows in pulses, and a later one may have fitted best. P is the first."""
    chosen = {(pick.station, pick.phase): pick for pick in picks}
    for each in expected:
        name, time, within = each.station.id, each.times[0], each.tolerances_s[0]
        known = chosen.get((name, "P"))
        for pick in associator.unused(time - 2 * within, known.time if known else time + within):
            is_clear = (pick.score or 0.0) >= settings.picker_lone_score
            if is_clear and (pick.station, pick.phase) == (name, "P"):
                chosen[name, "P"] = pick
                break
    return list(chosen.values())


def _picked_again(
    hypocentre: Hypocentre,
    expected: Sequence[Expectation],
    traces: dict[str, list[Packet]],
    others: Sequence[Hypocentre],
    settings: Settings,
    vp_over_vs: float,
) -> list[Pick]:
    """Each station's picks, read where the hypocentre expects them, less those of other events."""
    near = _overlapping(hypocentre, others)
    taken = [arrival.pick for other in near for arrival in other.arrivals if arrival.used]
    picks = []
    for each in expected:
        name = each.station.id
        known = [a.pick for a in hypocentre.arrivals if a.station == name and a.used]
        picks += [
            pick
            for pick in pick_expected(traces[name], each, known, settings, vp_over_vs)
            if not any(t.station == name and abs(t.time - pick.time) < 0.15 for t in taken)
        ]
    return picks


def _withdraw(
    associator: Associator, hypocentre: Hypocentre, expected: Sequence[Expectation]
) -> None:
    """Take out what it explains: its two waves, and lesser onsets in their codas."""
    used = [arrival for arrival in hypocentre.arrivals if arrival.used]
    for arrival in used:
        associator.withdraw(arrival.station, arrival.pick.time - 0.1, arrival.pick.time + 0.1)
    usual = float(np.median([arrival.pick.score or 0.0 for arrival in used]))
    for each in expected:
        name, (p, s) = each.station.id, each.times
        for time, within in zip(each.times, each.tolerances_s, strict=True):
            associator.withdraw(name, time - within, time + within)
        scores = [a.pick.score or 0.0 for a in used if a.station == name]
        associator.withdraw(name, p, s + 1.0 + (s - p), _CODA_SHARE * max(scores, default=usual))


def _overlapping(hypocentre: Hypocentre, others: Sequence[Hypocentre]) -> list[Hypocentre]:
    return [h for h in others if abs(h.origin.time - hypocentre.origin.time) < _OVERLAP_S]


def _is_echo(
    hypocentre: Hypocentre,
    evidence: float,
    located: Sequence[Hypocentre],
    stations: Sequence[Station],
    model: VelocityModel,
) -> bool:
    """Whether it is a located event over again, from a second pulse or its later phases."""
    picks = [arrival.pick for arrival in hypocentre.arrivals if arrival.used]
    for other in _overlapping(hypocentre, located):
        expected = {each.station.id: each for each in expectations(other, stations, model)}
        close = sum(
            any(
                abs(pick.time - time) < _ECHO_TOLERANCES * within
                for time, within in zip(each.times, each.tolerances_s, strict=True)
            )
            for pick in picks
            if (each := expected.get(pick.station))
        )
        in_coda = sum(
            (delay := each.times[1] - each.times[0]) > _REGIONAL_S
            and 0 < pick.time - each.times[0] < 3 * delay
            for pick in picks
            if (each := expected.get(pick.station))
        )
        if max(close, in_coda if evidence < _EVIDENCE_IN_CODA else 0) > 0.6 * len(picks):
            return True
    return False
