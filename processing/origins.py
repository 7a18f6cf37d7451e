"""An earthquake's place and time. Origins are stored: add fields only with defaults."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

DepthType: TypeAlias = Literal["given", "assumed", "solved"]

# The radius, in sigmas, that holds 90% of a normal law in one dimension.
RADIUS_90 = 1.6449
_SOLVERS = ("picks", "single-station", "master", "joint", "double-difference")


@dataclass(frozen=True)
class Origin:
    """Where and when the rupture began.

    `method` is `given` by the user, `onsets` for the first rough one, or a locator's name.
    Errors are one sigma. `depth_from` is set only where the depth has another source than the
    epicentre: read `depth_type`.
    """

    time: float
    latitude: float
    longitude: float
    depth_km: float
    method: str = "given"
    horizontal_error_km: float | None = None
    time_error_s: float | None = None
    depth_error_km: float | None = None
    depth_from: DepthType | None = None

    @property
    def depth_type(self) -> DepthType:
        if self.depth_from:
            return self.depth_from
        if self.method == "given":
            return "given"
        return "solved" if self.method in _SOLVERS else "assumed"

    @property
    def least_depth_km(self) -> float:
        """The top of the depth's 90% interval: what must decide if it is too deep for a tsunami."""
        return self.depth_km - RADIUS_90 * (self.depth_error_km or 0.0)
