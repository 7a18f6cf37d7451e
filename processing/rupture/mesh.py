"""A fault surface cut into rectangles, and the offsets that their slip causes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.rigidity import mean_rigidity_pa
from processing.earth.velocity import VelocityModel
from processing.greens.static_faults import layered_displacements
from processing.solutions import Patch


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells between a grid of nodes: rows down dip, columns along strike.

    `faults` holds each cell's rectangle as `unit_displacements` takes it, top row first, in the
    flat frame about `centre`. It lies in the layers of `medium`, or with none in a half-space.
    """

    node_latitudes: Floats
    node_longitudes: Floats
    centre: tuple[float, float]
    faults: Floats
    medium: VelocityModel | None = None

    @classmethod
    def between(cls, latitudes: Floats, longitudes: Floats, depths_km: Floats) -> "Mesh":
        middle = (latitudes.shape[0] // 2, latitudes.shape[1] // 2)
        centre = float(latitudes[middle]), float(longitudes[middle])
        nodes = np.stack([*sphere.to_local_km(*centre, latitudes, longitudes), depths_km], axis=-1)
        a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
        along, down = ((b - a + c - d) / 2).reshape(-1, 3), ((d - a + c - b) / 2).reshape(-1, 3)
        strike = np.arctan2(along[:, 0], along[:, 1])
        across = np.maximum(down[:, 0] * np.cos(strike) - down[:, 1] * np.sin(strike), 0.0)
        faults = np.column_stack(
            [
                ((a + b + c + d) / 4).reshape(-1, 3),
                np.degrees(strike),
                np.degrees(np.arctan2(down[:, 2], across)),
                np.hypot(along[:, 0], along[:, 1]),
                np.hypot(across, down[:, 2]),
            ]
        )
        return cls(latitudes, longitudes, centre, faults)

    def within(self, medium: VelocityModel | None) -> "Mesh":
        return replace(self, medium=medium)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of cells."""
        return self.node_latitudes.shape[0] - 1, self.node_latitudes.shape[1] - 1

    @property
    def lengths_km(self) -> Floats:
        return self.faults[:, 5]

    @property
    def widths_km(self) -> Floats:
        return self.faults[:, 6]

    @property
    def rigidities_pa(self) -> Floats:
        half = self.widths_km / 2 * np.sin(np.radians(self.faults[:, 4]))
        return mean_rigidity_pa(self.faults[:, 2] - half, self.faults[:, 2] + half, self.medium)

    @property
    def moments_per_metre(self) -> Floats:
        """Each cell's moment in N·m for a metre of slip."""
        return self.rigidities_pa * self.lengths_km * self.widths_km * 1e6

    def greens(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """Offset per unit slip as `[station, east/north/up, cell, strike/dip slip]`."""
        east, north = sphere.to_local_km(*self.centre, latitudes, longitudes)
        unit = layered_displacements(east, north, self.faults, self.medium).transpose(1, 2, 0, 3)
        turn = np.radians(sphere.convergence_deg(*self.centre, latitudes, longitudes))
        cos, sin = np.cos(turn)[:, None, None], np.sin(turn)[:, None, None]
        x, y = unit[:, 0], unit[:, 1]
        return np.stack([x * cos - y * sin, x * sin + y * cos, unit[:, 2]], axis=1)

    def patches(self, slip_m: Floats) -> tuple[Patch, ...]:
        """The cells with their slip, given as `[cell, strike/dip slip]`."""
        latitudes, longitudes = sphere.from_local_km(*self.centre, *self.faults[:, :2].T)
        strikes = self.faults[:, 3] - sphere.convergence_deg(*self.centre, latitudes, longitudes)
        sizes = np.hypot(*slip_m.T)
        # A cell that did not slip has no rake of its own.
        directions = np.where(sizes[:, None] > 0, slip_m, slip_m.sum(axis=0))
        rakes = np.degrees(np.arctan2(directions[:, 1], directions[:, 0]))
        numbers = np.column_stack(
            [
                latitudes,
                longitudes,
                self.faults[:, 2],
                strikes % 360,
                self.faults[:, 4:],
                sizes,
                rakes,
            ]
        ).round(4)
        numbers = np.column_stack([numbers, self.rigidities_pa.round(-6)])
        nodes = np.stack([self.node_latitudes, self.node_longitudes], axis=-1).round(4)
        rings = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
        return tuple(
            Patch(*row, outline=tuple((a, b) for a, b in ring))  # type: ignore[misc]
            for row, ring in zip(numbers.tolist(), rings.reshape(-1, 4, 2).tolist(), strict=True)
        )


def offsets_at(
    patches: Sequence[Patch],
    latitudes: Floats,
    longitudes: Floats,
    medium: VelocityModel | None = None,
) -> Floats:
    """What their slip causes, as `[station, east/north/up]` in the flat frame about them."""
    centre = patches[len(patches) // 2].latitude, patches[len(patches) // 2].longitude
    places = np.array([(patch.latitude, patch.longitude) for patch in patches]).T
    shapes = [(p.depth_km, p.strike_deg, p.dip_deg, p.length_km, p.width_km) for p in patches]
    faults = np.column_stack([*sphere.to_local_km(*centre, *places), shapes])
    faults[:, 3] += sphere.convergence_deg(*centre, *places)
    slips = np.array([p.slip_m * np.exp(1j * np.radians(p.rake_deg)) for p in patches])
    unit = layered_displacements(
        *sphere.to_local_km(*centre, latitudes, longitudes), faults, medium
    )
    return np.asarray(np.einsum("fsck,kf->sc", unit, [slips.real, slips.imag]))
