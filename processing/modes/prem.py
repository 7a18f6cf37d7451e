"""The Preliminary Reference Earth Model, with its anisotropy (Dziewonski and Anderson 1981)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from processing.arrays import Floats
from processing.earth.sphere import RADIUS_KM

# The speeds are those at this frequency.
REFERENCE_HZ = 1.0
OCEAN_KM, OCEAN_KG_M3 = 3.0, 1020.0
_Polynomial = tuple[float, ...]


@dataclass(frozen=True)
class Shell:
    """It reaches from the one before up to the radius `top_km`.

    Density, in g/cm³, and speeds, in km/s, are polynomials in the radius over the Earth's. Where
    `vph`, `vsh` and `eta` are given, `vp` and `vs` are the speeds of vertical waves.
    """

    top_km: float
    density: _Polynomial
    vp: _Polynomial
    vs: _Polynomial
    q_shear: float
    q_bulk: float = 57823.0
    vph: _Polynomial = ()
    vsh: _Polynomial = ()
    eta: _Polynomial = (1.0,)

    @property
    def is_fluid(self) -> bool:
        return not any(self.vs)

    def density_kg_m3(self, radius_m: Floats) -> Floats:
        return np.asarray(1000 * polyval(radius_m / (1000 * RADIUS_KM), self.density))

    def moduli_pa(self, radius_m: Floats) -> Floats:
        """Love's A, C, F, L and N, as rows."""
        x, density = radius_m / (1000 * RADIUS_KM), self.density_kg_m3(radius_m)
        speeds = self.vph or self.vp, self.vp, self.vs, self.vsh or self.vs
        a, c, ell, n = (density * (1000 * polyval(x, speed)) ** 2 for speed in speeds)
        return np.array([a, c, polyval(x, self.eta) * (a - 2 * ell), ell, n])

    def losses_pa(self, radius_m: Floats) -> Floats:
        """The imaginary parts of the moduli: those of the mean isotropic solid."""
        a, c, f, ell, n = self.moduli_pa(radius_m)
        bulk = (4 * a + c + 4 * f - 4 * n) / 9 / self.q_bulk
        shear = (a + c - 2 * f + 5 * n + 6 * ell) / 15 / self.q_shear
        along = bulk + 4 * shear / 3
        return np.array([along, along, bulk - 2 * shear / 3, shear, shear])


def _lower_mantle(top_km: float, vp: _Polynomial, vs: _Polynomial) -> Shell:
    return Shell(top_km, (7.9565, -6.4761, 5.5283, -3.0807), vp, vs, 312)


def _upper_mantle(top_km: float, q_shear: float) -> Shell:
    level = (3.5908, 4.6172), (-1.0839, 5.7176), (3.3687, -2.4778)
    upright = (0.8317, 7.2180), (5.8582, -1.4678)
    return Shell(top_km, (2.6910, 0.6924), *upright, q_shear, Shell.q_bulk, *level)


# From the centre to the sea floor.
# fmt: off
SHELLS = (
    Shell(1221.5, (13.0885, 0, -8.8381), (11.2622, 0, -6.3640), (3.6678, 0, -4.4475), 84.6, 1327.7),
    Shell(3480.0, (12.5815, -1.2638, -3.6426, -5.5281), (11.0487, -4.0362, 4.8023, -13.5732),
          (0,), math.inf),
    _lower_mantle(3630.0, (15.3891, -5.3181, 5.5242, -2.5514), (6.9254, 1.4672, -2.0834, 0.9783)),
    _lower_mantle(5600.0, (24.9520, -40.4673, 51.4832, -26.6419),
                  (11.1671, -13.7818, 17.4575, -9.2777)),
    _lower_mantle(5701.0, (29.2766, -23.6027, 5.5242, -2.5514),
                  (22.3459, -17.2473, -2.0834, 0.9783)),
    Shell(5771.0, (5.3197, -1.4836), (19.0957, -9.8672), (9.9839, -4.9324), 143),
    Shell(5971.0, (11.2494, -8.0298), (39.7027, -32.6166), (22.3512, -18.5856), 143),
    Shell(6151.0, (7.1089, -3.8045), (20.3926, -12.2569), (8.9496, -4.4597), 143),
    _upper_mantle(6291.0, 80),
    _upper_mantle(6346.6, 600),
    Shell(6356.0, (2.9,), (6.8,), (3.9,), 600),
    Shell(RADIUS_KM - OCEAN_KM, (2.6,), (5.8,), (3.2,), 600),
)
# fmt: on
