"""An earthquake as the laws of shaking need it: its regime, and how far its rupture is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import convergence_deg, distance_km, to_local_km
from processing.earth.subduction import Zone
from processing.origins import Origin
from processing.shaking.laws import Regime, arc_of
from processing.shaking.regime import interface_under, regime_weights
from processing.solutions import Patch, Plane

# log10 of length and of width in km, as a + b Mw: Strasser et al. (2010), and Wells and
# Coppersmith (1994) for the crust.
_SIZES = {
    Regime.INTERFACE: ((-2.477, 0.585), (-0.882, 0.351)),
    Regime.INTRASLAB: ((-2.350, 0.562), (-1.058, 0.356)),
    Regime.CRUSTAL: ((-2.44, 0.59), (-1.01, 0.32)),
}
_USUAL_DIP_DEG = {Regime.INTERFACE: 18.0, Regime.INTRASLAB: 55.0, Regime.CRUSTAL: 70.0}
_DEEPEST_INTERFACE_KM = 55.0
# How far a rupture's middle may lie from its hypocentre, in lengths: thirds of an even chance.
_MIDDLES = (-1 / 3, 0.0, 1 / 3)
_ANY_STRIKE_DEG = (0.0, 135.0, 270.0, 45.0)
_PROBE_EVERY = 29
_TRENCH_REACH_KM = 1200.0


@dataclass(frozen=True)
class Source:
    """`patches` are the part that slipped, if that is known. It is stored.

    A patch with no slip gives only a place: its rake means nothing. The `trench` runs with the
    slab on its right.
    """

    origin: Origin
    magnitude: float
    weights: dict[Regime, float]
    patches: tuple[Patch, ...] = ()
    rake_deg: float | None = None
    planes: dict[Regime, Plane] = field(default_factory=dict)
    arc: str = ""
    trench: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(
        cls,
        origin: Origin,
        magnitude: float,
        patches: Sequence[Patch] = (),
        plane: Plane | None = None,
        zones: Sequence[Zone] | None = None,
        regime: Regime | None = None,
        rake_deg: float | None = None,
    ) -> "Source":
        """With no `zones`, the built-in ones tell the regime, unless it is given."""
        rake = plane.rake_deg if plane else _mean_rake_deg(patches)
        rake = rake_deg if rake is None else rake
        fault = plane or max(patches, key=lambda p: p.slip_m, default=None)
        interface = interface_under(origin.latitude, origin.longitude, zones)
        weights = regime_weights(origin, magnitude, interface, fault, rake)
        planes = dict.fromkeys(Regime, plane) if plane else {}
        if interface and not (plane and plane.dip_deg < 45):
            planes[Regime.INTERFACE] = interface.plane
        arc = arc_of(interface.zone.name, origin.latitude) if interface else ""
        trench = _trench_near(origin, interface.zone) if interface else ()
        chosen = {regime: 1.0} if regime else weights
        return cls(origin, magnitude, chosen, tuple(patches), rake, planes, arc, trench)

    @property
    def regime(self) -> Regime:
        """The likeliest."""
        return max(self.weights, key=lambda regime: self.weights[regime])

    def local_km(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """East and north of the epicentre, as two rows."""
        origin = self.origin
        return np.array(to_local_km(origin.latitude, origin.longitude, latitudes, longitudes))

    def inland_km(self, places: Floats) -> Floats | None:
        """How far behind the trench the places are, if there is one. They are in `local_km`."""
        if len(self.trench) < 2:
            return None
        line = self.local_km(*np.array(self.trench).T)
        east, north = places[:, None] - line[..., None]
        nearest = (east**2 + north**2).argmin(axis=0)
        east, north = places - line[:, nearest]
        ahead = np.gradient(line, axis=1)[:, nearest]
        return np.asarray((east * ahead[1] - north * ahead[0]) / np.hypot(*ahead))

    def distances_km(self, places: Floats, regime: Regime, compact: bool = False) -> Floats:
        """To the rupture and to the ground above it, as `[2, possible rupture, place]`.

        `places` are in `local_km`. Where they are `compact`, a sample of them tells which
        patches matter.
        """
        if not self.patches:
            return _apart_km(self._possible[regime], places)
        rectangles = self._rectangles
        if compact:
            nearest = _apart_km(rectangles, places[:, ::_PROBE_EVERY]).argmin(axis=1)
            rectangles = rectangles[np.unique(nearest)]
        return np.asarray(_apart_km(rectangles, places).min(axis=1, keepdims=True))

    @cached_property
    def _rectangles(self) -> Floats:
        """The patches and the hypocentre, in the columns of `_apart_km`."""
        origin = self.origin
        latitudes, longitudes, depths, strikes, *rest = np.array(
            [
                (p.latitude, p.longitude, p.depth_km, p.strike_deg, p.dip_deg, p.length_km,
                 p.width_km)
                for p in self.patches
            ]
        ).T  # fmt: skip
        strikes = strikes + convergence_deg(
            origin.latitude, origin.longitude, latitudes, longitudes
        )
        found = np.column_stack([*self.local_km(latitudes, longitudes), depths, strikes, *rest])
        return np.vstack([found, (0, 0, origin.depth_km, 0, 0, 0, 0)])

    @cached_property
    def _possible(self) -> dict[Regime, Floats]:
        return {regime: self._ruptures(regime) for regime in self.weights}

    def _ruptures(self, regime: Regime) -> Floats:
        """Equally likely ones of the usual size, each through the hypocentre."""
        length, width = (10 ** (a + b * self.magnitude) for a, b in _SIZES[regime])
        usual = Plane(0.0, _USUAL_DIP_DEG[regime], 0.0)
        known, depth = self.planes.get(regime), max(self.origin.depth_km, 0.0)
        planes = [known] if known else [replace(usual, strike_deg=s) for s in _ANY_STRIKE_DEG]
        rows = []
        for plane in planes:
            strike, dip = math.radians(plane.strike_deg), math.radians(max(plane.dip_deg, 1.0))
            up = min(width / 2, depth / math.sin(dip))
            down = width - up
            if regime is Regime.INTERFACE:
                down = min(down, max(_DEEPEST_INTERFACE_KM - depth, 0.0) / math.sin(dip))
            across, below = ((down - up) / 2 * turn(dip) for turn in (math.cos, math.sin))
            for along in np.multiply(_MIDDLES, length):
                east = along * math.sin(strike) + across * math.cos(strike)
                north = along * math.cos(strike) - across * math.sin(strike)
                shape = plane.strike_deg, plane.dip_deg, length, up + down
                rows.append((east, north, depth + below, *shape))
        return np.array(rows)


def _trench_near(origin: Origin, zone: Zone) -> tuple[tuple[float, float], ...]:
    apart_km = distance_km(origin.latitude, origin.longitude, zone.latitudes, zone.longitudes)
    line = np.column_stack([zone.latitudes, zone.longitudes])[apart_km < _TRENCH_REACH_KM]
    return tuple((round(north, 2), round(east, 2)) for north, east in line.tolist())


def _mean_rake_deg(patches: Sequence[Patch]) -> float | None:
    total = sum(p.slip_m * np.exp(1j * math.radians(p.rake_deg)) for p in patches)
    return float(np.angle(total, deg=True)) if total else None


def _apart_km(rectangles: Floats, places: Floats) -> Floats:
    """A rectangle is east, north and depth of its middle, strike, dip, length and width."""
    east, north, depth, strike, dip, length, width = rectangles.T[..., None]
    strike, dip = np.radians(strike), np.radians(dip)
    x, y = places[0] - east, places[1] - north
    along = np.maximum(np.abs(x * np.sin(strike) + y * np.cos(strike)) - length / 2, 0) ** 2
    across = x * np.cos(strike) - y * np.sin(strike)
    down = np.maximum(np.abs(across * np.cos(dip) - depth * np.sin(dip)) - width / 2, 0)
    off = across * np.sin(dip) + depth * np.cos(dip)
    beside = np.maximum(np.abs(across) - width / 2 * np.cos(dip), 0)
    return np.asarray(np.sqrt([along + down**2 + off**2, along + beside**2]))
