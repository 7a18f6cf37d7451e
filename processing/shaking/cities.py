"""The places that are warned, and what each can expect."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from processing.shaking.ground import Amplification


@dataclass(frozen=True)
class City:
    """Its ground is rock times `site_factor`, unless it has a Vs30 or an `amplification`.

    In a basin the factor is that of the period amplified most. `name_es` may be empty.
    `mapped_vs30_m_s` is what a grid says of it, which counts only where nothing else is known.
    """

    name: str
    latitude: float
    longitude: float
    site_factor: float = 1.0
    name_es: str = ""
    vs30_m_s: float | None = None
    amplification: Amplification | None = None
    mapped_vs30_m_s: float | None = None

    def name_in(self, language: str) -> str:
        return (language.startswith("es") and self.name_es) or self.name


@dataclass(frozen=True)
class Forecast:
    """`distance_km` is from the epicentre. With no magnitude there is no `intensity`."""

    city: City
    distance_km: float
    arrival: float
    intensity: float | None


# What a new site starts with. A released migration of the alerts imports it from here.
_MEXICO = files("processing.earth") / "data" / "regions" / "mexico.toml"
MEXICAN_CITIES = tuple(City(**city) for city in tomllib.loads(_MEXICO.read_text("utf-8"))["cities"])
