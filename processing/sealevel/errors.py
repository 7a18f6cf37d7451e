"""What a forecast gets wrong beyond what its slip models differ in, and how far that is shared.

Part of it is slip that no model has. It sends too much or too little one way, so all places in
that direction share it, and a gauge there measures it. The rest is each bay's or buoy's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.sphere import to_local_km
from processing.settings import Settings
from processing.tsunami.ensemble import Site

# Of the variance, at a shore and in the open sea. With more at the shore, the narrowed range holds
# far fewer of Tohoku's tide gauges.
_SHARED_ASHORE, _SHARED_AT_SEA = 0.1, 0.9
# A source's beam is about a wavelength over its length wide, in radians.
_BEAM = 0.5
# Nearer than this to the slip's centre, a direction means little.
_SOURCE_KM = 100.0


@dataclass(frozen=True, eq=False)
class Errors:
    """Of some places, as one sigma of the logarithm of a crest."""

    directions: Floats
    sigmas: Floats
    ashore: Flags

    @classmethod
    def at(cls, sites: Sequence[Site], centre: tuple[float, float], settings: Settings) -> "Errors":
        places = filter(None, (site.gauge or site.shore for site in sites))
        points = np.array([(place.latitude, place.longitude) for place in places]).reshape(-1, 2)
        away_km = np.column_stack(to_local_km(*centre, *points.T))
        directions = away_km / np.hypot(np.hypot(*away_km.T), _SOURCE_KM)[:, None]
        ashore = np.array([not site.at_sea for site in sites], dtype=bool)
        scatter = [site.scatter(settings) for site in sites]
        return cls(directions, np.log(scatter), ashore)

    @property
    def shared(self) -> Floats:
        return self.sigmas * np.sqrt(np.where(self.ashore, _SHARED_ASHORE, _SHARED_AT_SEA))

    def with_those_of(self, others: "Errors") -> Floats:
        """The covariance of the shared parts, by Matérn's function of order 3/2."""
        apart = np.linalg.norm(self.directions[:, None] - others.directions, axis=2)
        beams = math.sqrt(3) * apart / _BEAM
        return np.asarray(np.outer(self.shared, others.shared) * (1 + beams) * np.exp(-beams))

    def covariance(self) -> Floats:
        return self.with_those_of(self) + np.diag(self.sigmas**2 - self.shared**2)
