"""How well an origin is known: what a catalogue says of a location without listing its picks."""

from dataclasses import dataclass

from processing.hypocentres import Ellipsoid, Hypocentre
from processing.origins import Origin


@dataclass(frozen=True)
class Fit:
    """Of its `picks`, a location used `phases`, from that many `stations`."""

    ellipsoid: Ellipsoid
    rms_s: float
    gap_deg: float
    picks: int
    phases: int
    stations: int
    nearest_km: float


@dataclass(frozen=True)
class Quality:
    """An origin that was not located from picks has no `fit`, but may have errors of its own."""

    origin: Origin
    fit: Fit | None = None

    @classmethod
    def of(cls, found: Hypocentre) -> "Quality":
        counts = len(found.arrivals), found.phases, found.stations
        fit = Fit(found.ellipsoid, found.rms_s, found.gap_deg, *counts, found.nearest_km)
        return cls(found.origin, fit)

    @property
    def depth_error_km(self) -> float | None:
        """One sigma."""
        if self.fit is None:
            return self.origin.depth_error_km
        return float(self.fit.ellipsoid.covariance_km2[2][2] ** 0.5)
