"""How wrong a hypocentre may be: through its picks, and through the velocity model.

The model errs in two ways. Each path has a scatter of its own, and all paths share biases: of every
speed, of Vp/Vs, of the shallow speeds, of the layers' depths, and of the speeds to the east and to
the north against those opposite. A picker adds one, by taking the same wrong pulse for S at every
station. A hypocentre can absorb a bias and leave no residual, so a good fit does not rule one out.
"""

from dataclasses import dataclass
from statistics import NormalDist, median

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import azimuthal_gap_deg
from processing.earth.velocity import POISSON_SOLID, VelocityModel
from processing.hypocentres import CONFIDENCE
from processing.location import kernels
from processing.location.equations import Fit, Medium, Observations, depth_cost

# Scatter grows as a random walk does; it is stated as a share of this travel time.
_USUAL_PATH_S = 10.0
# A P wave spends about this long in the rock that the shallow bias is about.
_SHALLOW_S = 3.0
# The model errors that are weighed, as multiples of the expected one, and their odds beforehand.
_MULTIPLES = np.array([0.0, 1 / 8, 1 / 4, 1 / 2, 1 / 1.4, 1.0, 1.4, 2.0, 3.0, 5.0, 10.0, 30.0])
_ODDS = np.array([20.0, 1.0, 2.0, 3.0, 3.0, 4.0, 2.0, 1.0, 0.2, 0.02, 2e-3, 1e-4])
# Each bias, in the order above, as a multiple of the model's error: of that which the scatter
# betrays, and of the expected one, which any model of a real crust may hide.
_BETRAYED = np.array([1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
_HIDDEN = np.array([1.0, 1.0, 3.0, 3.0, 3.0, 3.0, 0.0])
_PICKERS = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0])
# A global model was not made for the place, and hides this many times more: crusts differ most
# in their cover and their thickness.
_GLOBAL = np.array([2.0, 2.0, 3.0, 3.0, 1.5, 1.5, 1.0])
# A picker looks for waves where the hypocentre expects them, so their fit flatters it. Their
# scatter counts as no less than this multiple of the expected error. With this few to spare a wrong
# one may well fit, and the variance is doubled.
_PICKERS_SCATTER, _FEW_SPARE = 1.5, 10.0
# Hidden biases are as usual, or this multiple. A network to one side cannot check its model, so the
# chance of the greater grows with the gap.
_BIASES = np.array([1.0, 2.5])
_GAPS_DEG, _BIAS_CHANCES = (150.0, 220.0), (0.2, 0.5)
_LEAST_SQUARES = 1e3
_LEVELS = 18
# A step may miss by this share of its length, which a second one would mend.
_BENDING = 0.1
# Evenly spread draws from a normal law in two dimensions.
_DRAWS = np.vectorize(NormalDist().inv_cdf)(
    (0.5 + np.arange(1, 129)[:, None] * [0.7548776662, 0.5698402910]) % 1
)
# The squared radius that holds the stated share of them, in one dimension and in two.
_USUAL_RADII = np.quantile(np.cumsum(_DRAWS**2, axis=1), CONFIDENCE, axis=0)


@dataclass(frozen=True)
class Doubt:
    """What the residuals cannot show: the usual size of each bias, and the least scatter."""

    expected: float
    biases: Floats
    least_error: float
    s_late_s: float = 0.0

    @classmethod
    def of(cls, expected: float, model: VelocityModel, automatic: bool) -> "Doubt":
        hidden = _HIDDEN * (_GLOBAL if model.spherical else 1.0) + _PICKERS * automatic
        return cls(expected, expected * hidden, expected * _PICKERS_SCATTER * automatic)

    @classmethod
    def relative(cls, expected: float) -> "Doubt":
        """Station terms take up what a model hides, and the ellipsoid is then relative to them."""
        return cls(expected, np.zeros(len(_HIDDEN)), 0.0)

    def after(self, error: float, spare: int, gap_deg: float) -> Floats:
        """The biases that remain, a row for each of `_BIASES`.

        Many picks from all round that fit closely vouch for a model, though never wholly.
        """
        scattered = min(error / self.expected, 1.0) if self.expected else 0.0
        one_sided = float(np.interp(gap_deg, _GAPS_DEG, (0.0, 1.0)))
        usual = self.biases * max(scattered, one_sided, _FEW_SPARE / (_FEW_SPARE + spare**3))
        return _BIASES[:, None] * np.stack([usual, np.maximum(usual, self.expected * _BETRAYED)])


def _scatter_s(seen: Observations, travel_s: Floats, error: Floats | float) -> Floats:
    slower = np.where(seen.shear, POISSON_SOLID, 1.0)
    path_s = (travel_s + _SHALLOW_S * slower) * slower
    return np.asarray(error * np.sqrt(_USUAL_PATH_S * path_s) * seen.timed)


def total_sigma(seen: Observations, travel_s: Floats, model_error: float) -> Floats:
    """Each observation's own error together with the scatter of its path."""
    return np.asarray(np.hypot(seen.sigma, _scatter_s(seen, travel_s, model_error)))


def _with_biases(
    seen: Observations,
    fit: Fit,
    travel_s: Floats,
    errors: Floats,
    biases: Floats,
    depth_km: Floats | float,
) -> tuple[Floats, Floats, Floats]:
    """The step to the posterior mean, its covariance and the log evidence, with the biases free.

    There is a row for each of the model `errors`, and the fit has as many trials or one; the rows
    are repeated for each row of `biases`. Scatter is that of `travel_s`. Depth may move by about
    `depth_km`.
    """
    shallow = _SHALLOW_S * np.where(seen.shear, POISSON_SOLID, 1.0)
    pulse = median(travel_s[seen.shear].tolist() or [0.0])
    scatter = _scatter_s(seen, travel_s, errors[:, None])
    sizes = np.hypot(errors[:, None] * _BETRAYED, biases[:, None]) + 1e-6
    stiffness = np.empty((*sizes.shape[:2], 4 + len(_HIDDEN)))
    stiffness[..., :4], stiffness[..., 4:] = (1e-5, 1e-5, 0, 1e-6), sizes**-2
    stiffness[..., 2] = 1 / np.square(depth_km)
    step, spread, evidence = kernels.with_biases(
        seen.kind, seen.sigma, seen.places, fit[:], shallow, pulse, scatter, stiffness
    )
    return step, spread, evidence - np.log(sizes).sum(axis=-1)


def _shares(log_odds: Floats) -> Floats:
    odds = np.exp(log_odds - log_odds.max())
    return np.asarray(odds / odds.sum())


def weigh_model_error(seen: Observations, fit: Fit, expected: float) -> float:
    """The model's error as the residuals tell it: the posterior's mean, on a square-root scale.

    `seen` has the picks' own sigmas.
    """
    errors = expected * _MULTIPLES
    _, _, evidence = _with_biases(seen, fit, fit.travel_s[0], errors, np.zeros((1, 1)), 30.0)
    return float((_shares(evidence[0] + np.log(_ODDS)) @ np.sqrt(errors)) ** 2)


def walk_depths(
    medium: Medium, seen: Observations, trial: Floats, corner: float
) -> tuple[Floats, Fit]:
    """Slices of all depths, thinnest at the trial, as their edges and the best fit in each.

    Misfit is far from quadratic in depth, across interfaces and outside the network.
    """
    slopes = medium.evaluate(seen, trial[None]).derivatives[0] / seen.sigma[:, None]
    normal = slopes.T @ slopes + np.eye(4) / kernels.WIDEST_KM**2
    step = min(max(float(np.sqrt(np.linalg.inv(normal)[2, 2])), 0.002), 2.0)
    bounds = np.array([medium.shallowest_km, medium.deepest_km]) - trial[2]
    top, bottom = np.arcsinh(bounds / step)
    edges = trial[2] + step * np.sinh(np.linspace(top, bottom, _LEVELS + 1))
    return edges, _slices(medium, seen, edges, trial[None], corner)


def _slices(medium: Medium, seen: Observations, edges: Floats, near: Floats, corner: float) -> Fit:
    depths = (edges[1:] + edges[:-1]) / 2
    trials = np.column_stack([np.interp(depths, near[:, 2], column) for column in near.T])
    trials[:, 2] = depths
    trials[:, 3] += seen.median_s(medium.evaluate(seen, trials).residuals)
    return medium.descend(seen, trials, corner, steps=3, hold_depth=True)


def covariance(
    medium: Medium,
    seen: Observations,
    fit: Fit,
    error: float,
    doubt: Doubt,
    edges: Floats,
    wide: Floats,
) -> Floats:
    """The posterior's mean square about the fit, in east, north, depth and time.

    `seen` has the picks' own sigmas. `edges` and `wide` are the slices and trials of a walk
    through the depths, whose likely part is sliced again.
    """
    spare = max(len(seen.kind) - 4, 2)
    error = max(error, doubt.least_error * np.sqrt(1 + _FEW_SPARE / spare))
    trial, errors = fit.trials[0], np.full(_LEVELS, error)
    azimuths = np.degrees(np.arctan2(seen.east_km - trial[0], seen.north_km - trial[1]))
    gap_deg = azimuthal_gap_deg(azimuths)
    chance = np.interp(gap_deg, _GAPS_DEG, _BIAS_CHANCES)
    biases = doubt.after(error, spare, gap_deg)
    if doubt.s_late_s and seen.shear.any():
        late = doubt.s_late_s / np.median(fit.travel_s[0, seen.shear])
        biases[:, -1] = np.hypot(biases[:, -1], late)
    total = seen.with_sigma(total_sigma(seen, fit.travel_s[0], error))

    def weigh(edges: Floats, levels: Fit) -> tuple[Floats, Floats, Floats]:
        slack_km = np.diff(edges) / np.sqrt(12)
        step, spread, evidence = _with_biases(
            seen, levels, fit.travel_s[0], errors, biases, slack_km
        )
        odds = evidence - depth_cost(levels.trials[:, 2]) + np.log([[1 - chance], [chance]])
        odds -= _overreach(medium, total, levels, step)
        return (
            (levels.trials + step - trial).reshape(-1, 4),
            spread.reshape(-1, 4, 4),
            _shares(odds.ravel()),
        )

    shares = weigh(edges, medium.evaluate(seen, wide))[2]
    likely = np.flatnonzero(shares.reshape(-1, _LEVELS).sum(axis=0) > 1e-3)
    span = max(likely[0] - 0.5, 0), min(likely[-1] + 1.5, _LEVELS)
    edges = np.interp(np.linspace(*span, _LEVELS + 1), np.arange(_LEVELS + 1), edges)
    apart, spreads, shares = weigh(edges, _slices(medium, total, edges, wide, _LEAST_SQUARES))
    spread = np.tensordot(shares, spreads + apart[:, :, None] * apart[:, None, :], 1)
    level, down = (
        _tail_factor(spread[axes, axes], apart[:, axes], spreads[:, axes, axes], shares)
        for axes in (slice(0, 2), slice(2, 3))
    )
    scale = np.sqrt([level, level, down, down])
    spread *= np.outer(scale, scale)
    spread[:2, :2] += _bend(seen, trial, spread[:2, :2])
    return spread


def _overreach(medium: Medium, seen: Observations, levels: Fit, steps: Floats) -> Floats:
    """The cost of what straight-line steps from the levels promise and the rays do not bear out.

    From a depth that fits badly, a long enough step always seems to fit.
    """
    ahead = (levels.trials + steps).reshape(-1, 4)
    ahead[:, 2] = np.clip(ahead[:, 2], medium.shallowest_km, medium.deepest_km)
    promised = levels.residuals - (levels.derivatives @ steps[..., None])[..., 0]
    miss = medium.evaluate(seen, ahead).residuals.reshape(promised.shape) - promised
    miss -= miss[..., seen.timed].mean(axis=-1, keepdims=True) * seen.timed
    slope = np.linalg.norm(levels.derivatives[..., :3], axis=-1)
    slack = _BENDING * slope * np.linalg.norm(steps[..., :3], axis=-1, keepdims=True)
    return np.asarray((miss**2 / (seen.sigma**2 + slack**2)).sum(axis=-1) / 2)


def _tail_factor(whole: Floats, means: Floats, spreads: Floats, shares: Floats) -> float:
    """What scales the mean square so that its region holds just the stated probability."""
    draws = _DRAWS[:, : len(whole)]
    points = means[:, None] + draws @ np.linalg.cholesky(spreads).transpose(0, 2, 1)
    radii = ((points @ np.linalg.inv(whole)) * points).sum(axis=-1).ravel()
    order = np.argsort(radii)
    inside = np.cumsum(np.repeat(shares, len(_DRAWS))[order]) / len(_DRAWS)
    return float(radii[order[np.searchsorted(inside, CONFIDENCE)]] / _USUAL_RADII[len(whole) - 1])


def _bend(seen: Observations, trial: Floats, level: Floats) -> Floats:
    """A region that is wide across the way to the stations curves round them, like an arc."""
    away = trial[:2] - [seen.east_km.mean(), seen.north_km.mean()]
    reach = max(float(np.hypot(*away)), float(np.hypot(seen.east_km.std(), seen.north_km.std())))
    outward = away / max(reach, 1e-6)
    across = np.array([outward[1], -outward[0]])
    variance = float(across @ level @ across)
    return np.outer(outward, outward) * min(0.75 * variance**2 / max(reach, 1e-6) ** 2, variance)
