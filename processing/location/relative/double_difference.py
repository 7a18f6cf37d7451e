"""Double-difference relocation (Waldhauser and Ellsworth 2000).

No schedule of weights is asked for: at every round each kind of time is weighted by the scatter
of its own residuals at that separation, so correlated times take over as they come to fit.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from processing.arrays import Floats, Rows
from processing.cores import core_count
from processing.errors import InputError
from processing.location.equations import robust_weights
from processing.location.outcomes import Outcome
from processing.location.quality import Solution, describe, weighted_rms
from processing.location.relative.network import Network
from processing.location.relative.pairs import Links, link, positions_km
from processing.location.relative.swarm import (
    Member,
    Paths,
    Progress,
    Relocation,
    Residuals,
    Swarm,
    stepped,
)
from processing.picks import DifferentialTime
from processing.progress import part
from processing.remarks import remark
from processing.scatter import robust_sigma

_ROUNDS = 20
_CORNER = 2.5
_FINEST_S = 0.001
_TIMES_PER_BIN, _MOST_BINS = 500, 8
_FEWEST_RAYS = 4
# How far an event is expected to be from its start: km east, north and down, and seconds.
_START_SIGMA = np.array([3.0, 3.0, 5.0, 10.0])
_DRAWS, _DRAWS_AT_ONCE, _RAYS_AT_ONCE = 200, 20, 4096
# How nearly the equations are solved: for a step, and for the draws, which scatter far more.
_STEP_TOLERANCE, _DRAW_TOLERANCE = 1e-6, 1e-4
# Each takes memory for its draws.
_MOST_THREADS = 2
_METHOD = "double-difference"


@dataclass(frozen=True)
class _Web:
    """With the two members of each pair, each link's pair, and each member's cluster."""

    paths: Paths
    links: Links
    ends: tuple[Rows, Rows]
    pair: Rows
    clusters: Rows


@dataclass(frozen=True)
class _Round:
    """The equations at one set of places."""

    residuals: Floats
    sigma: Floats
    weights: Floats
    slopes: Floats
    pull: Floats
    network: Network


def relocate_by_differences(
    swarm: Swarm, given: Sequence[DifferentialTime] = (), progress: Progress = lambda fraction: None
) -> Relocation:
    """Differences say little of where a cluster lies as a whole, so its centroid is held."""
    links, paths, remarks = link(swarm, given)
    links = _between_held_events(links, paths.members, len(swarm.members))
    if not len(links.seconds):
        settings = swarm.settings
        problem = (
            f"No two events within {settings.pair_separation_km:g} km share {settings.pair_links} "
            "picks; see the settings pair_separation_km and pair_links."
        )
        raise InputError("\n  ".join([problem, *map(str, remarks)]))
    web, bounds = _web(paths, links, len(swarm.members)), paths.depth_range_km(swarm.settings)
    places, spreads, rms_s, residuals = _solve(web, swarm.places(), bounds, part(progress, 0, 0.9))
    clusters, sizes = web.clusters, np.bincount(web.clusters)
    # The links take as much memory as the outcomes will.
    del web, links, paths
    outcomes = []
    for number, member in enumerate(swarm.members):
        if (start := member.outcome.start) and sizes[clusters[number]] > 1:
            latitude, longitude, depth, shift = places[number].tolist()
            solution = Solution(
                latitude, longitude, depth, start.time + shift, spreads[number], _METHOD, bounds
            )
            outcomes.append(_outcome(swarm, member, solution, float(rms_s[number])))
        else:
            alone = remark("It shares too few picks with any neighbour, and stays where it began.")
            outcomes.append(replace(member.outcome, reason=member.outcome.reason or alone))
        progress(0.9 + 0.1 * len(outcomes) / len(places))
    if (count := int((sizes > 1).sum())) > 1:
        remarks.append(
            remark("The events form {count} clusters, each with its own centroid.", count=count)
        )
    return Relocation(tuple(outcomes), residuals=residuals, remarks=tuple(remarks))


def _between_held_events(links: Links, owners: Rows, count: int) -> Links:
    """Without the events that have fewer linked rays than unknowns."""
    while True:
        rays = np.zeros(len(owners), bool)
        rays[links.first] = rays[links.second] = True
        held = (np.bincount(owners[rays], minlength=count) >= _FEWEST_RAYS)[owners]
        kept = held[links.first] & held[links.second]
        if kept.all():
            return links
        links = links.only(kept)


def _web(paths: Paths, links: Links, count: int) -> _Web:
    codes = paths.members[links.first] * count + paths.members[links.second]
    distinct = np.unique(codes[np.diff(codes, prepend=-1) != 0])
    ends = distinct // count, distinct % count
    graph = sparse.coo_array((np.ones(len(distinct)), ends), shape=(count, count))
    clusters = connected_components(graph, directed=False)[1]
    return _Web(paths, links, ends, np.searchsorted(distinct, codes), clusters)


def _solve(
    web: _Web, places: Floats, bounds: tuple[float, float], progress: Progress
) -> tuple[Floats, Floats, Floats, tuple[Residuals, ...]]:
    """Each member's new place, covariance and RMS; and the fit of each kind of time."""
    kinds = {"catalogue": ~web.links.correlated, "correlation": web.links.correlated}
    shifts, state = np.zeros(places.shape), _linearise(web, places)
    before = {name: weighted_rms(state.residuals[r], state.weights[r]) for name, r in kinds.items()}
    for done in range(_ROUNDS):
        pull = state.pull - shifts / _START_SIGMA**2
        step = state.network.solve(pull[..., None], _STEP_TOLERANCE)[..., 0]
        # Later steps are shorter, which settles events that would swing across an interface.
        places, taken = stepped(places, step * (1.0 if done < _ROUNDS * 0.7 else 0.5), bounds)
        shifts += taken
        del state
        state = _linearise(web, places)
        progress(0.7 * (done + 1) / _ROUNDS)
    weights, squares = (
        sum(np.bincount(end, np.bincount(web.pair, each), len(places)) for end in web.ends)
        for each in (state.weights, state.weights * state.residuals**2)
    )
    residuals = tuple(
        Residuals(
            name, int(r.sum()), before[name], weighted_rms(state.residuals[r], state.weights[r])
        )
        for name, r in kinds.items()
        if r.any()
    )
    spreads = _covariances(web, state, part(progress, 0.7, 1))
    return places, spreads, np.sqrt(squares / np.maximum(weights, 1e-300)), residuals


def _linearise(web: _Web, places: Floats) -> _Round:
    links, (predicted, slopes) = web.links, web.paths.trace(places)
    residuals = links.seconds - (predicted[links.first] - predicted[links.second])
    points = positions_km(places)
    apart = np.linalg.norm(points[web.ends[0]] - points[web.ends[1]], axis=1)
    sigma = np.empty_like(residuals)
    for rows in (links.correlated, ~links.correlated):
        if rows.any():
            coarseness = links.coarseness[rows]
            sigma[rows] = coarseness * _scatter(residuals[rows] / coarseness, web.pair[rows], apart)
    sigma = np.maximum(sigma, _FINEST_S)
    weights = robust_weights(residuals / sigma, _CORNER) / sigma**2
    own, shared, pull = _sum_links(
        links.first, links.second, web.pair, *web.ends, slopes, weights, residuals, len(places)
    )
    network = Network(own + np.diag(_START_SIGMA**-2), shared, web.ends, web.clusters)
    return _Round(residuals, sigma, weights, slopes, pull, network)


@njit(cache=True)
def _sum_links(
    first: Rows,
    second: Rows,
    pair: Rows,
    ones: Rows,
    others: Rows,
    slopes: Floats,
    weights: Floats,
    residuals: Floats,
    count: int,
) -> tuple[Floats, Floats, Floats]:
    """GᵀWG, as a block for each member and for each pair, and GᵀWr."""
    own, shared, pull = np.zeros((count, 4, 4)), np.zeros((len(ones), 4, 4)), np.zeros((count, 4))
    for n in range(len(pair)):
        a, b, one, other = first[n], second[n], ones[pair[n]], others[pair[n]]
        for i in range(4):
            of_a, of_b = weights[n] * slopes[a, i], weights[n] * slopes[b, i]
            pull[one, i] += of_a * residuals[n]
            pull[other, i] -= of_b * residuals[n]
            for j in range(4):
                own[one, i, j] += of_a * slopes[a, j]
                own[other, i, j] += of_b * slopes[b, j]
                shared[pair[n], i, j] -= of_a * slopes[b, j]
    return own, shared, pull


def _scatter(residuals: Floats, pair: Rows, apart_km: Floats) -> Floats:
    """The residuals' scatter at their pairs' separations. It never falls as those grow."""
    count = int(np.clip(len(residuals) // _TIMES_PER_BIN, 1, _MOST_BINS))
    bins = np.array_split(np.argsort(apart_km[pair]), count)
    middles = [np.median(apart_km[pair[rows]]) for rows in bins]
    sigmas = np.maximum.accumulate([robust_sigma(residuals[rows], 0) for rows in bins])
    beyond = np.maximum(apart_km / max(2 * middles[-1], 1e-3), 1)
    return np.asarray((np.interp(apart_km, middles, sigmas) * beyond)[pair])


def _covariances(web: _Web, state: _Round, progress: Progress) -> Floats:
    """Each event's, about its cluster's centroid, from random errors put through the solution.

    An error belongs to a ray, not to a link: one bad pick spoils every pair that it is in.
    """
    random, links, rays = np.random.default_rng(0), web.links, len(web.paths)
    pull = random.standard_normal((len(web.clusters), 4, _DRAWS))
    pull /= _START_SIGMA[:, None]
    for rows in (links.correlated, ~links.correlated):
        ends, weights = (links.first[rows], links.second[rows]), state.weights[rows]
        total = sum(np.bincount(end, weights * state.sigma[rows] ** 2 / 2, rays) for end in ends)
        weight = sum(np.bincount(end, weights, rays) for end in ends)
        sigma = np.sqrt(total / np.maximum(weight, 1e-30))
        linked = sparse.csr_array((weights, ends), shape=(rays, rays))
        linked = linked + linked.T
        for first in range(0, rays, _RAYS_AT_ONCE):
            errors = sigma[first : first + _RAYS_AT_ONCE, None]
            errors = errors * random.standard_normal((len(errors), _DRAWS))
            graph = linked.indptr, linked.indices, linked.data
            _add_pulls(pull, first, errors, *graph, web.paths.members, state.slopes)

    def squares(first: int) -> Floats:
        draws = state.network.solve(pull[..., first : first + _DRAWS_AT_ONCE], _DRAW_TOLERANCE)
        return draws @ draws.transpose(0, 2, 1)

    spreads, firsts = np.zeros((len(pull), 4, 4)), range(0, _DRAWS, _DRAWS_AT_ONCE)
    with ThreadPoolExecutor(min(core_count(), _MOST_THREADS)) as threads:
        for done, some in enumerate(threads.map(squares, firsts), 1):
            spreads += some / _DRAWS
            progress(done / len(firsts))
    return spreads


@njit(cache=True)
def _add_pulls(
    pull: Floats,
    first: int,
    errors: Floats,
    starts: Rows,
    linked: Rows,
    weights: Floats,
    owners: Rows,
    slopes: Floats,
) -> None:
    """The `errors` of the rays from `first` on pull their own events and push those linked."""
    for row in range(len(errors)):
        ray, total = first + row, 0.0
        for n in range(starts[ray], starts[ray + 1]):
            total += weights[n]
            for i in range(4):
                member, share = owners[linked[n]], weights[n] * slopes[linked[n], i]
                for draw in range(errors.shape[1]):
                    pull[member, i, draw] -= share * errors[row, draw]
        for i in range(4 if total else 0):
            member, share = owners[ray], total * slopes[ray, i]
            for draw in range(errors.shape[1]):
                pull[member, i, draw] += share * errors[row, draw]


def _outcome(swarm: Swarm, member: Member, solution: Solution, rms_s: float) -> Outcome:
    """The RMS is that of the event's differential times."""
    used = np.array([reading.usable for reading in member.readings], float)
    sigma = np.array([reading.uncertainty_s for reading in member.readings])
    found = describe(solution, member.readings, sigma, used, swarm.model, member.outcome.refusals)
    return replace(member.outcome, hypocentre=replace(found, rms_s=rms_s))
