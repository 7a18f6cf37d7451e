import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from processing.location.relative import network
from processing.location.relative.network import Network


def linked(pairs, count):
    """Eight links to a pair, with weights that differ ten-thousandfold between pairs."""
    rng = np.random.default_rng(0)
    rays = np.column_stack([rng.normal(0, 0.15, (8, 3)), np.ones(8)])
    slopes = rays + rng.normal(0, 0.005, (count, 8, 4)) * [1, 1, 1, 0]
    ends = tuple(np.transpose(pairs))
    weights = 10 ** rng.uniform(2, 6, (len(pairs), 1, 1))
    own = np.tile(np.diag([0.1, 0.1, 0.04, 0.01]), (count, 1, 1))
    for end in ends:
        np.add.at(own, end, weights * slopes[end].transpose(0, 2, 1) @ slopes[end])
    shared = -weights * slopes[ends[0]].transpose(0, 2, 1) @ slopes[ends[1]]
    graph = coo_array((np.ones(len(pairs)), ends), shape=(count, count))
    return own, shared, ends, connected_components(graph, directed=False)[1]


def sheet(side):
    at = np.arange(side**2).reshape(side, side)
    steps = (at[1:], at[:-1]), (at[:, :-1], at[:, 1:]), (at[1:, 1:], at[:-1, :-1])
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in steps])


@pytest.mark.parametrize(
    "pairs",
    [
        sheet(10),
        [(n, n + 1) for n in range(99)],
        [(0, 1), (1, 0), (5, 4), (7, 8), (8, 9), (9, 7)],
    ],
    ids=["sheet", "chain", "small clusters among lone events"],
)
def test_the_solution_is_that_of_a_dense_matrix_with_each_centroid_held(pairs):
    own, shared, ends, clusters = linked(pairs, 100)
    blocks = np.zeros((100, 100, 4, 4))
    blocks[range(100), range(100)] = own
    np.add.at(blocks, ends, shared)
    np.add.at(blocks, ends[::-1], shared.transpose(0, 2, 1))
    sums = np.kron(np.eye(clusters.max() + 1)[:, clusters], np.eye(4))
    normal = blocks.transpose(0, 2, 1, 3).reshape(400, 400)
    bordered = np.block([[normal, sums.T], [sums, np.zeros((len(sums),) * 2)]])
    pull = np.random.default_rng(1).normal(size=(100, 4, 3)) * [1, 1e3, 0]
    dense = np.linalg.solve(bordered, np.pad(pull.reshape(400, 3), ((0, len(sums)), (0, 0))))[:400]
    found = Network(own, shared, ends, clusters).solve(pull, 1e-9).reshape(400, 3)
    assert (abs(found - dense) <= 1e-6 * abs(dense).max(axis=0)).all()


def test_sixteen_times_the_events_take_few_more_iterations(monkeypatch):
    products, dot = [], network._dot
    monkeypatch.setattr(network, "_dot", lambda *pair: products.append(1) or dot(*pair))
    counts = []
    for side in (15, 60):
        products.clear()
        pull = np.random.default_rng(1).normal(size=(side**2, 4, 1))
        Network(*linked(sheet(side), side**2)).solve(pull, 1e-6)
        counts.append(len(products))
    assert counts[1] < 2.5 * counts[0]
