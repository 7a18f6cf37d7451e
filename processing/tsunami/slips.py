"""Slip models that the GNSS stations cannot tell apart.

A fit to offsets is the smoothest slip that explains them, and real slip is rough. So the model is
multiplied by log-normal fields as rough as other earthquakes' slip, more slip is tried at the
trench, and each draw is then moved until it fits the offsets again (randomised maximum
likelihood; Oliver et al. 1996). What is left of their differences is what the stations do not see.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth import sphere
from processing.earth.coast import shorelines
from processing.magnitude.moment import typical_size_km
from processing.observations import Offset
from processing.rupture.surfaces import PlaneThrough
from processing.rupture.vectors import Vectors
from processing.settings import Settings
from processing.slip_models import mean_plane
from processing.solutions import Patch, Plane
from processing.tsunami.seafloor import displacements
from processing.tsunami.source import Source
from processing.tsunami.wedge import weakness, wedge_beside

MEMBERS = 128

# One sigma of ln slip: it varies by as much as its mean (Thingbaijam and Mai 2016).
_ROUGHNESS = 0.83
# A model that is not smoothed has a roughness of its own, and only part of it is in doubt.
_DOUBTED_SHARE = 0.5
# Von Kármán's spectrum, with lengths a third of the rupture's (Mai and Beroza 2002).
_HURST, _CORRELATED_SHARE = 0.75, 1 / 3
_WAVES_ALONG, _WAVES_DOWN = 16, 5
# One sigma of the logarithm of the slip added at the trench; and the 90th centile, in sigmas.
_WEDGE_SIGMA, _TOP_SIGMAS = 1.0, 1.2816
# Smoothing widens slip. If it added b times the slip's own variance, the power 1 + b undoes that.
_BLUR, _BLUR_SIGMA = 0.7, 0.4
# How far the wedge's weakness is in doubt, as a share of it.
_WEAKNESS_SIGMA = 0.5
_FEWEST_PATCHES = 24
_MOST_STATIONS, _INDEPENDENT_STATIONS = 150, 60
_NOTIONAL_STATIONS = 12
_ROUNDS, _LONGEST_STEP = 8, 0.7


@dataclass(frozen=True, eq=False)
class Slips:
    """Member m slips by `mixtures[m] @ slips_m`, where `slips_m[run, patch]` has the members' mean
    first and then their main ways of differing. `given_m` is the model's own slip."""

    patches: tuple[Patch, ...]
    given_m: Floats
    slips_m: Floats
    mixtures: Floats
    at_trench: bool

    @property
    def models_m(self) -> Floats:
        """The slip as given, and then each run's."""
        return np.vstack([self.given_m, self.slips_m])


def slip_ensemble(source: Source, settings: Settings) -> Slips:
    """The draws are seeded, so one source always has one ensemble."""
    own = _divided(source.patches)
    wedge = wedge_beside(replace(source, patches=own))
    patches = own + wedge
    slips = np.array([patch.slip_m for patch in patches])
    added = np.arange(len(patches)) >= len(own)
    given = np.where(added, 0.0, slips)

    medians, spread = _prior(source, patches, added, settings)
    random = np.random.default_rng(0)
    draws = _mirrored(random, spread.shape[1])
    if source.smoothed or source.fits:
        design, residuals = _equations(source, patches, given, settings)
        wanted = design @ given + residuals + _mirrored(random, len(design))
        draws = _fitted(draws, medians, spread, design, wanted)
    members = medians * np.exp(draws @ spread.T)
    if wedge and (source.smoothed or source.fits):
        members *= weakness(patches) ** (1 + _WEAKNESS_SIGMA * _mirrored(random, 1))
    return Slips(patches, given, *_reduced(members, patches, settings.forecast_runs), bool(wedge))


def _prior(
    source: Source, patches: tuple[Patch, ...], added: Flags, settings: Settings
) -> tuple[Floats, Floats]:
    """Slip is `medians * exp(spread @ draw)`, for a draw of standard normal numbers."""
    slips, areas = np.array([(p.slip_m, p.length_km * p.width_km) for p in patches]).T
    roughness = _ROUGHNESS * (1.0 if source.smoothed or source.fits else _DOUBTED_SHARE)
    top = math.exp(_TOP_SIGMAS * math.hypot(_WEDGE_SIGMA, roughness))
    shares = np.where(added, settings.forecast_trench_slip / top, math.exp(-(roughness**2) / 2))
    size = np.full(len(patches), 1.5 * math.log(10) * source.uncertainty)
    # The wedge breaks or holds largely as a whole.
    ways = [size, added * _WEDGE_SIGMA, roughness * _field(patches, source.magnitude)]
    if source.smoothed:
        potency = slips * areas * ~added
        logs = np.log(np.maximum(slips / slips.max(), 1e-3))
        gathering = np.exp(_BLUR * logs)
        shares *= gathering / np.average(gathering, weights=potency)
        ways.append(_BLUR_SIGMA * (logs - np.average(logs, weights=potency * gathering)))
    return slips * shares, np.column_stack(ways)


def _mirrored(random: np.random.Generator, count: int) -> Floats:
    """Each draw and its opposite, so that chance does not shift their middle."""
    half = random.standard_normal((count, MEMBERS // 2)).T
    return np.vstack([half, -half])


def _divided(patches: tuple[Patch, ...]) -> tuple[Patch, ...]:
    """A few large rectangles are cut up, so that their slip can vary."""
    rows = math.ceil(math.sqrt(_FEWEST_PATCHES / len(patches) / 2))
    if len(patches) >= _FEWEST_PATCHES:
        return patches
    parts: list[Patch] = []
    for p in patches:
        plane = Plane(p.strike_deg, p.dip_deg, p.rake_deg)
        surface = PlaneThrough(p.latitude, p.longitude, p.depth_km, plane)
        along = p.length_km * np.linspace(-0.5, 0.5, 2 * rows + 1)
        down = surface.point_down_km + p.width_km * np.linspace(-0.5, 0.5, rows + 1)
        cells = surface.mesh(along, down).patches(np.ones((2 * rows * rows, 2)))
        parts += [replace(cell, slip_m=p.slip_m, rake_deg=p.rake_deg) for cell in cells]
    return tuple(parts)


def _field(patches: tuple[Patch, ...], magnitude: float) -> Floats:
    """Cosines as `[patch, wave]`, whose sum with normal weights has a variance of 1."""
    plane, first = mean_plane(patches), patches[0]
    places = np.array([(p.latitude, p.longitude, p.depth_km) for p in patches]).T
    east, north = sphere.to_local_km(first.latitude, first.longitude, *places[:2])
    strike, dip = np.radians([plane.strike_deg, plane.dip_deg])
    along = east * np.sin(strike) + north * np.cos(strike)
    down = (east * np.cos(strike) - north * np.sin(strike)) * np.cos(dip) + places[2] * np.sin(dip)
    sizes = typical_size_km(magnitude, plane.rake_deg)
    waves, numbers, shares = [], [], []
    for km, size, count in zip((along, down), sizes, (_WAVES_ALONG, _WAVES_DOWN), strict=True):
        span = np.ptp(km) + _CORRELATED_SHARE * size
        per_km = np.pi * np.arange(count) / span
        waves.append(np.cos(np.outer(km - (km.min() + km.max() - span) / 2, per_km)))
        numbers.append(per_km * _CORRELATED_SHARE * size)
        shares.append(np.where(per_km > 0, 2.0, 1.0))
    power = np.outer(*shares) / (1 + np.add.outer(*(k**2 for k in numbers))) ** (1 + _HURST)
    field = (waves[0][:, :, None] * waves[1][:, None] * np.sqrt(power)).reshape(len(patches), -1)
    return np.asarray(field / np.linalg.norm(field, axis=1, keepdims=True))


def _equations(
    source: Source, patches: tuple[Patch, ...], given_m: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Offsets for a metre of slip, and what the given slip leaves unexplained, in sigmas.

    Only changes of slip are worked out here, so a half-space serves whatever Earth was fitted.
    """
    if fits := {fit.observed: fit for fit in source.fits if not fit.observed.lost}:
        vectors = Vectors.of(list(fits), settings).most_telling(_MOST_STATIONS)
        modelled = [(fits[o].east_m, fits[o].north_m, fits[o].up_m) for o in vectors.offsets]
        unexplained = vectors.observed_m - modelled
        greens = _greens(patches, vectors.latitudes, vectors.longitudes)
    else:
        places = _notional_stations(source)
        greens = _greens(patches, *places.T)
        rows = np.column_stack([places, greens @ given_m]).tolist()
        vectors = Vectors.of([Offset("", *row) for row in rows], settings)
        unexplained = np.zeros((len(places), 3))
    # Close stations share their model error, and a poor fit shows errors larger than stated.
    share = min(_INDEPENDENT_STATIONS / max(vectors.resolved.sum(), 1), 1.0)
    misfit = ((unexplained * vectors.weights) ** 2).sum() / (vectors.weights > 0).sum()
    weights = vectors.weights * math.sqrt(share / max(misfit, 1.0))
    design = (greens * weights[..., None]).reshape(-1, len(patches))
    left, values, right = np.linalg.svd(design, full_matrices=False)
    telling = values * given_m.max() > 0.1
    telling[0] = True
    residuals = left.T @ (unexplained * weights).ravel()
    return (values[:, None] * right)[telling], residuals[telling]


def _notional_stations(source: Source) -> Floats:
    """For a fit whose stations are not known: some along the shore that is nearest to the slip."""
    latitude, longitude = source.centre
    reach = max(typical_size_km(source.magnitude, 90.0)[0] / 111, 2.0)
    lines = shorelines(latitude - reach, latitude + reach, longitude - reach, longitude + reach)
    shore = np.concatenate([*lines, [(latitude - reach, longitude)]])
    nearest = shore[np.argsort(sphere.distance_km(latitude, longitude, *shore.T))]
    return np.asarray(nearest[:: math.ceil(len(nearest) / _NOTIONAL_STATIONS)])


def _greens(patches: tuple[Patch, ...], latitudes: Floats, longitudes: Floats) -> Floats:
    """As `[station, east/north/up, patch]`."""
    unit = displacements(patches, None, latitudes, longitudes, np.zeros(len(latitudes)))
    return unit.transpose(2, 1, 0)


def _fitted(
    draws: Floats, medians_m: Floats, spread: Floats, design: Floats, wanted: Floats
) -> Floats:
    """The nearest to each draw that gives its `wanted` offsets, by Gauss and Newton's steps."""
    found, identity = draws * 0, np.eye(len(design))
    for _ in range(_ROUNDS):
        slips = medians_m * np.exp(found @ spread.T)
        slopes = (design * slips[:, None]) @ spread
        across = slopes.transpose(0, 2, 1)
        missing = (wanted - slips @ design.T)[..., None] + slopes @ (found - draws)[..., None]
        step = (
            draws - found + (across @ np.linalg.solve(slopes @ across + identity, missing))[..., 0]
        )
        # The slopes hold only while the slip that matters changes by a factor of two or so.
        change = np.abs(step @ spread.T) * np.sqrt(slips / slips.max(axis=1, keepdims=True))
        found += step / np.maximum(change.max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
    return found


def _reduced(members_m: Floats, patches: tuple[Patch, ...], runs: int) -> tuple[Floats, Floats]:
    """Waves are linear in slip, so the mean and a few principal components stand for them all."""
    roots = np.sqrt([patch.length_km * patch.width_km for patch in patches])
    members = members_m * roots
    mean = members.mean(axis=0)
    sizes = members @ mean / (mean @ mean)
    rest = members - np.outer(sizes, mean)
    ways = np.linalg.eigh(rest @ rest.T)[1][:, :-runs:-1] * math.sqrt(len(members))
    slips = np.vstack([mean, ways.T @ rest / len(members)]) / roots
    return slips, np.column_stack([sizes, ways])
