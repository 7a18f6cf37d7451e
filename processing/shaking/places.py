"""A point whose shaking is asked for, and the ground that a city stands on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from processing.peaks import MEASURES
from processing.shaking.cities import City
from processing.shaking.ground import Amplification, Ground


@dataclass(frozen=True)
class Place:
    """A point whose shaking is asked for. What it does not say of its ground, `Ground` does."""

    name: str
    latitude: float
    longitude: float
    vs30_m_s: float | None = None
    amplification: Amplification | None = None

    @classmethod
    def of_city(cls, city: City, ground: Ground) -> "Place":
        place = cls(city.name, city.latitude, city.longitude, city.vs30_m_s, city.amplification)
        known = np.array([[city.latitude], [city.longitude], [city.vs30_m_s or math.nan]])
        here = ground.amplification_at(*known)[:, 0]
        basin, softens = here[:-1], float(here[-1])
        if city.amplification:
            return place
        if np.isnan(basin[0]):
            if city.site_factor == 1 and not city.vs30_m_s:
                mapped = np.nan_to_num(ground.vs30_at(*known[:2])[0]) or city.mapped_vs30_m_s
                place = replace(place, vs30_m_s=float(mapped) if mapped else None)
            even = Amplification(*[city.site_factor] * len(MEASURES))
            return place if place.vs30_m_s else replace(place, amplification=even)
        if city.site_factor == 1 or basin.max() <= 1:
            return place
        scaled = basin ** (math.log(city.site_factor) / math.log(basin.max()))
        # Ground that amplifies less than the basin's is firmer, and softens later.
        later = softens * (float(basin.max()) / city.site_factor) ** 2
        return replace(place, amplification=Amplification(*[*scaled.tolist(), later]))
