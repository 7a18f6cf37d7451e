"""The shaking that an earthquake should give, from its source and the ground alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.peaks import MEASURES, PGA
from processing.settings import Settings
from processing.shaking.ground import Ground
from processing.shaking.laws import LAWS, ROCK_M_S, Law, Motion, Paths, Regime, boore
from processing.shaking.places import Place
from processing.shaking.source import Source

# Laws give the mean horizontal, and stations the larger (Beyer and Bommer 2006).
_LN_LARGER = np.log([1.10, 1.15, 1.14, 1.20, 1.20])[:, None]
# The laws' soil terms have no data beyond these.
_SOFTEST_M_S, _HARDEST_M_S = 150.0, 1500.0
# About how fast ln motion falls with ln distance, which turns one's error into the other's.
_DECAY = 1.2
_NEAR_KM = 15.0
# The power by which each measure's amplification falls as clay softens, after the coefficients of
# Contreras et al. for the lake zone of Mexico City.
_SOFTENING = np.array([0.65, 0.35, 0.5, 0.2, 0.03])[:, None]
# Beyond its reach a law gives way to the others over this share of that reach.
_FADING = 0.5


@dataclass(frozen=True, eq=False)
class Points:
    """Many places. `ln_gain` is their own amplification, as `[measure, place]`."""

    latitudes: Floats
    longitudes: Floats
    vs30_m_s: Floats
    ln_gain: Floats
    softens_cm_s2: Floats

    @classmethod
    def at(
        cls,
        latitudes: Floats,
        longitudes: Floats,
        ground: Ground,
        settings: Settings,
        vs30_m_s: Floats | float = math.nan,
    ) -> "Points":
        """A basin's amplification is over rock, so it takes the place of Vs30."""
        # Only a place's own Vs30 takes it out of a basin: grids are guessed from the slope.
        gain = ground.amplification_at(latitudes, longitudes, np.asarray(vs30_m_s))
        known = np.where(np.isnan(vs30_m_s), ground.vs30_at(latitudes, longitudes), vs30_m_s)
        vs30 = np.where(np.isnan(gain[0]), np.nan_to_num(known, nan=settings.vs30_m_s), ROCK_M_S)
        ln_gain = np.log(np.nan_to_num(gain[:-1], nan=1.0))
        softens = np.where(np.isnan(gain[-1]), np.inf, gain[-1])
        return cls(latitudes, longitudes, vs30, ln_gain, softens)

    @classmethod
    def of(cls, places: Sequence[Place], ground: Ground, settings: Settings) -> "Points":
        rows = [(p.latitude, p.longitude, p.vs30_m_s or math.nan) for p in places]
        latitudes, longitudes, vs30 = np.array(rows, float).reshape(-1, 3).T
        points = cls.at(latitudes, longitudes, ground, settings, vs30)
        for n, place in enumerate(places):
            if own := place.amplification:
                points.vs30_m_s[n], points.ln_gain[:, n] = ROCK_M_S, np.log(own.array())
                points.softens_cm_s2[n] = own.softens_cm_s2 or np.inf
        return points

    def part(self, which: slice) -> "Points":
        return Points(*(values[..., which] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Prediction:
    """The larger horizontal, as `[measure, place]`, and each place's distance from the rupture.

    `sigma` includes what is not known of the regime, the law and the rupture's place.
    """

    ln: Floats
    sigma: Floats
    distance_km: Floats


def laws_of(regime: Regime, settings: Settings) -> list[str]:
    """Their names. Within their reach they weigh alike."""
    chosen = {Regime.INTERFACE: settings.interface_laws, Regime.INTRASLAB: settings.intraslab_laws}
    return chosen.get(regime, "boore2014").split("+")


def predict(
    source: Source, points: Points, settings: Settings, compact: bool = False
) -> Prediction:
    """Points that are `compact`, as a tile of a map is, take less time."""
    places = source.local_km(points.latitudes, points.longitudes)
    depth_km, vs30 = source.origin.depth_km, np.clip(points.vs30_m_s, _SOFTEST_M_S, _HARDEST_M_S)
    hypocentre_km = np.sqrt((places**2).sum(axis=0) + depth_km**2)
    mean, square = np.zeros((2, len(MEASURES), len(vs30)))
    distance_km, apart = np.zeros(len(vs30)), None
    for regime, weight in source.weights.items():
        if apart is None or not source.patches:
            apart = np.log(source.distances_km(places, regime, compact) + _NEAR_KM)
        rupture_km, surface_km = np.maximum(np.exp(apart.mean(axis=1)) - _NEAR_KM, 0.0)
        distances = rupture_km, surface_km, hypocentre_km
        paths = Paths(source.magnitude, depth_km, source.rake_deg, *distances, vs30, source.arc)
        distance_km += weight * rupture_km
        square += weight * _DECAY**2 * apart[0].var(axis=0)
        laws = [LAWS[name] for name in laws_of(regime, settings)]
        beyond = rupture_km / np.array([law.reach_km for law in laws])[..., None] - 1
        shares = np.clip(1 - beyond / _FADING, 1e-6, 1.0)
        for law, share in zip(laws, weight * shares / shares.sum(axis=0), strict=True):
            motion = _within_range(law, paths, regime)
            mean += share * motion.ln
            square += share * (motion.ln**2 + motion.sigma**2)
    gain = points.ln_gain - _SOFTENING * np.log1p(np.exp(mean[PGA]) / points.softens_cm_s2)
    return Prediction(mean + _LN_LARGER + gain, np.sqrt(square - mean**2), distance_km)


def _within_range(law: Law, paths: Paths, regime: Regime) -> Motion:
    """Shaking saturates above a law's magnitudes. Below them it falls as the crustal law's does,
    the only one that was fitted to small earthquakes."""
    held = replace(paths, magnitude=min(max(paths.magnitude, law.least), law.most))
    motion = law.motion(held, regime)
    if paths.magnitude >= law.least:
        return motion
    small, least = (boore(replace(p, surface_km=p.rupture_km), regime) for p in (paths, held))
    return Motion(motion.ln + small.ln - least.ln, motion.sigma)
