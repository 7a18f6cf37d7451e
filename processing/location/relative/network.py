"""The normal equations of linked events, solved in time and memory in proportion to their number.

Factors of such a matrix fill in as a cluster grows. So it is solved by conjugate gradients, helped
by moving ever larger groups of tightly linked events as one (an additive multilevel method).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from processing.arrays import Floats, Rows

_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class _Level:
    """The inverse of each group's own block, and the matrix that sums them into the next level."""

    inverses: Floats
    joining: sparse.csr_array


class Network:
    """A symmetric matrix of 4 × 4 blocks: `own` for each event, `shared` for each pair of `ends`.

    Every solution sums to zero over each of the `clusters`, which holds their centroids.
    """

    def __init__(
        self, own: Floats, shared: Floats, ends: tuple[Rows, Rows], clusters: Rows
    ) -> None:
        count = len(own)
        rows, columns = (np.concatenate([*pair, np.arange(count)]) for pair in (ends, ends[::-1]))
        order = np.lexsort((columns, rows))
        blocks = np.concatenate([shared, shared.transpose(0, 2, 1), own])[order]
        starts = np.searchsorted(rows[order], np.arange(count + 1))
        self._matrix = sparse.bsr_array((blocks, columns[order], starts), shape=(4 * count,) * 2)
        self._clusters, self._members = clusters, _summing(clusters)
        self._sizes = np.bincount(clusters)[:, None]
        self._levels = _levels(own, shared, *ends)

    def solve(self, pull: Floats, tolerance: float) -> Floats:
        """For each of the last axis of `pull`, which has four rows for each event."""
        left = self._centred(pull)
        found, way = np.zeros_like(left), self._centred(self._guess(left))
        size = _dot(left, way)
        enough = tolerance**2 * size
        for _ in range(_MOST_ITERATIONS):
            if (size <= enough).all():
                break
            change = (self._matrix @ way.reshape(-1, way.shape[-1])).reshape(way.shape)
            length = size / np.maximum(_dot(way, change), 1e-300)
            found += length * way
            left -= length * self._centred(change)
            guess = self._centred(self._guess(left))
            before, size = size, _dot(left, guess)
            way = guess + size / np.maximum(before, 1e-300) * way
        return found

    def _centred(self, values: Floats) -> Floats:
        flat = values.reshape(len(values), -1)
        means = self._members @ flat / self._sizes
        return np.asarray(flat - means[self._clusters]).reshape(values.shape)

    def _guess(self, pull: Floats, depth: int = 0) -> Floats:
        level = self._levels[depth]
        guess = level.inverses @ pull
        if depth + 1 < len(self._levels):
            summed = (level.joining @ pull.reshape(len(pull), -1)).reshape(-1, *pull.shape[1:])
            coarse = self._guess(summed, depth + 1).reshape(len(summed), -1)
            guess += (level.joining.T @ coarse).reshape(pull.shape)
        return guess


def _dot(these: Floats, those: Floats) -> Floats:
    return np.asarray(np.einsum("eik,eik->k", these, those))


def _summing(groups: Rows) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))


def _levels(own: Floats, shared: Floats, first: Rows, second: Rows) -> list[_Level]:
    """At each level every group joins the one to which it is most tightly linked."""
    levels = []
    while len(first):
        count, ends = len(own), (np.concatenate([first, second]), np.concatenate([second, first]))
        stiffness = own[:, 3, 3]
        tightness = np.tile(shared[:, 3, 3] ** 2 / (stiffness[first] * stiffness[second]), 2)
        tightest = np.zeros(count)
        np.maximum.at(tightest, ends[0], tightness)
        best = ~(tightness < tightest[ends[0]])
        graph = sparse.coo_array(
            (np.ones(best.sum()), (ends[0][best], ends[1][best])), (count,) * 2
        )
        count, groups = connected_components(graph, directed=False)
        levels.append(_Level(np.asarray(np.linalg.inv(own), float), _summing(groups)))
        first, second = groups[first].astype(np.intp), groups[second].astype(np.intp)
        inside = first == second
        own = (levels[-1].joining @ own.reshape(-1, 16)).reshape(-1, 4, 4)
        np.add.at(own, first[inside], shared[inside] + shared[inside].transpose(0, 2, 1))
        shared = np.where((first > second)[:, None, None], shared.transpose(0, 2, 1), shared)[
            ~inside
        ]
        codes = (np.minimum(first, second) * count + np.maximum(first, second))[~inside]
        codes, pairs = np.unique(codes, return_inverse=True)
        first, second = np.divmod(codes, count)
        if len(codes):
            shared = (_summing(pairs) @ shared.reshape(-1, 16)).reshape(-1, 4, 4)
    return levels
