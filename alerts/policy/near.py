"""Which coasts an earthquake among them threatens: those within a reach of its epicentre."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Reason, Tsunami
from alerts.policy.gauges import reach_beyond
from alerts.policy.waves import reach_of, threatened_coasts, with_waves
from processing.arrays import Floats
from processing.earth.coast import sea_within, shore_within
from processing.earth.sphere import distance_km
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.shaking.cities import City

# A city this near the shore's grid cells is on the coast.
_COASTAL_KM = 20.0


@dataclass(frozen=True)
class Near:
    """All in the policy that depends on where the earthquake is. `Distant` answers otherwise.

    Each threat that it gives covers the `standing` one.
    """

    assessment: Assessment
    settings: Settings
    cities: Sequence[City]

    shakes: ClassVar[bool] = True

    @property
    def passing_s(self) -> float:
        """How much longer than usual after its origin it is still news."""
        return 0.0

    def ours(self, waves: list[Observation]) -> list[Observation]:
        """Those that speak for a coast that is warned."""
        return waves

    def information(self, magnitude: float) -> Tsunami:
        """What is said when there is no threat."""
        return Tsunami(Level.INFORMATION, self._why_no_threat(magnitude))

    def raised(self, magnitude: float, standing: Tsunami | None) -> Tsunami | None:
        """The threat from magnitude and place or from the forecast, if there is one."""
        assessment, settings = self.assessment, self.settings
        coasts = threatened_coasts(assessment, settings)
        reach_km = reach_of(coasts, assessment)
        large = magnitude >= settings.tsunami_information_magnitude
        if large and not self._why_no_threat(magnitude):
            # Sideways slip lifts little water, but may set off slides and slosh the bays nearby.
            is_sideways = assessment.tensor and assessment.tensor.faulting == "strike-slip"
            own_km = settings.tsunami_local_km if is_sideways else self._reach_km(magnitude)
            reach_km = max(reach_km, own_km)
        if not reach_km:
            return None
        threat = self._covering(reach_km, standing)
        named = {coast.shore.name for coast in coasts if coast.shore.target}
        coastal = tuple(c for c in self.cities if c in threat.cities or c.name in named)
        return with_waves(replace(threat, cities=coastal) if named else threat, coasts)

    def measured(self, waves: list[Observation], standing: Tsunami | None) -> Tsunami:
        """The threat from dangerous waves at gauges."""
        return self._covering(reach_beyond(waves, self.assessment, self.settings), standing)

    def declared(self, reach_km: float, standing: Tsunami | None) -> Tsunami:
        """The threat that an operator has raised."""
        return self._covering(reach_km, standing)

    def _covering(self, reach_km: float, standing: Tsunami | None) -> Tsunami:
        # A distant threat's reach is an ocean wide, and no measure of a near one's.
        near = standing if standing and not standing.distant else None
        reach_km = max(reach_km, near.reach_km if near else 0.0)
        earlier = standing.cities if standing else ()
        coastal = self._cities_on(shore_within(*self.assessment.epicentre, reach_km), earlier)
        if standing and standing.reach_km == reach_km and all(city in earlier for city in coastal):
            return standing
        told = standing or Tsunami(Level.THREAT)
        places = coastal, told.towns, told.tiles
        return Tsunami(Level.THREAT, None, reach_km, *places, shores=told.shores)

    def _cities_on(self, shore: tuple[Floats, Floats], earlier: Sequence[City]) -> tuple[City, ...]:
        return tuple(
            city
            for city in self.cities
            if city in earlier
            or np.any(distance_km(city.latitude, city.longitude, *shore) < _COASTAL_KM)
        )

    def _why_no_threat(self, magnitude: float) -> Reason | None:
        if self.assessment.origin.least_depth_km > self.settings.tsunami_deepest_km:
            return Reason.DEEP
        if not _reaches_the_sea(self.assessment, magnitude, self.settings.tsunami_inland_km):
            return Reason.INLAND
        return Reason.SMALL if magnitude < self.settings.tsunami_local_magnitude else None

    def _reach_km(self, magnitude: float) -> float:
        settings = self.settings
        if magnitude >= settings.tsunami_regional_magnitude:
            return settings.tsunami_regional_km
        wide = magnitude >= settings.tsunami_wide_magnitude
        return settings.tsunami_wide_km if wide else settings.tsunami_local_km


def _reaches_the_sea(assessment: Assessment, magnitude: float, margin_km: float) -> bool:
    """Until the rupture is known, it is a disc of 10^(M−4) km², wherever the origin may be."""
    origin = assessment.origin
    doubt_km = origin.horizontal_error_km or 0.0
    if not assessment.slipped:
        doubt_km += math.sqrt(10 ** (magnitude - 4) / math.pi)
    slipped = assessment.slipped + (assessment.rival.patches if assessment.rival else ())
    return sea_within(origin.latitude, origin.longitude, margin_km + doubt_km) or any(
        sea_within(patch.latitude, patch.longitude, margin_km) for patch in slipped
    )
