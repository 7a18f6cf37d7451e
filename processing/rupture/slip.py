"""Distributed slip on a surface, by smoothed non-negative least squares."""

import math
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.earth.velocity import VelocityModel
from processing.magnitude.moment import moment_magnitude, typical_size_km
from processing.remarks import remark
from processing.rupture.mesh import Mesh
from processing.rupture.smoothing import SmoothedProblem, laplacian
from processing.rupture.summary import summarise
from processing.rupture.surfaces import Span, Surface
from processing.rupture.survey import Focus
from processing.rupture.vectors import NoSolution, Vectors
from processing.settings import Settings
from processing.solutions import Method, Rupture

_FIRST_CELLS = 120
_FINAL_CELLS = 200
_RAKE_SPREAD_DEG = 45.0
_LEAST_SIZE_KM = 20.0
# Slip expected at the ends of the mesh, as a share of that in its middle. Without this taper,
# ends that no station sees collect false slip to patch up the half-space's far field.
_END_TAPER = 0.15
# Close stations share their model error, so a dense network counts as no more than this many.
_INDEPENDENT_STATIONS = 60


@dataclass(frozen=True, eq=False)
class Trial:
    """One mesh about a focus, with its equations."""

    along: Span
    down: Span
    mesh: Mesh
    rakes: Floats
    problem: SmoothedProblem

    @classmethod
    def about(
        cls,
        focus: Focus,
        vectors: Vectors,
        surface: Surface,
        settings: Settings,
        medium: VelocityModel | None,
        cells: int = _FIRST_CELLS,
    ) -> "Trial":
        length, width = (
            max(settings.mesh_scale * size, _LEAST_SIZE_KM)
            for size in typical_size_km(focus.magnitude, surface.rake_deg)
        )
        along = surface.along.cut(focus.along_km, length)
        down = surface.down.around(focus.down_km, width)
        side = math.sqrt(along.size * down.size / cells)
        rows = min(max(round(down.size / side), 5), cells // 8)
        columns = cells // rows
        mesh = surface.mesh(along.edges(columns), down.edges(rows)).within(medium)

        angles = np.radians(surface.rake_deg + np.array([-_RAKE_SPREAD_DEG, _RAKE_SPREAD_DEG]))
        rakes = np.column_stack([np.cos(angles), np.sin(angles)])
        greens = mesh.greens(vectors.latitudes, vectors.longitudes).reshape(3 * len(vectors), -1, 2)
        design = np.hstack([greens @ rake for rake in rakes]) * vectors.weights.reshape(-1, 1)

        aspect = float(mesh.lengths_km.mean() / mesh.widths_km.mean())
        taper = _END_TAPER ** ((along.middles(columns) - focus.along_km) / (length / 2)) ** 2
        roughness = laplacian(rows, columns, aspect, down.start == 0) / np.tile(taper, rows)
        return cls(along, down, mesh, rakes, SmoothedProblem(design, vectors.weighted, roughness))

    def slip(self) -> tuple[Floats, float]:
        """Slip as `[cell, strike/dip slip]`, and the standard error of the moment."""
        moments = self.mesh.moments_per_metre * math.cos(math.radians(_RAKE_SPREAD_DEG))
        model, error = self.problem.solve(np.tile(moments, 2))
        if not model.any():
            raise NoSolution(remark("No slip of the expected sense explains the offsets."))
        return model.reshape(2, -1).T @ self.rakes, error

    def focus(self) -> Focus:
        """Where this trial puts the slip, and how much."""
        sizes = np.hypot(*self.slip()[0].T)
        # Squaring discounts the thin slip that smoothing spreads over parts that no station sees.
        power = (sizes**2).reshape(self.mesh.shape)
        rows, columns = self.mesh.shape
        return Focus(
            float(np.average(self.along.middles(columns), weights=power.sum(axis=0))),
            float(np.average(self.down.middles(rows), weights=power.sum(axis=1))),
            moment_magnitude(float(self.mesh.moments_per_metre @ sizes)),
        )


def invert_slip(
    vectors: Vectors,
    surface: Surface,
    focus: Focus,
    settings: Settings,
    medium: VelocityModel | None,
) -> Rupture:
    """Fit a coarse mesh about `focus`, then a finer one centred and sized by what that found."""
    share = min(_INDEPENDENT_STATIONS / vectors.resolved.sum(), 1.0)
    discounted = replace(vectors, weights=vectors.weights * math.sqrt(share))
    focus = Trial.about(focus, discounted, surface, settings, medium).focus()
    trial = Trial.about(focus, discounted, surface, settings, medium, _FINAL_CELLS)
    slip, moment_error = trial.slip()
    moment = trial.mesh.moments_per_metre @ np.hypot(*slip.T)
    error = math.log10(1 + moment_error / moment) / 1.5
    rupture = summarise(Method.SLIP, trial.mesh, slip, vectors, error, settings.slip_edge_fraction)
    return replace(rupture, zone=surface.name)
