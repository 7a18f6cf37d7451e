"""Names a point on Earth by its nearest town, and finds its time zone.

Towns are GeoNames' (CC BY 4.0): those of 15,000 people or more, less the suburbs of larger ones,
and smaller ones where there is no other within 60 km. Countries' names are Unicode CLDR's.
"""

import csv
import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import azimuth_deg, distance_km, unit_vectors, wrap_degrees
from processing.remarks import Remark, remark

_DATA = Path(__file__).parent / "data"
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_WITHIN_TOWN_KM = 3.0
# Farther out than this, a town's clock says nothing about the time at sea.
_TIME_ZONE_REACH_KM = 1000.0


@dataclass(frozen=True)
class Town:
    """`country` is an ISO 3166 code and `time_zone` an IANA name. `name_es` may be empty."""

    name: str
    name_es: str
    country: str
    latitude: float
    longitude: float
    people: int
    time_zone: str


@dataclass(frozen=True)
class Place:
    """A point, `distance_km` from `town` towards `azimuth_deg`."""

    town: Town
    distance_km: float
    azimuth_deg: float
    time_zone: str

    @property
    def compass(self) -> str:
        """The direction from the town, as one of eight English compass points."""
        return _COMPASS[round(self.azimuth_deg / 45) % 8]

    def describe(self, language: str = "en") -> Remark:
        """`42 km SW of Ometepec, Mexico`, with the names and the direction in `language`."""
        spanish = language.startswith("es")
        town = (spanish and self.town.name_es) or self.town.name
        country = _countries()[self.town.country]["es" if spanish else "en"]
        if self.distance_km < _WITHIN_TOWN_KM:
            return remark("Near {town}, {country}", town=town, country=country)
        return remark(
            "{distance} km {direction} of {town}, {country}",
            distance=round(self.distance_km),
            direction=self.compass.replace("W", "O") if spanish else self.compass,
            town=town,
            country=country,
        )


def nearest_place(latitude: float, longitude: float) -> Place:
    """Where a point lies from its nearest town. The open ocean keeps nautical time."""
    nearest = np.argmax(_town_directions() @ unit_vectors([latitude], [longitude])[0])
    return _places([int(nearest)], [latitude], [longitude])[0]


def nearest_places(latitudes: Sequence[float], longitudes: Sequence[float]) -> list[Place]:
    """`nearest_place` of many points, at a small part of its cost for each."""
    _, nearest = _town_tree().query(unit_vectors(latitudes, longitudes))
    return _places(nearest.tolist(), latitudes, longitudes)


def _places(
    nearest: list[int], latitudes: Sequence[float], longitudes: Sequence[float]
) -> list[Place]:
    towns, town_latitudes, town_longitudes = _towns()
    ends = town_latitudes[nearest], town_longitudes[nearest], latitudes, longitudes
    hours = np.round(wrap_degrees(longitudes) / 15).astype(int)
    columns = distance_km(*ends).tolist(), azimuth_deg(*ends).tolist(), hours.tolist()
    places = []
    for index, distance, azimuth, hour in zip(nearest, *columns, strict=True):
        # The sign of an Etc/GMT zone is the reverse of its offset.
        zone = towns[index].time_zone if distance <= _TIME_ZONE_REACH_KM else f"Etc/GMT{-hour:+d}"
        places.append(Place(towns[index], distance, azimuth, zone))
    return places


@cache
def _town_directions() -> Floats:
    return unit_vectors(*_towns()[1:])


@cache
def _town_tree() -> Any:
    from scipy.spatial import KDTree  # slow to import, and an alert needs only one place

    return KDTree(_town_directions())


def towns_within(latitude: float, longitude: float, reach_km: float) -> tuple[Town, ...]:
    """The towns that near a point."""
    towns, latitudes, longitudes = _towns()
    near = distance_km(latitudes, longitudes, latitude, longitude) <= reach_km
    return tuple(towns[index] for index in np.flatnonzero(near))


@cache
def _towns() -> tuple[tuple[Town, ...], Floats, Floats]:
    with gzip.open(_DATA / "towns.csv.gz", "rt", encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    towns = tuple(
        Town(name, name_es, country, float(latitude), float(longitude), int(people), time_zone)
        for name, name_es, country, latitude, longitude, people, time_zone in rows
    )
    return towns, np.array([t.latitude for t in towns]), np.array([t.longitude for t in towns])


@cache
def _countries() -> dict[str, dict[str, str]]:
    with (_DATA / "countries.csv").open(encoding="utf-8", newline="") as file:
        return {row["country"]: row for row in csv.DictReader(file)}
