"""A first origin from the times at which stations began to move, by grid search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.waves import p_time_s, s_time_s
from processing.observations import Activation, Origin
from processing.settings import Settings

MOST_ONSETS = 20
_NODES = 31
# Far stations pass a threshold on whichever late wave is largest, and only mislead.
_EARLY_S, _FEWEST_ONSETS = 45.0, 5
_TIME_TRIALS = 3
_LEAST_SPACING_KM = 35.0
# The chance that an onset is the P wave, its error in seconds, and the share of the travel time
# added to that error. A threshold is mostly passed near the S wave, and vaguely.
_PICK = (0.9, 0.4, 0.04)
_SIDEWAYS_PICK = (0.15, 0.4, 0.04)
_THRESHOLD = (0.3, 2.0, 0.1)
# Probability per second of an onset that has nothing to do with the earthquake.
_STRAY, _STRAY_IN_A_CROWD = 1e-3, 0.02
_SILENT_COST = 2.0
# A station's S − P may be off by this factor, and at this cost it may be wrong altogether.
S_MINUS_P_FACTOR, _UNLIKE_COST = 1.6, 5.0
# An origin is allowed if its −log likelihood is this near the best.
_ALLOWED_COST = 5.0
_AT_A_STATION_KM, _VAGUE_KM = 0.1, 10.0


@dataclass(frozen=True, eq=False)
class Placing:
    """An origin, and the latitude, longitude and time of others that the onsets also allow."""

    origin: Origin
    others: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @cached_property
    def extent(self) -> tuple[float, float]:
        """How far from the origin the farthest of them lies, in km, and the earliest time."""
        origin, (latitudes, longitudes, times) = self.origin, self.others.T
        km = sphere.distance_km(origin.latitude, origin.longitude, latitudes, longitudes)
        return float(km.max(initial=0.0)), float(times.min(initial=origin.time))


def place(
    activations: Sequence[Activation],
    silent: Sequence[tuple[float, float]],
    settings: Settings,
    crowded: bool = False,
    s_minus_p_s: Mapping[str, float] | None = None,
) -> Placing:
    """The likeliest epicentre at the assumed depth. Each onset may be a P wave, an S or a stray.

    `silent` is the latitude and longitude of working stations that have not moved: the source is
    unlikely to be nearer to them than to the first that did. It is `crowded` while other
    earthquakes' waves are passing. Stations' `s_minus_p_s` rule out distances that are far off,
    which onsets alone do not at a network's end.
    """
    onsets = _best_onsets(activations)
    centre = onsets[0].latitude, onsets[0].longitude
    sites = np.array([(a.latitude, a.longitude) for a in onsets] + list(silent))
    east, north = sphere.to_local_km(*centre, *sites.T)
    spacing = max(float(np.median(np.hypot(east, north)[1:4])), _LEAST_SPACING_KM)

    stray = _STRAY_IN_A_CROWD if crowded else _STRAY
    middle, reach, error = np.zeros(2), 4 * spacing, 0.0
    tried = []
    for stage in range(2):
        axis = np.linspace(-reach, reach, _NODES)
        nodes = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2) + middle
        apart = np.hypot(nodes[:, :1] - east, nodes[:, 1:] - north)
        costs, times = _fit(onsets, apart[:, : len(onsets)], stray, settings)
        costs += apart[:, 0] / spacing
        costs += _SILENT_COST * (apart[:, len(onsets) :] < apart[:, :1]).sum(axis=1)
        costs += _unlike(onsets, apart, s_minus_p_s or {}, settings)
        tried.append(np.column_stack([nodes, times, costs]))
        weights = np.exp(costs.min() - costs)
        mean = np.average(nodes, axis=0, weights=weights)
        squares = ((nodes - mean) ** 2).sum(axis=1)
        step = axis[1] - axis[0]
        spread = float(np.sqrt(np.average(squares, weights=weights) + (step / 2) ** 2))
        # The mean of two mirror solutions fits nothing, and the best node alone jumps about.
        best = int((costs + squares / spread**2).argmin())
        error = spread if stage == 0 or error < 2 * step else max(error, spread)
        middle, reach = nodes[best], max(min(2 * spread, reach), 2 * step)

    latitude, longitude = sphere.from_local_km(*centre, *middle)
    if np.hypot(*middle) < _AT_A_STATION_KM:
        # The grid's middle is the first station, whose place may be restricted.
        latitude, longitude = np.round([latitude, longitude], 1 if error > _VAGUE_KM else 2)
    timing = _PICK[1] if onsets[0].picked else 2 * _THRESHOLD[1]
    origin = Origin(
        time=round(onsets[0].onset + float(times[best]), 2),
        latitude=round(float(latitude), 4),
        longitude=round(float(longitude), 4),
        depth_km=settings.assumed_depth_km,
        method="onsets",
        horizontal_error_km=round(error, 1),
        time_error_s=round(float(np.hypot(error / settings.p_speed_km_s, timing)), 1),
    )
    allowed = np.concatenate(
        [each[each[:, 3] < each[:, 3].min() + _ALLOWED_COST] for each in tried]
    )
    places = sphere.from_local_km(*centre, allowed[:, 0], allowed[:, 1])
    return Placing(origin, np.column_stack([*places, onsets[0].onset + allowed[:, 2]]))


def _unlike(
    onsets: Sequence[Activation], apart_km: Floats, timed_s: Mapping[str, float], settings: Settings
) -> Floats:
    """Each node's cost by the first stations' S − P."""
    costs, depth_km = np.zeros(len(apart_km)), settings.assumed_depth_km
    for km, onset in zip(apart_km.T, onsets[:_TIME_TRIALS], strict=False):
        if measured := timed_s.get(onset.station):
            due = s_time_s(km, depth_km, settings) - p_time_s(km, depth_km, settings)
            # A deeper source than the assumed one has a longer S − P, so that costs nothing.
            costs += _UNLIKE_COST * np.clip(due / measured - S_MINUS_P_FACTOR, 0, 1)
    return costs


def _best_onsets(activations: Sequence[Activation]) -> list[Activation]:
    """The earliest few, one per station, and a pick wherever there is one."""
    best: dict[str, Activation] = {}
    for activation in sorted(activations, key=lambda a: (not a.picked, a.onset)):
        best.setdefault(activation.station, activation)
    ordered = sorted(best.values(), key=lambda a: (a.onset, a.station))[:MOST_ONSETS]
    early = sum(a.onset - ordered[0].onset <= _EARLY_S for a in ordered)
    # What comes long after two P waves is as likely the next earthquake's.
    is_picked = sum(a.picked for a in ordered[:early]) > 1
    return ordered[: early if is_picked else max(early, _FEWEST_ONSETS)]


def _fit(
    onsets: Sequence[Activation], apart_km: Floats, stray: float, settings: Settings
) -> tuple[Floats, Floats]:
    """Each node's −log likelihood, and its origin time counted from the first onset."""
    delays = np.array([a.onset - onsets[0].onset for a in onsets])
    kinds = (_SIDEWAYS_PICK if a.sideways else _PICK if a.picked else _THRESHOLD for a in onsets)
    is_p, least, share = np.array([*kinds]).T
    picked = np.array([a.picked for a in onsets])
    travel = np.stack(
        [f(apart_km, settings.assumed_depth_km, settings) for f in (p_time_s, s_time_s)]
    )
    sigmas = least * np.array([1, 2])[:, None, None] ** picked + share * travel
    heights = np.stack([is_p, 1 - is_p])[:, None] / (sigmas * np.sqrt(2 * np.pi))
    implied = delays - travel

    def densities(times: Floats) -> Floats:
        return heights * np.exp(-0.5 * ((implied - times[:, None]) / sigmas) ** 2)

    costs, best = np.full(len(apart_km), np.inf), np.zeros(len(apart_km))
    for trial in range(min(_TIME_TRIALS, len(onsets))):
        times = implied[0 if is_p[trial] > 0.5 else 1, :, trial]
        each = densities(times)
        pull = each / (each.sum(axis=0) + stray) / sigmas**2
        times = (pull * implied).sum(axis=(0, 2)) / pull.sum(axis=(0, 2))
        cost = -np.log(densities(times).sum(axis=0) + stray).sum(axis=1)
        best, costs = np.where(cost < costs, times, best), np.minimum(cost, costs)
    return costs, best
