"""What the ground does to shaking: Vs30, and the amplification that no Vs30 describes."""

import io
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, Protocol

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.lattice import Lattice
from processing.earth.sphere import RADIUS_KM, unit_vectors, wrap_degrees
from processing.peaks import MEASURES
from processing.serial import from_plain
from processing.settings.shaking import FACTORS

VS30_SPAN_M_S = (50.0, 3500.0)
# A measured Vs30 says nothing of ground that is farther away than this.
_POINT_REACH_KM = 15.0


@dataclass(frozen=True)
class Amplification:
    """How many times harder than rock a place shakes, by measure. It is stored.

    Clay that `softens_cm_s2` amplifies short periods less once rock shakes about that hard.
    """

    pga: float = 1.0
    pgv: float = 1.0
    sa03: float = 1.0
    sa10: float = 1.0
    sa30: float = 1.0
    softens_cm_s2: float | None = None

    def array(self) -> Floats:
        return np.array([self.pga, self.pgv, self.sa03, self.sa10, self.sa30])


def station_terms(station_settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Amplification]:
    """By station, how many times what is predicted for its ground it usually records."""
    return {
        station: Amplification(*(own.get(name, 1.0) for name in FACTORS))
        for station, own in station_settings.items()
    }


@dataclass(frozen=True)
class Basin:
    """An area with an amplification of its own, within an `outline` of (latitude, longitude).

    A place whose own Vs30 is above `firmest_m_s` is not part of it.
    """

    name: str
    outline: tuple[tuple[float, float], ...]
    amplification: Amplification
    firmest_m_s: float = VS30_SPAN_M_S[1]

    @property
    def area_deg2(self) -> float:
        north, east = np.array(self.outline).T
        east = wrap_degrees(east - east[0])
        return abs(float(east @ np.roll(north, -1) - north @ np.roll(east, -1))) / 2

    def holds(self, latitudes: Floats, longitudes: Floats) -> Flags:
        north, east = np.array(self.outline).T
        x, east = wrap_degrees(longitudes - east[0]), wrap_degrees(east - east[0])
        inside = np.zeros(len(latitudes), dtype=bool)
        near = (latitudes >= north.min()) & (latitudes <= north.max())
        y, x = latitudes[near, None], x[near, None]
        rise, run = np.roll(north, -1) - north, np.roll(east, -1) - east
        spans = (north > y) != (np.roll(north, -1) > y)
        crossed = spans & (((y - north) * run - (x - east) * rise) * rise > 0)
        inside[near] = crossed.sum(axis=1) % 2
        return inside


@cache
def built_in_basins() -> tuple[Basin, ...]:
    text = (files("processing.earth") / "data" / "basins.toml").read_text("utf-8")
    return tuple(from_plain(Basin, basin) for basin in tomllib.loads(text)["basins"])


class Vs30Map(Protocol):
    def at(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """In m/s, and NaN where it does not know."""


@dataclass(frozen=True, eq=False)
class Vs30Grid:
    lattice: Lattice
    values_m_s: Floats

    def at(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """The nearest node's; NaN off the grid."""
        rows, columns = (np.rint(n).astype(int) for n in self.lattice.index(latitudes, longitudes))
        on = (rows >= 0) & (rows < self.lattice.rows)
        on &= (columns >= 0) & (columns < self.lattice.columns)
        return np.where(on, self.values_m_s[rows * on, columns * on], np.nan)


@dataclass(frozen=True, eq=False)
class Vs30Points:
    latitudes: Floats
    longitudes: Floats
    values_m_s: Floats

    def at(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """The nearest point's; NaN far from all."""
        places = RADIUS_KM * unit_vectors(latitudes, longitudes)
        _, nearest = self._tree.query(places, distance_upper_bound=_POINT_REACH_KM)
        return np.asarray(np.append(self.values_m_s, np.nan)[nearest])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import, and alerts do without

        return KDTree(RADIUS_KM * unit_vectors(self.latitudes, self.longitudes))


def packed(known: Vs30Grid | Vs30Points) -> bytes:
    """To store it, to the whole m/s."""
    if isinstance(known, Vs30Grid):
        places = np.array(astuple(known.lattice))
    else:
        places = np.array([known.latitudes, known.longitudes])
    values = np.rint(np.nan_to_num(known.values_m_s)).astype(np.uint16)
    np.savez_compressed(file := io.BytesIO(), places=places, values=values)
    return file.getvalue()


def unpacked(content: bytes) -> Vs30Grid | Vs30Points:
    with np.load(io.BytesIO(content)) as arrays:
        places, values = arrays["places"], arrays["values"].astype(np.float32)
    values[values == 0] = np.nan
    if values.ndim == 1:
        return Vs30Points(places[0], places[1], values)
    return Vs30Grid(Lattice(*[*places[:4].tolist(), *values.shape]), values)


@dataclass(frozen=True)
class Ground:
    """What is known of a country's ground. The first to know a place rules there.

    The built-in basins come after `basins`.
    """

    vs30: Sequence[Vs30Map] = ()
    basins: Sequence[Basin] = ()

    def vs30_at(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """NaN where it is not known."""
        found = np.full(len(latitudes), np.nan)
        for known in self.vs30:
            found = np.where(np.isnan(found), known.at(latitudes, longitudes), found)
        return found

    def amplification_at(self, latitudes: Floats, longitudes: Floats, vs30_m_s: Floats) -> Floats:
        """As `[measure, place]`, with `softens_cm_s2` as a last row; NaN outside every basin."""
        found = np.full((len(MEASURES) + 1, len(latitudes)), np.nan)
        for basin in reversed((*self.basins, *built_in_basins())):
            own = basin.amplification
            column = np.append(own.array(), own.softens_cm_s2 or np.inf)[:, None]
            found[:, basin.holds(latitudes, longitudes) & ~(vs30_m_s > basin.firmest_m_s)] = column
        return found
