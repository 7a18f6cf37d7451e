"""Seismograms of a point source, summed from the modes (Dahlen and Tromp 1998, section 10.3)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from processing.arrays import Floats
from processing.modes.table import HIGHEST_HZ, Modes, read_table

# Above this the modes fade out, so that the end of the table does not ring.
FULL_HZ = 0.012
_DEPTHS_KEPT = 32


class LongPeriods:
    """Displacement in metres, at `times_s` after a step in moment of 1 N·m.

    With `fundamental`, it is the Rayleigh and Love waves alone. A `seismometer` also feels tilt and
    the change of gravity, which grow without end: filter them out. Distances are from about 5°.
    Each depth costs one sum over the modes, and each path then only a sum over their degrees.
    """

    def __init__(self, times_s: Floats, fundamental: bool = False, seismometer: bool = False):
        table = read_table()
        self._depths_km = table.depths_km
        self._degrees = int(table.spheroidal.degree.max()) + 1
        self._kinds = [
            _Ringing(modes, self._degrees, times_s, fundamental, seismometer)
            for modes in (table.spheroidal, table.toroidal)
        ]
        self._at_depth = lru_cache(_DEPTHS_KEPT)(self._by_degree)

    def elements(self, depth_km: float, distance_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
        """Indexed by path; by up, away and clockwise (Z, R, T); by `mrr` … `mtp`; and by time."""
        waves = self._elementary(depth_km, np.radians(np.atleast_1d(distance_deg)))
        return np.asarray(_shares(np.broadcast_to(azimuth_deg, len(waves))) @ waves[:, None])

    def _by_degree(self, depth_km: float) -> tuple[Floats, Floats, Floats]:
        """Of U, V and W at the surface: by strain, degree and time. Depths beyond the table's,
        such as those of the ocean, take its nearest."""
        place = float(np.interp(depth_km, self._depths_km, np.arange(len(self._depths_km))))
        spheroidal, toroidal = self._kinds
        return spheroidal.summed(place, 0), spheroidal.summed(place, 1), toroidal.summed(place, 1)

    def _elementary(self, depth_km: float, arcs: Floats) -> Floats:
        """Ten for each path: Z and R of four kinds of source, and T of two."""
        u, v, w = self._at_depth(float(depth_km))
        (p0, p1, p2), (d0, d1, d2) = _legendre(self._degrees, arcs)
        degree = np.arange(self._degrees)
        per_k = 1 / np.sqrt(np.maximum(degree * (degree + 1), 1))
        d0, p1, p2, d1, d2 = d0 * per_k, p1 * per_k, p2 * per_k, d1 * per_k**2, d2 * per_k**2
        s1, s2 = (m * p * per_k / np.sin(arcs)[:, None] for m, p in ((1, p1), (2, p2)))
        up = p0 @ u[0], p0 @ u[1], p1 @ u[2], p2 @ u[3]
        away = d0 @ v[0], d0 @ v[1], d1 @ v[2] + s1 @ w[2], d2 @ v[3] + s2 @ w[3]
        return np.stack([*up, *away, s1 @ v[2] + d1 @ w[2], s2 @ v[3] + d2 @ w[3]], axis=1)


class _Ringing:
    """One kind of mode, each set ringing at time 0."""

    def __init__(
        self, modes: Modes, degrees: int, times_s: Floats, fundamental: bool, seismometer: bool
    ) -> None:
        kept = np.flatnonzero(modes.is_fundamental | (not fundamental))
        degree, hz, times_s = modes.degree[kept], modes.hz[kept], np.maximum(times_s, 0)
        omega = 2 * np.pi * hz[:, None]
        fading = np.cos(np.pi / 2 * np.clip((hz - FULL_HZ) / (HIGHEST_HZ - FULL_HZ), 0, 1)) ** 2
        size = (fading * (2 * degree + 1) / (4 * np.pi))[:, None] / omega**2
        decay = np.exp(-omega * times_s / (2 * modes.q[kept, None]))
        self._rings, self._drift = 1 - np.cos(omega * times_s) * decay, times_s**2 / 2
        # An acceleration that follows the ringing, integrated twice, is a parabola less a ringing.
        self._sensed = size * modes.sensed[kept] * seismometer
        self._ground = size * modes.ground[kept] - self._sensed / omega**2
        self._strains = modes.strains[kept]
        self._adding = sparse.csr_array(
            (np.ones(len(kept)), (degree, np.arange(len(kept)))), (degrees, len(kept))
        )

    def summed(self, place: float, direction: int) -> Floats:
        """`place` counts the table's depths, with a fraction."""
        above = min(int(place), self._strains.shape[1] - 2)
        upper, lower = self._strains[:, above], self._strains[:, above + 1]
        ground, sensed = self._ground[:, direction], self._sensed[:, direction]
        return np.array(
            [
                (self._adding * (strain * ground)) @ self._rings
                + np.outer(self._adding @ (strain * sensed), self._drift)
                for strain in (upper + (place - above) * (lower - upper)).T
            ]
        )


def _legendre(degrees: int, arcs: Floats) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
    """Pₗᵐ(cos Δ) for m = 0, 1, 2, and their derivatives by Δ: by path and degree."""
    cosine, sine = np.cos(arcs)[:, None], np.sin(arcs)[:, None]
    degree, cotangent = np.arange(degrees), cosine / sine
    p0 = np.asarray(np.polynomial.legendre.legvander(cosine[:, 0], degrees - 1), float)
    p1 = degree * (np.roll(p0, 1, axis=1) - cosine * p0) / sine
    k2 = degree * (degree + 1)
    p2 = 2 * cotangent * p1 - k2 * p0
    return (p0, p1, p2), (-p1, cotangent * p1 - p2, (k2 - 2) * p1 - 2 * cotangent * p2)


def _shares(azimuth_deg: Floats) -> Floats:
    """How much of each elementary wave is in each component of each element, for each path."""
    turn = np.pi - np.radians(azimuth_deg)
    c1, s1, c2, s2 = np.cos(turn), np.sin(turn), np.cos(2 * turn), np.sin(2 * turn)
    one, no = np.ones_like(turn), np.zeros_like(turn)
    in_line = [
        [one, no, no, no, no, no],
        [no, one, one, no, no, no],
        [no, no, no, c1, s1, no],
        [no, c2 / 2, -c2 / 2, no, no, s2],
    ]
    across = [[no, no, no, s1, -c1, no], [no, s2 / 2, -s2 / 2, no, no, -c2]]
    shares = np.zeros((len(turn), 3, 6, 10))
    shares[:, 0, :, :4] = shares[:, 1, :, 4:8] = np.transpose(in_line)
    shares[:, 2, :, 8:] = np.transpose(across)
    return shares
