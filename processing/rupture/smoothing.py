"""Smoothed least squares, with the weight of the smoothing chosen by the data.

The roughness ‖Lm‖² is read as a Gaussian prior, and its weight α² is the one under which the data
are most probable: ABIC (Yabuki and Matsu'ura 1992). One eigendecomposition gives that probability
for every weight, and also with each station left out in turn.
"""

import numpy as np
from numba import njit
from scipy.linalg import cho_factor, cho_solve, eigh

from processing.arrays import Floats, Rows

_WEIGHTS_TRIED = np.logspace(1, -8, 28)
_CHANCES = 10


def laplacian(rows: int, columns: int, aspect: float, free_top: bool) -> Floats:
    """Second differences over a grid whose cells are `aspect` times as long as wide.

    Slip is taken as zero beyond the edges. A `free_top` is a trench or the ground, where slip need
    not die away.
    """
    down, along = (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) for n in (rows, columns))
    if free_top:
        down[0, 0] = 1
    return np.kron(down, np.eye(columns)) * aspect + np.kron(np.eye(rows), along) / aspect


class SmoothedProblem:
    """Minimise ‖Am − d‖² + α²‖Lm‖², where rows are in units of their errors, three per station.

    `design` has two blocks of columns, one for each rake, and `roughness` applies to each.
    """

    def __init__(self, design: Floats, data: Floats, roughness: Floats) -> None:
        self._design, self._data, self._roughness = design, data, roughness
        self._count = int(design.any(axis=1).sum())
        inverse = np.linalg.inv(roughness)
        whitened = np.hstack([block @ inverse for block in np.hsplit(design, 2)])
        values, self._basis = _left_singular(whitened)
        self._weights = values[-1] * _WEIGHTS_TRIED
        # The share of each singular direction that the model takes up, for each weight.
        self._taken = values / (values + self._weights[:, None])
        self._projection = self._basis.T @ data
        self._misfits = data @ data - self._taken @ self._projection**2
        self._log_determinants = -np.log1p(-self._taken).sum(axis=1)
        criteria, variances = _abic(self._misfits, self._log_determinants, self._count)
        best = criteria.argmin()
        self.weight = float(self._weights[best])
        self.variance = float(variances[best])

    def surprises(self) -> Floats:
        """By how many sigmas the other stations miss each one, the weight chosen without it."""
        blocks = self._basis.reshape(-1, 3, self._basis.shape[1])
        leverage = (blocks[:, :, None] * blocks[:, None]) @ self._taken.T
        precision = np.eye(3) - leverage.transpose(3, 0, 1, 2)
        residual = (self._data - (self._taken * self._projection) @ self._basis.T).reshape(
            len(self._weights), -1, 3, 1
        )
        shares = (residual * np.linalg.solve(precision, residual)).sum(axis=(2, 3))
        criteria, variances = _abic(
            self._misfits[:, None] - shares,
            self._log_determinants[:, None] + np.linalg.slogdet(precision)[1],
            self._count - 3,
        )
        chosen = criteria.argmin(axis=0), np.arange(len(blocks))
        return np.sqrt(np.maximum(shares[chosen], 0.0) / variances[chosen])

    def solve(self, functional: Floats) -> tuple[Floats, float]:
        """The best model with no negative part, and the standard error of `functional @ model`."""
        normal, cells = self._design.T @ self._design, len(self._roughness)
        prior = self.weight * (self._roughness.T @ self._roughness)
        normal[:cells, :cells] += prior
        normal[cells:, cells:] += prior
        model, free, factor = _not_negative(normal, self._design.T @ self._data)
        if not model.any():
            return model, 0.0
        # Parts held at zero by the bound are not free to vary.
        spread = functional[free] @ cho_solve(factor, functional[free], check_finite=False)
        return model, float(np.sqrt(self.variance * spread))


def _not_negative(normal: Floats, right: Floats) -> tuple[Floats, Rows, tuple[Floats, bool]]:
    """The least-squares model with no negative part, its free parts, and their Cholesky factor.

    By block principal pivoting (Portugal, Júdice and Vicente 1994): every part that is on the
    wrong side of its bound changes sides at once, or the last alone while that does not help.
    """
    is_free, fewest, chances = right > 0, len(right) + 1, _CHANCES
    rounding = 1e-11 * np.abs(right).max()
    for _ in range(30 * len(right)):
        free, model = np.flatnonzero(is_free), np.zeros(len(right))
        factor = cho_factor(_triangle(normal, free).T, True, overwrite_a=True, check_finite=False)
        model[free] = cho_solve(factor, right[free], check_finite=False)
        wrong = np.flatnonzero(np.where(is_free, model < 0, normal @ model - right < -rounding))
        if not len(wrong):
            return model, free, factor
        fewest, chances = (len(wrong), _CHANCES) if len(wrong) < fewest else (fewest, chances - 1)
        is_free[wrong if chances >= 0 else wrong[-1]] ^= True
    raise RuntimeError("the bounded least squares did not converge")


@njit(cache=True)
def _triangle(matrix: Floats, chosen: Rows) -> Floats:
    """Those rows and columns, from the diagonal up. NumPy takes longer to pick than to factor."""
    out = np.zeros((len(chosen), len(chosen)))
    for i in range(len(chosen)):
        row = matrix[chosen[i]]
        for j in range(i, len(chosen)):
            out[i, j] = row[chosen[j]]
    return out


def _left_singular(matrix: Floats) -> tuple[Floats, Floats]:
    """Squared singular values, ascending, and left vectors, from the smaller Gram matrix."""
    wide = matrix.shape[0] <= matrix.shape[1]
    values, vectors = eigh(matrix @ matrix.T if wide else matrix.T @ matrix, driver="evd")
    kept = values > values[-1] * 1e-12
    values, vectors = values[kept], vectors[:, kept]
    return values, vectors if wide else matrix @ vectors / np.sqrt(values)


def _abic(misfits: Floats, log_determinants: Floats, count: int) -> tuple[Floats, Floats]:
    """−2 log probability of the data, and the factor by which their stated variances are raised.

    The factor is bounded both ways. With a handful of stations it could otherwise shrink until
    they are fitted exactly, or grow until the few large offsets pass for noise.
    """
    variances = np.clip(misfits / count, 1.0, 4.0)
    return count * np.log(variances) + log_determinants + misfits / variances, variances
