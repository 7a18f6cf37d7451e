"""The normal modes of PREM, with self-gravitation and attenuation. Run it to rebuild their table.

Rayleigh's principle (Dahlen and Tromp 1998, section 8.6) on spectral elements makes each degree a
symmetric eigenvalue problem, so no mode can be missed. The ocean is a load on the sea floor.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import fields
from itertools import count, pairwise, takewhile

import numpy as np
from scipy import linalg
from scipy.constants import G

from processing.arrays import Flags, Floats
from processing.earth.sphere import RADIUS_KM
from processing.modes.mesh import Mesh, elements_for
from processing.modes.prem import OCEAN_KG_M3, OCEAN_KM, REFERENCE_HZ, SHELLS
from processing.modes.table import HIGHEST_HZ, Modes, Table, write_table

# The moduli are taken at this frequency, and each mode is then moved to its own, to first order.
_MIDDLE_HZ = 0.005
# Below the gravest mode lie only the core's currents, and motions of the Earth as a whole.
_LOWEST_HZ = 0.00028
_DEEPEST_KM = 720.0
# A mode that moves the surface less than this share of the liveliest of its degree is dropped.
_FAINT = 1e-3
_FLOOR_M = 1000 * SHELLS[-1].top_km


def source_depths_km() -> Floats:
    edges = [RADIUS_KM - shell.top_km for shell in SHELLS[::-1]]
    edges = [*(depth for depth in edges if depth < _DEEPEST_KM), _DEEPEST_KM]
    spans = (
        np.linspace(top + 1e-6, bottom - 1e-6, math.ceil((bottom - top) / min(8 + top / 8, 30)) + 1)
        for top, bottom in pairwise(edges)
    )
    return np.concatenate(list(spans))


class Solver:
    def __init__(self) -> None:
        elements = elements_for(HIGHEST_HZ)
        core = max(n for n, element in enumerate(elements) if element.shell.is_fluid)
        self._earth, self._mantle = Mesh(elements), Mesh(elements[core + 1 :])
        self._gravity = self._earth.gravity(self._earth.radii_m)
        self._surface_gravity = self._earth.gravity(np.array([_FLOOR_M]))[0]
        self._sources_m = 1000 * (RADIUS_KM - source_depths_km())
        self._at_sources = self._earth.sampling(self._sources_m)

    def spheroidal(self, degree: int) -> Modes:
        """The unknowns are U at the nodes, V at the solids' nodes, and V at the fluid's Gauss
        points. There it is free to jump, which keeps the core's currents at the lowest frequencies.
        """
        mesh, k = self._earth, math.sqrt(degree * (degree + 1))
        r, nodes, density = mesh.radii_m[:, None], mesh.nodes, mesh.density
        solid = ~mesh.is_fluid[:, None]
        none, free = np.zeros_like(mesh.values), np.eye(len(r))[:, mesh.is_fluid]
        u, du = (np.hstack([each, none, 0 * free]) for each in (mesh.values, mesh.slopes))
        v = np.hstack([none, solid * mesh.values, free])
        dv = np.hstack([none, solid * mesh.slopes, 0 * free])
        spread, shear = (2 * u - k * v) / r, dv + (k * u - v) / r

        def elastic(moduli: Floats) -> Floats:
            a, c, f, ell, n = moduli
            return (
                mesh.form(du, c) + mesh.form(du, 2 * f, spread) + mesh.form(spread, a - n)
                + mesh.form(shear, ell) + mesh.form(v / r, (k**2 - 2) * n)
            )  # fmt: skip

        # Poisson's equation gives the potential P of any displacement, outside the Earth too.
        field = mesh.form(mesh.slopes, 1.0) + mesh.form(mesh.values / r, k**2)
        field[-1, -1] += (degree + 1) * _FLOOR_M
        pull = mesh.form(mesh.slopes, density, u) + mesh.form(mesh.values / r, k * density, v)
        potential = -4 * np.pi * G * np.linalg.solve(field, pull)
        weight = mesh.form(u, 4 * np.pi * G * density**2) + pull.T @ potential
        weight -= mesh.form(u, 2 * density * self._gravity, spread)
        level = [mesh.masses(with_fluid=False), (density * mesh.volumes)[mesh.is_fluid]]
        masses = np.concatenate([mesh.masses(), *(each * bool(degree) for each in level)])
        masses[nodes - 1] += OCEAN_KG_M3 * 1000 * OCEAN_KM * _FLOOR_M**2
        hz, q, shapes = _solve(elastic(mesh.moduli) + weight, elastic(mesh.losses), masses)
        up, along, outer = shapes[:nodes], shapes[nodes : 2 * nodes], potential[-1] @ shapes
        g = self._surface_gravity
        sensed = np.array([-2 * g * up[-1] - (degree + 1) * outer, k * (g * up[-1] + outer)])
        return self._modes(degree, hz, q, up, along, sensed.T / _FLOOR_M)

    def toroidal(self, degree: int) -> Modes:
        """Those of the mantle and crust."""
        mesh = self._mantle
        turn = mesh.values / mesh.radii_m[:, None]

        def elastic(moduli: Floats) -> Floats:
            level = (degree - 1) * (degree + 2) * moduli[4]
            return mesh.form(mesh.slopes - turn, moduli[3]) + mesh.form(turn, level)

        hz, q, shapes = _solve(elastic(mesh.moduli), elastic(mesh.losses), mesh.masses())
        along = np.pad(shapes, ((self._earth.nodes - mesh.nodes, 0), (0, 0)))
        return self._modes(degree, hz, q, 0 * along, along, np.zeros((len(hz), 2)))

    def _modes(
        self, degree: int, hz: Floats, q: Floats, up: Floats, along: Floats, sensed: Floats
    ) -> Modes:
        (u, v), (du, dv) = (matrix @ np.array([up, along]) for matrix in self._at_sources)
        k, r = math.sqrt(degree * (degree + 1)), self._sources_m[:, None]
        strains = np.array([du, (u - k * v / 2) / r, dv + (k * u - v) / r, v / r]).T
        ground = np.column_stack([up[-1], along[-1]])
        motion = np.hypot(*ground.T)
        kept: Flags = motion > _FAINT * motion.max(initial=0)
        # Degrees 0 and 1 have no surface wave.
        is_first = (np.arange(len(hz)) == 0) & (degree > 1)
        found = Modes(np.full(len(hz), degree), is_first, hz, q, ground, sensed, strains)
        return Modes(*(column[kept] for column in vars(found).values()))


def _solve(stiffness: Floats, losses: Floats, masses: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequencies, Q, and the eigenfunctions as columns. An unknown with no mass stays at rest."""
    softened = stiffness + 2 / np.pi * math.log(_MIDDLE_HZ / REFERENCE_HZ) * losses
    moving = masses > 0
    scale = masses[moving] ** -0.5
    matrix = ((softened + softened.T) / 2)[np.ix_(moving, moving)] * np.outer(scale, scale)
    span = [(2 * np.pi * hz) ** 2 for hz in (_LOWEST_HZ, HIGHEST_HZ)]
    squares, vectors = linalg.eigh(matrix, subset_by_value=span)
    shapes = np.zeros((len(masses), len(squares)))
    shapes[moving] = scale[:, None] * vectors
    hz, q = np.sqrt(squares) / (2 * np.pi), squares / (shapes * (losses @ shapes)).sum(axis=0)
    return hz * (1 + np.log(hz / _MIDDLE_HZ) / (np.pi * q)), q, shapes


def _all(solve: Callable[[int], Modes], degrees: Iterable[int]) -> Modes:
    found = list(takewhile(lambda modes: len(modes.hz), map(solve, degrees)))
    return Modes(*(np.concatenate([getattr(m, f.name) for m in found]) for f in fields(Modes)))


if __name__ == "__main__":
    solver = Solver()
    both = _all(solver.spheroidal, count(0)), _all(solver.toroidal, count(1))
    write_table(Table(source_depths_km(), *both))
