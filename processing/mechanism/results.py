"""A mechanism and what it rests on. These objects are stored: add fields only with defaults."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from processing.mechanism.tensor import Tensor
from processing.origins import Origin
from processing.picks import FirstMotion
from processing.remarks import Refusal, Remark, remark
from processing.solutions import Magnitude, PointSource
from processing.wave_fits import WaveFit

UNRELIABLE = remark("The data cannot support this mechanism (grade D). Do not rely on it.")


class MechanismMethod(StrEnum):
    POLARITIES = "polarities"
    REGIONAL = "regional"
    W_PHASE = "wphase"


class Grade(StrEnum):
    """A and B can be published, and C needs an analyst. D is kept only to show what went wrong."""

    A = "A"
    B = "B"
    C = "C"
    D = "D"

    @property
    def is_good(self) -> bool:
        return self in (Grade.A, Grade.B)


class UnsupportedError(Exception):
    """The data give no mechanism at all."""

    def __init__(self, reason: Remark, refusals: Iterable[Refusal] = ()) -> None:
        super().__init__(reason)
        self.reason, self.refusals = reason, tuple(refusals)


@dataclass(frozen=True)
class DepthFit:
    """The best tensor at one trial depth."""

    depth_km: float
    variance_reduction: float
    tensor: Tensor


@dataclass(frozen=True)
class Mechanism:
    """First motions give a `tensor` of unit moment, its `motions`, and the weighted `misfit` share.

    Waveforms give a `magnitude`, a `centroid` and the fields after it. Variance reductions run up
    to 1. `uncertainty_deg` is the scatter of the solutions that the data allow.
    """

    method: MechanismMethod
    tensor: Tensor
    grade: Grade
    stations: int
    gap_deg: float
    uncertainty_deg: float | None = None
    refusals: tuple[Refusal, ...] = ()
    remarks: tuple[Remark, ...] = ()
    motions: tuple[FirstMotion, ...] = ()
    misfit: float | None = None
    magnitude: Magnitude | None = None
    centroid: Origin | None = None
    half_duration_s: float | None = None
    variance_reduction: float | None = None
    band_hz: tuple[float, float] | None = None
    fits: tuple[WaveFit, ...] = ()
    depths: tuple[DepthFit, ...] = ()

    @property
    def point_source(self) -> PointSource | None:
        """First motions give none."""
        if self.magnitude is None or self.centroid is None:
            return None
        shape = self.tensor.planes, self.tensor.faulting
        is_regional = self.method is MechanismMethod.REGIONAL
        return PointSource(self.magnitude, self.centroid, *shape, is_regional)

    def without_stations(self) -> "Mechanism":
        """The result alone: small, and fit to be made public."""
        return replace(self, refusals=(), remarks=(), motions=(), fits=(), depths=())


@dataclass(frozen=True)
class Attempt:
    """One earthquake's mechanism, or else the `reason` that it has none."""

    origin: Origin | None
    mechanism: Mechanism | None
    reason: Remark | None = None
    refusals: tuple[Refusal, ...] = ()
    id: str = ""

    @classmethod
    def failed(cls, origin: Origin | None, error: UnsupportedError, name: str = "") -> "Attempt":
        return cls(origin, None, error.reason, error.refusals, name)

    @property
    def left_out(self) -> tuple[Refusal, ...]:
        return (*self.refusals, *(self.mechanism.refusals if self.mechanism else ()))

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """The weightiest first."""
        if self.mechanism is None:
            return (self.reason,) if self.reason else ()
        return (UNRELIABLE,) * (self.mechanism.grade is Grade.D) + self.mechanism.remarks
