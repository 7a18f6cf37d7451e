"""Slip in space and time. Slip models are stored: add fields only with defaults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.earth.rigidity import density_g_cm3
from processing.earth.velocity import VelocityModel
from processing.origins import Origin
from processing.solutions import Fit, Patch, Plane, Rupture


@dataclass(frozen=True)
class Pulse:
    """When a patch slips. It starts `start_s` after the origin, its slip rate peaks `rise_s`
    later, and it stops `fall_s` after that."""

    start_s: float
    rise_s: float
    fall_s: float

    @property
    def duration_s(self) -> float:
        """What FSP files and most papers call the rise time."""
        return self.rise_s + self.fall_s


@dataclass(frozen=True)
class Segment:
    """A grid of patches: the top row first, each row in order along strike."""

    rows: int
    columns: int


@dataclass(frozen=True)
class Stratum:
    """A flat layer, from `top_km` down to the next one's top."""

    top_km: float
    vp_km_s: float
    vs_km_s: float
    density_kg_m3: float


def strata(medium: VelocityModel | None) -> tuple[Stratum, ...]:
    """Its layers from sea level down."""
    if medium is None:
        return ()
    layers = medium.layer_at(0.0), *(layer for layer in medium.layers[1:] if layer.top_km > 0)
    tops = 0.0, *(layer.top_km for layer in layers[1:])
    return tuple(
        Stratum(top, layer.vp_km_s, layer.vs_km_s, 1000 * density_g_cm3(layer))
        for top, layer in zip(tops, layers, strict=True)
    )


@dataclass(frozen=True)
class SlipModel:
    """`patches` holds one segment after another. `pulses` has one for each patch, or none if the
    model is static. `crust` is the structure that it was found in, if that is known, and
    `fits` the offsets that a static one was found from. Offsets are worked out in the layers of
    `medium`, or with none in a half-space."""

    patches: tuple[Patch, ...]
    segments: tuple[Segment, ...]
    pulses: tuple[Pulse, ...] = ()
    origin: Origin | None = None
    crust: tuple[Stratum, ...] = ()
    name: str = ""
    fits: tuple[Fit, ...] = ()
    medium: VelocityModel | None = None

    @classmethod
    def of(cls, rupture: Rupture, origin: Origin | None) -> "SlipModel":
        """The static slip of an inversion."""
        grid = Segment(len(rupture.patches) // rupture.columns, rupture.columns)
        crust, name = strata(rupture.medium), rupture.zone or ""
        return cls(rupture.patches, (grid,), (), origin, crust, name, rupture.fits, rupture.medium)

    @property
    def moments_nm(self) -> tuple[float, ...]:
        """Of each patch."""
        return tuple(
            p.rigidity_pa * p.length_km * p.width_km * 1e6 * p.slip_m for p in self.patches
        )

    @property
    def moment_nm(self) -> float:
        return sum(self.moments_nm)


def mean_plane(patches: Sequence[Patch]) -> Plane:
    """Strike, dip and rake averaged by slip and area."""
    weights = np.array([p.slip_m * p.length_km * p.width_km for p in patches]) + 1e-12
    angles = np.radians([(p.strike_deg, p.dip_deg, p.rake_deg) for p in patches])
    strike, dip, rake = np.degrees(np.angle(weights @ np.exp(1j * angles))).tolist()
    return Plane(strike % 360, dip, rake)
