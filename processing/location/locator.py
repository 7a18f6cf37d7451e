"""A hypocentre from picks: at many stations, at two with back-azimuths, or at one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.geodesics import moved
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.hypocentres import Hypocentre
from processing.location.equations import Fit, Kind, Medium, Observations, observe, robust_weights
from processing.location.errors import (
    Doubt,
    covariance,
    total_sigma,
    walk_depths,
    weigh_model_error,
)
from processing.location.quality import Solution, describe
from processing.location.readings import Reading, StationIndex, join_picks
from processing.location.search import search
from processing.picks import Phase, Pick
from processing.remarks import Refusal, Remark, remark
from processing.scatter import MADS_IN_SIGMA
from processing.settings import Settings
from processing.stations import Station

_UNKNOWNS = 4
# With fewer observations left than this, a wrong one cannot be told from the others.
_FEWEST_TO_JUDGE = 6
_CORNER = 3.0
_ENOUGH_STATIONS = 8
# No two picks of one local or regional earthquake are this far apart.
_LONGEST_S = 400.0
# Another minimum is a rival while its cost is within this of the best: a tenth as likely.
_RIVAL_COST = 2.3


class NotLocatedError(InputError):
    """The picks do not give a hypocentre. `reason` says why, and `refusals` what was left out."""

    def __init__(self, reason: Remark, refusals: Iterable[Refusal] = ()) -> None:
        self.reason, self.refusals = reason, tuple(refusals)
        named = "; ".join(f"{each.station}: {each.reason}" for each in self.refusals[:12])
        super().__init__(f"{reason} ({named})" if named else str(reason))


def locate(
    picks: Sequence[Pick],
    stations: Iterable[Station] | StationIndex,
    model: VelocityModel,
    settings: Settings,
    delays_s: Mapping[tuple[str, Phase], float] | None = None,
    s_late_s: float = 0.0,
) -> Hypocentre:
    """The most probable hypocentre. Raises NotLocatedError, an InputError, for too few picks.

    `delays_s` are station terms, by station id and phase: how late each wave is wont to come.
    `s_late_s` is how late all the S picks may be, where they may be of a rupture's later pulse.
    """
    index = stations if isinstance(stations, StationIndex) else StationIndex(stations)
    readings, refusals = join_picks(picks, index, settings)
    if delays_s:
        readings = [r._replace(delay_s=delays_s.get(r.key, 0.0)) for r in readings]
    usable = [reading for reading in readings if reading.usable]
    if not usable:
        raise NotLocatedError(remark("No pick can be used."), refusals)
    epoch = sorted(reading.pick.time for reading in usable)[len(usable) // 2]
    first = sorted(usable, key=lambda r: (abs(r.pick.time - epoch) > _LONGEST_S, r.pick.time))
    centre = first[0].station.latitude, first[0].station.longitude
    seen = observe(readings, centre, epoch, settings)
    allowed, kept = _candidates(readings, seen)
    if reason := _shortfall(readings, seen.only(kept)):
        raise NotLocatedError(reason, refusals)

    ground_km = max(0.0, *(reading.station.elevation_m / 1000 for reading in first[:3]))
    medium = Medium(model, -ground_km, settings.deepest_source_km)
    found = search(medium, seen.only(kept), settings.model_error_percent / 100)
    trial = found.best().trials[0]
    rivals = found.trials[found.cost < found.cost.min() + _RIVAL_COST] - trial
    # Distances are exact from the centre, so the epicentre becomes the centre.
    centre = _place(centre, trial)
    seen = observe(readings, centre, epoch, settings)
    trial = trial * [0, 0, 1, 1]
    readings, distant = _without_distant(readings, seen, settings)
    near = np.array([reading.usable for reading in readings])[seen.reading]
    allowed, kept = allowed & near, kept & near
    expected = settings.model_error_percent / 100
    automatic = 2 * sum(reading.automatic for reading in usable) > len(usable)
    doubt = Doubt.relative(expected) if delays_s else Doubt.of(expected, model, automatic)
    doubt = replace(doubt, s_late_s=s_late_s)
    fit, kept, sigma, spread = _refine(
        medium, readings, seen, trial, allowed, kept, doubt, settings
    )
    weights = robust_weights(fit.residuals[0] / sigma, _CORNER) * kept
    rivals += trial - fit.trials[0]
    spread, remarks = _with_rival(spread, rivals)
    remarks += distant
    solution = Solution(
        *_place(centre, fit.trials[0]),
        depth_km=float(fit.trials[0, 2]),
        time=epoch + float(fit.trials[0, 3]),
        covariance=spread,
        method="picks" if _stations(readings, seen.only(kept)) > 1 else "single-station",
        depth_range_km=(medium.shallowest_km, medium.deepest_km),
    )
    if kept.sum() <= _UNKNOWNS:
        remarks.append(remark("There is no spare pick, so a wrong one would not show."))
    elif np.abs(fit.residuals[0, kept & seen.timed]).mean() > 1 + 0.03 * fit.travel_s.mean():
        remarks.append(remark("The picks fit badly: some are wrong, or belong to another event."))
    count = len(readings)
    return describe(solution, readings, sigma[:count], weights[:count], model, refusals, remarks)


def _place(centre: tuple[float, float], trial: Floats) -> tuple[float, float]:
    latitude, longitude = moved(*centre, trial[0], trial[1])
    return float(latitude[0]), float(longitude[0])


def _stations(readings: Sequence[Reading], seen: Observations) -> int:
    """How many there are, up to three. Sensors at one site count once."""
    sites = set()
    for site in (readings[index].station for index in seen.reading):
        sites.add((round(site.latitude, 4), round(site.longitude, 4)))
        if len(sites) == 3:
            break
    return len(sites)


def _candidates(readings: Sequence[Reading], seen: Observations) -> tuple[Flags, Flags]:
    """The observations that may be used, and those to begin with.

    Of a P and an S in the wrong order, the other picks choose one; if they are too few, it is P.
    """
    allowed = np.array([reading.usable for reading in readings])[seen.reading]
    allowed &= ~seen.timed | (np.abs(seen.value) < _LONGEST_S)
    doubtful = np.array([reading.doubtful for reading in readings])[seen.reading] & seen.timed
    sure = allowed & ~doubtful
    if sure.sum() >= _FEWEST_TO_JUDGE and not _shortfall(readings, seen.only(sure)):
        return allowed, sure
    allowed &= ~(doubtful & (seen.kind == Kind.S))
    return allowed, allowed


def _without_distant(
    readings: list[Reading], seen: Observations, settings: Settings
) -> tuple[list[Reading], list[Remark]]:
    """One stack of layers seldom holds far from the source, and near stations suffice."""
    reach = np.hypot(seen.east_km, seen.north_km)[: len(readings)]
    nearest = np.unique(reach[[reading.usable for reading in readings]])[:_ENOUGH_STATIONS]
    limit = max(settings.farthest_station_km, 1.5 * float(nearest[-1]))
    far = [r.usable and km > limit for r, km in zip(readings, reach.tolist(), strict=True)]
    if not any(far):
        return readings, []
    note = remark(
        "Picks from beyond {km:.0f} km are left out: {picks}.", km=limit, picks=int(sum(far))
    )
    near = [r._replace(usable=False) if out else r for r, out in zip(readings, far, strict=True)]
    return near, [note]


def _shortfall(readings: Sequence[Reading], seen: Observations) -> Remark | None:
    stations, phases = _stations(readings, seen), int(seen.timed.sum())
    bearings = int((seen.kind == Kind.BACK_AZIMUTH).sum())
    if stations == 1:
        if {Kind.P, Kind.S, Kind.BACK_AZIMUTH} <= set(seen.kind):
            return None
        return remark("Too few phases: one station needs a P pick, an S pick and a back-azimuth.")
    if len(seen.kind) < _UNKNOWNS:
        return remark(
            "Too few phases: {phases} at {stations} stations, and a location needs four.",
            phases=phases,
            stations=stations,
        )
    if stations == 2 and not bearings:
        return remark("Too few stations: two need a back-azimuth to tell one side from the other.")
    return None


def _refine(
    medium: Medium,
    readings: Sequence[Reading],
    seen: Observations,
    trial: Floats,
    allowed: Flags,
    kept: Flags,
    doubt: Doubt,
    settings: Settings,
) -> tuple[Fit, Flags, Floats, Floats]:
    """The fit, the observations that it keeps, their total sigmas, and its covariance.

    Wrong picks, the model's error and the hypocentre are found in turn.
    """
    expected = doubt.expected
    fit = medium.evaluate(seen, trial[None])
    sigma = total_sigma(seen, fit.travel_s[0], expected)
    for again in (False, True):
        kept = _inliers(readings, seen, fit.residuals[0] / sigma, allowed, kept, settings)
        own = seen.only(kept)
        error = weigh_model_error(own, medium.evaluate(own, fit.trials), expected)
        sigma = total_sigma(seen, fit.travel_s[0], error)
        used = seen.with_sigma(sigma).only(kept)
        starts = fit.trials
        if not again:
            edges, levels = walk_depths(medium, used, starts[0], _CORNER)
            starts = np.vstack([starts, levels.trials[np.argsort(levels.cost)[:2]]])
        best = medium.descend(
            used, starts, _CORNER, steps=15, settled=1e-4 if again else 0.05
        ).best()
        fit = medium.evaluate(seen, best.trials)
    return fit, kept, sigma, covariance(medium, own, best, error, doubt, edges, levels.trials)


def _inliers(
    readings: Sequence[Reading],
    seen: Observations,
    scaled: Floats,
    allowed: Flags,
    before: Flags,
    settings: Settings,
) -> Flags:
    size = np.abs(scaled)
    # The smallest residuals are those that the unknowns have absorbed.
    spare = np.sort(size[before])[_UNKNOWNS - 1 :]
    scatter = (
        max(1.0, MADS_IN_SIGMA * float(np.interp(0.4 * (len(spare) - 1), range(len(spare)), spare)))
        if len(spare) > 4
        else 1.0
    )
    kept = allowed & (size <= settings.wrong_pick_sigmas * scatter)
    trusted = set()
    for index in np.argsort(size[: len(readings)]).tolist():
        if readings[index].doubtful and kept[index]:
            kept[index] = readings[index].station.id not in trusted
            trusted.add(readings[index].station.id)
    enough = kept.sum() >= _FEWEST_TO_JUDGE - 1 and before.sum() >= _FEWEST_TO_JUDGE
    return kept if enough and not _shortfall(readings, seen.only(kept)) else before


def _with_rival(spread: Floats, rivals: Floats) -> tuple[Floats, list[Remark]]:
    """Stretch the covariance to a separate place that fits as well, such as a mirror image."""
    level = rivals[:, :2]
    apart = np.einsum("ri,ij,rj->r", level, np.linalg.inv(spread[:2, :2]), level)
    if apart.max() < 16:
        return spread, []
    rival = rivals[np.argmax(apart)]
    note = remark(
        "A place {km:.0f} km away fits about as well; the ellipsoid is stretched to reach it.",
        km=float(np.hypot(*rival[:2])),
    )
    return spread + np.outer(rival, rival) / 4, [note]
