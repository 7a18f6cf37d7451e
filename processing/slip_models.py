"""Slip in space and time. Slip models are stored: add fields only with defaults."""

from dataclasses import dataclass

from processing.origins import Origin
from processing.solutions import Fit, Patch, Rupture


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


@dataclass(frozen=True)
class SlipModel:
    """`patches` holds one segment after another. `pulses` has one for each patch, or none if the
    model is static. `crust` is the structure that it was found in, if that is known, and
    `fits` the offsets that a static one was found from."""

    patches: tuple[Patch, ...]
    segments: tuple[Segment, ...]
    pulses: tuple[Pulse, ...] = ()
    origin: Origin | None = None
    crust: tuple[Stratum, ...] = ()
    name: str = ""
    fits: tuple[Fit, ...] = ()

    @classmethod
    def of(cls, rupture: Rupture, origin: Origin | None) -> "SlipModel":
        """The static slip of an inversion."""
        grid = Segment(len(rupture.patches) // rupture.columns, rupture.columns)
        return cls(
            rupture.patches, (grid,), origin=origin, name=rupture.zone or "", fits=rupture.fits
        )

    @property
    def moments_nm(self) -> tuple[float, ...]:
        """Of each patch."""
        return tuple(
            p.rigidity_pa * p.length_km * p.width_km * 1e6 * p.slip_m for p in self.patches
        )

    @property
    def moment_nm(self) -> float:
        return sum(self.moments_nm)
