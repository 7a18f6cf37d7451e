"""Which of our coasts an earthquake across the ocean threatens."""

from collections.abc import Sequence
from dataclasses import replace

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Level, Reason, Tsunami
from alerts.policy.near import Near
from alerts.policy.shore import cells_along, tile_of
from alerts.policy.waves import reach_of, threatened_coasts, whole_reach, with_waves
from processing.arrays import Floats
from processing.earth.coast import shore_within
from processing.earth.sphere import distance_km
from processing.magnitude.moment import typical_size_km
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.shaking.cities import City
from processing.tsunami.exposure import exposed_shore
from processing.tsunami.ocean import FASTEST_KM_H, USUAL_KM_H, apart_km, hours_to_pass
from processing.tsunami.results import Coast, Shore, Wave


def near_or_distant(assessment: Assessment, settings: Settings, cities: Sequence[City]) -> Near:
    return (Distant if assessment.home else Near)(assessment, settings, cities)


class Distant(Near):
    """Beyond its magnitude's reach only a forecast, a gauge or an operator can tell."""

    shakes = False

    @property
    def passing_s(self) -> float:
        return 3600 * hours_to_pass(self.assessment.epicentre, self.assessment.home, self.settings)

    def ours(self, waves: list[Observation]) -> list[Observation]:
        """A buoy, or a gauge beside the source, speaks only by rescaling the forecast."""
        return [
            wave
            for wave in waves
            if wave.on_shore
            and self._km_home((wave.latitude, wave.longitude)) <= self.settings.forecast_home_km
        ]

    def information(self, magnitude: float) -> Tsunami:
        otherwise = Reason.SLIGHT if self.assessment.waves else Reason.AWAITED
        return Tsunami(Level.INFORMATION, self._why_no_threat(magnitude) or otherwise, distant=True)

    def raised(self, magnitude: float, standing: Tsunami | None) -> Tsunami | None:
        """Coasts of ours that the magnitude alone threatens wait for no forecast."""
        assessment, near = self.assessment, None
        is_told = standing is not None and standing.level is Level.THREAT and standing.distant
        if self._km_home(assessment.epicentre) <= self._reach_km(magnitude):
            unforecast = Near(replace(assessment, waves=None), self.settings, self.cities)
            near = unforecast.raised(magnitude, None if is_told else standing)
        if standing and is_told and near:
            standing = near = self._along(self._shore_of(near), standing)
        coasts = threatened_coasts(assessment, self.settings)
        return self._to(coasts, near or standing) if coasts else near

    def measured(self, waves: list[Observation], standing: Tsunami | None) -> Tsunami:
        """To the forecast coasts near those gauges, and to each gauge's own."""
        gauges, forecast = [(w.latitude, w.longitude) for w in waves], self.assessment.waves
        coasts = [
            coast
            for coast in (forecast.coasts if forecast else ())
            if apart_km((coast.shore.latitude, coast.shore.longitude), gauges).min()
            <= self.settings.tsunami_local_km
        ]
        for seen, place in zip(waves, gauges, strict=True):
            wave = Wave(seen.arrival_s, seen.crest_s, seen.crest_m, seen.crest_m, seen.crest_m)
            # As a stretch, which is never named: the gauge may be restricted.
            coasts.append(Coast(Shore("", *place, lines=((place,),)), wave, 0))
        return self._to(tuple(coasts), standing)

    def declared(self, reach_km: float, standing: Tsunami | None) -> Tsunami:
        """To all our coasts on its ocean, from the soonest that a wave could come.

        It uses nothing of the forecast, whose failure may be why it is asked for.
        """
        epicentre, size = self.assessment.epicentre, self.assessment.size or 0.0
        shore = exposed_shore(epicentre, self.assessment.home, self.settings.forecast_home_km)
        threat = self._along(shore, self._as_distant(standing))
        away_km = distance_km(*epicentre, *shore) if len(shore[0]) else [self._km_home(epicentre)]
        # The whole rupture may have run towards us.
        open_km = max(min(away_km) - typical_size_km(size, 90.0)[0], 0.0)
        firsts = threat.first_s, round(3600 * open_km / FASTEST_KM_H)
        return replace(
            threat,
            reach_km=max(threat.reach_km, whole_reach(max(away_km))),
            first_s=min(first for first in firsts if first is not None),
            last_s=max(threat.last_s, round(3600 * max(away_km) / USUAL_KM_H)),
        )

    def _to(self, coasts: tuple[Coast, ...], standing: Tsunami | None) -> Tsunami:
        threat = self._as_distant(standing)
        named = {coast.shore.name for coast in coasts if coast.shore.target}
        firsts = [threat.first_s, *(coast.wave.arrival_s for coast in coasts)]
        threat = replace(
            threat,
            reach_km=max(threat.reach_km, reach_of(coasts, self.assessment)),
            cities=tuple(c for c in self.cities if c in threat.cities or c.name in named),
            first_s=min((first for first in firsts if first is not None), default=None),
            last_s=max(threat.last_s, *(coast.wave.peak_s or 0.0 for coast in coasts)),
        )
        return with_waves(threat, coasts)

    def _as_distant(self, standing: Tsunami | None) -> Tsunami:
        """A near threat's reach must not become an ocean wide, so its shore is kept by tiles."""
        if standing is None or standing.level is not Level.THREAT:
            return Tsunami(Level.THREAT, distant=True)
        if not standing.distant and self._km_home(self.assessment.epicentre) <= standing.reach_km:
            standing = self._along(self._shore_of(standing), standing)
        return replace(standing, distant=True)

    def _shore_of(self, near: Tsunami) -> tuple[Floats, Floats]:
        return shore_within(*self.assessment.epicentre, near.reach_km)

    def _along(self, shore: tuple[Floats, Floats], threat: Tsunami) -> Tsunami:
        tiles = tuple(sorted({*threat.shores, *map(tile_of, cells_along(*shore))}))
        return replace(threat, shores=tiles, cities=self._cities_on(shore, threat.cities))

    def _km_home(self, place: tuple[float, float]) -> float:
        return float(apart_km(place, self.assessment.home).min())
