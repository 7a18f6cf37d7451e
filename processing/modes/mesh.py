"""Spectral elements along the Earth's radius."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.constants import G

from processing.arrays import Floats
from processing.modes.prem import SHELLS, Shell

DEGREE = 6
_LOBATTO = np.array([-1, *legendre.Legendre.basis(DEGREE).deriv().roots(), 1])
_LOBATTO_WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * legendre.Legendre.basis(DEGREE)(_LOBATTO) ** 2)
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(DEGREE)
# Each column holds the Legendre series that is 1 at one node and 0 at the others.
_SHAPES = np.linalg.inv(legendre.legvander(_LOBATTO, DEGREE))


@dataclass(frozen=True)
class Element:
    shell: Shell
    bottom_m: float
    top_m: float

    @property
    def half_m(self) -> float:
        return (self.top_m - self.bottom_m) / 2

    def radii_m(self, within: Floats) -> Floats:
        """Of points that run from −1 to 1."""
        return self.bottom_m + self.half_m * (within + 1)


def elements_for(highest_hz: float) -> list[Element]:
    """None is longer than the shortest wave in its shell."""
    elements, bottom_m = [], 0.0
    for shell in SHELLS:
        ends = np.array([bottom_m, 1000 * shell.top_km])
        modulus = shell.moduli_pa(ends)[1 if shell.is_fluid else 3]
        wave_m = np.sqrt(modulus / shell.density_kg_m3(ends)).min() / highest_hz
        edges = np.linspace(ends[0], ends[1], math.ceil((ends[1] - ends[0]) / wave_m) + 1)
        elements += [Element(shell, *pair) for pair in pairwise(edges)]
        bottom_m = ends[1]
    return elements


class Mesh:
    """A continuous field is its values at the nodes, which neighbouring elements share.

    Integrals are sums over Gauss points, whose `volumes` are r² dr. The `values` and `slopes`
    matrices take a field there. Each node has its own share of the mass.
    """

    def __init__(self, elements: Sequence[Element]) -> None:
        self.elements, self.nodes = elements, DEGREE * len(elements) + 1
        points = [(element, element.radii_m(_GAUSS)) for element in elements]
        self.radii_m = np.concatenate([radii for _, radii in points])
        self.volumes = np.concatenate([e.half_m * _GAUSS_WEIGHTS * r**2 for e, r in points])
        self.density = np.concatenate([e.shell.density_kg_m3(r) for e, r in points])
        self.moduli = np.hstack([e.shell.moduli_pa(r) for e, r in points])
        self.losses = np.hstack([e.shell.losses_pa(r) for e, r in points])
        self.is_fluid = np.repeat([element.shell.is_fluid for element in elements], DEGREE)
        self.values, self.slopes = self.sampling(self.radii_m)

    def sampling(self, radii_m: Floats) -> tuple[Floats, Floats]:
        """The matrices that give a field's values and slopes at those radii."""
        values, slopes = np.zeros((2, len(radii_m), self.nodes))
        for row, radius in enumerate(radii_m):
            n, element = next((n, e) for n, e in enumerate(self.elements) if radius <= e.top_m)
            within = (radius - element.bottom_m) / element.half_m - 1
            own = slice(DEGREE * n, DEGREE * (n + 1) + 1)
            values[row, own] = legendre.legval(within, _SHAPES)
            slopes[row, own] = legendre.legval(within, legendre.legder(_SHAPES)) / element.half_m
        return values, slopes

    def masses(self, with_fluid: bool = True) -> Floats:
        masses = np.zeros(self.nodes)
        for n, element in enumerate(self.elements):
            if with_fluid or not element.shell.is_fluid:
                radii = element.radii_m(_LOBATTO)
                share = element.half_m * _LOBATTO_WEIGHTS * radii**2
                masses[DEGREE * n :][: DEGREE + 1] += share * element.shell.density_kg_m3(radii)
        return masses

    def gravity(self, radii_m: Floats) -> Floats:
        """In m/s², from the mass below. The mesh must begin at the centre."""
        below = np.zeros(len(radii_m))
        for element in self.elements:
            half = (np.clip(radii_m, element.bottom_m, element.top_m) - element.bottom_m) / 2
            radii = element.bottom_m + half[:, None] * (_GAUSS + 1)
            below += half * ((element.shell.density_kg_m3(radii) * radii**2) @ _GAUSS_WEIGHTS)
        return np.asarray(4 * np.pi * G * below / radii_m**2)

    def form(self, first: Floats, weights: Floats | float, second: Floats | None = None) -> Floats:
        """The matrix of ∫ weight × first × second r² dr."""
        return np.asarray(
            (first.T * (weights * self.volumes)) @ (first if second is None else second)
        )
