"""A first, robust look for the slip: uniform boxes of usual shapes, tried all over a surface."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from processing.arrays import Floats
from processing.magnitude.moment import moment_magnitude, typical_size_km
from processing.remarks import remark
from processing.rupture.mesh import Mesh
from processing.rupture.surfaces import Surface
from processing.rupture.vectors import NoSolution, Vectors

_MAGNITUDES = np.arange(6.0, 9.6, 0.25)
_CELL_KM = 20.0
_ROWS = 8
_STATIONS = 40
# A uniform box misses a good station by a few sigmas; the loss flattens beyond that.
_LOSS_SCALE = 4.0
# Scatter of magnitude about the one that goes with a rupture's area.
_SCALING_SIGMA = 0.3


@dataclass(frozen=True)
class Focus:
    """Roughly where on a surface the slip is centred, and its magnitude."""

    along_km: float
    down_km: float
    magnitude: float


def survey(vectors: Vectors, surface: Surface) -> tuple[Focus, float]:
    """The uniform slip that suits most stations, and its misfit. No wild station can pull it."""
    vectors = vectors.most_telling(_STATIONS)
    along, down, mesh = _grid(surface)
    columns = len(along) - 1
    rake = np.radians(surface.rake_deg)
    greens = mesh.greens(vectors.latitudes, vectors.longitudes) @ [np.cos(rake), np.sin(rake)]
    weighted = (greens * vectors.weights[..., None]).reshape(-1, _ROWS, columns)
    cells = np.concatenate([weighted, mesh.moments_per_metre.reshape(1, _ROWS, columns)])
    sums = np.pad(cells.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0)))

    boxes = []
    for magnitude in _MAGNITUDES:
        length, width = typical_size_km(magnitude, surface.rake_deg)
        n = int(np.clip(round(length / (along[1] - along[0])), 1, columns))
        m = int(np.clip(round(width / (down[1] - down[0])), 1, _ROWS))
        totals = sums[:, m:, n:] - sums[:, :-m, n:] - sums[:, m:, :-n] + sums[:, :-m, :-n]
        slips, costs = _fit(totals[:-1], vectors.weighted)
        found = (np.log10(np.maximum(slips * totals[-1], 1.0)) - 9.1) / 1.5
        costs += ((found - magnitude) / _SCALING_SIGMA) ** 2
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        if slips[row, column] > 0:
            middle = (along[column] + along[column + n]) / 2, (down[row] + down[row + m]) / 2
            moment = slips[row, column] * totals[-1, row, column]
            boxes.append((Focus(*middle, moment_magnitude(moment)), costs[row, column]))
    if not boxes:
        raise NoSolution(remark("No slip of the expected sense explains the offsets."))
    return min(boxes, key=lambda box: box[1])


@lru_cache(maxsize=8)
def _grid(surface: Surface) -> tuple[Floats, Floats, Mesh]:
    """An earthquake's revisions search the same interface again and again."""
    along = surface.along.edges(max(round(surface.along.size / _CELL_KM), 4))
    down = surface.down.edges(_ROWS)
    return along, down, surface.mesh(along, down)


def _fit(responses: Floats, data: Floats) -> tuple[Floats, Floats]:
    """Each box's slip and Cauchy loss, by reweighted least squares over stations."""
    by_station = responses.reshape(-1, 3, *responses.shape[1:])
    observed = data.reshape(-1, 3, 1, 1)
    power, match = (by_station**2).sum(axis=1), (by_station * observed).sum(axis=1)
    total = (observed**2).sum(axis=1)
    trust = np.ones_like(power)
    for _ in range(5):
        slips = np.maximum((trust * match).sum(axis=0) / (trust * power).sum(axis=0), 0.0)
        trust = 1 / (1 + (total - 2 * slips * match + slips**2 * power) / _LOSS_SCALE**2)
    return slips, -(_LOSS_SCALE**2) * np.log(trust).sum(axis=0)
