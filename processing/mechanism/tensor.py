"""Moment tensors and double couples. Vectors are north, east, down (Aki and Richards 2002)."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Floats
from processing.solutions import Plane

ELEMENTS = "mrr", "mtt", "mpp", "mrt", "mrp", "mtp"
# Sums of these five, as rows of `ELEMENTS`, are all the tensors that change no volume.
DEVIATORIC = np.array(
    [
        [1, -0.5, -0.5, 0, 0, 0],
        [0, 1, -1, 0, 0, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 0, 1],
    ]
)
# A double couple is unchanged by half a turn about any of its axes.
_HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass(frozen=True)
class PrincipalAxis:
    """Its plunge is down from the horizontal."""

    azimuth_deg: float
    plunge_deg: float
    value_nm: float


@dataclass(frozen=True)
class Tensor:
    """In N·m, with r up, t south and p east, as Global CMT and QuakeML give it. It is stored."""

    mrr: float
    mtt: float
    mpp: float
    mrt: float
    mrp: float
    mtp: float

    @classmethod
    def of(cls, elements: ArrayLike) -> "Tensor":
        return cls(*np.asarray(elements, float).tolist())

    @classmethod
    def of_matrix(cls, m: Floats) -> "Tensor":
        return cls.of(elements_of(m))

    @classmethod
    def of_plane(cls, plane: Plane, moment_nm: float = 1.0) -> "Tensor":
        couple = np.outer(*fault_vectors(*astuple(plane)))
        return cls.of_matrix(moment_nm * (couple + couple.T))

    @property
    def elements(self) -> Floats:
        return np.array(astuple(self))

    @property
    def matrix(self) -> Floats:
        rr, tt, pp, rt, rp, tp = astuple(self)
        return np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])

    @property
    def moment_nm(self) -> float:
        """That of the best double couple, as Global CMT states it."""
        least, _, most = np.linalg.eigvalsh(self.matrix)
        return float(most - least) / 2

    @property
    def double_couple_percent(self) -> float:
        """Of the part that changes no volume: 100 (1 − 2|ε|) (Jost and Herrmann 1989)."""
        values = np.linalg.eigvalsh(self.matrix)
        sizes = np.abs(values - values.mean())
        return float(100 * (1 - 2 * sizes.min() / sizes.max()))

    @property
    def couple(self) -> tuple[Floats, Floats]:
        """The best double couple's normal and slip. Either may be the other."""
        pressure, _, tension = np.linalg.eigh(self.matrix)[1].T
        return (tension + pressure) / 2**0.5, (tension - pressure) / 2**0.5

    @property
    def planes(self) -> tuple[Plane, Plane]:
        """The gentler nodal plane, then the steeper."""
        one, other = self.couple
        first, second = plane_of(one, other), plane_of(other, one)
        return (first, second) if first.dip_deg <= second.dip_deg else (second, first)

    @property
    def axes(self) -> dict[str, PrincipalAxis]:
        """Pressure, null and tension, as `p`, `n` and `t`."""
        values, vectors = np.linalg.eigh(self.matrix)
        north, east, down = np.where(vectors[2] < 0, -vectors, vectors)
        angles = np.degrees([np.arctan2(east, north), np.arctan2(down, np.hypot(north, east))])
        rows = np.column_stack([angles[0] % 360, angles[1], values]).tolist()
        return {name: PrincipalAxis(*row) for name, row in zip("pnt", rows, strict=True)}

    @property
    def faulting(self) -> str:
        """`normal`, `strike-slip`, `reverse` or `oblique`, by the steep axis (Frohlich 1992)."""
        kinds = ("normal", "p", 60), ("strike-slip", "n", 60), ("reverse", "t", 50)
        axes = self.axes
        return next((kind for kind, a, least in kinds if axes[a].plunge_deg > least), "oblique")

    def radiation(self, rays: Floats) -> Floats:
        """The P wave's amplitude along unit vectors. Where it is positive the ground moves up."""
        return np.asarray(np.einsum("...i,ij,...j", rays, self.matrix, rays))


def elements_of(matrices: Floats) -> Floats:
    """The six `ELEMENTS` of each matrix, along the last axis."""
    return np.asarray(matrices[..., [2, 0, 1, 0, 1, 0], [2, 0, 1, 2, 2, 1]] * [1, 1, 1, 1, -1, -1])


def ray_vectors(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Unit vectors along the last axis. The take-off angle is from straight down."""
    turn, tilt = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(takeoff_deg))
    return np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], -1)


def fault_vectors(
    strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike
) -> tuple[Floats, Floats]:
    """The upward normal, and the hanging wall's slip. The arguments broadcast."""
    strike, dip, rake = np.broadcast_arrays(strike_deg, dip_deg, np.radians(rake_deg))
    normal, along = ray_vectors(strike + 90, 180 - dip), ray_vectors(strike, 90)
    slip = np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * np.cross(normal, along)
    return normal, slip


def plane_of(normal: Floats, slip: Floats) -> Plane:
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = math.atan2(-normal[0], normal[1])
    along = np.array([math.cos(strike), math.sin(strike), 0.0])
    rake = math.atan2(slip @ np.cross(normal, along), slip @ along)
    dip = math.acos(min(1.0, -normal[2]))
    return Plane(math.degrees(strike) % 360, math.degrees(dip), math.degrees(rake))


def other_plane(plane: Plane) -> Plane:
    """The nodal plane whose normal is this one's slip."""
    return plane_of(*fault_vectors(*astuple(plane))[::-1])


def kagan_angle_deg(one: Tensor | Plane, other: Tensor | Plane) -> float:
    """The least turn that takes one double couple into the other: 0° to 120° (Kagan 1991)."""
    first, second = (Tensor.of_plane(e) if isinstance(e, Plane) else e for e in (one, other))
    return float(turns_deg(*first.couple, second))


def turns_deg(normals: Floats, slips: Floats, to: Tensor) -> Floats:
    """Kagan angles of many double couples."""
    normal, slip = to.couple
    cosines = [
        (normals + slips) @ (normal + slip) / 2,
        (normals - slips) @ (normal - slip) / 2,
        np.cross(normals, slips) @ np.cross(normal, slip),
    ]
    trace = (_HALF_TURNS @ np.array(cosines)).max(axis=0)
    return np.asarray(np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))))
