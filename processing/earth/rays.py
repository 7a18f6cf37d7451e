"""First arrivals through a layered Earth, between any two depths.

A ray is straight in each layer, and the top layer reaches up to any station. In a spherical model
each leg's horizontal length is scaled to the radius at its middle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from processing.arrays import Flags, Floats
from processing.earth.sphere import RADIUS_KM
from processing.earth.velocity import VelocityModel

# The thinnest leg, so that a source on an interface or level with its station still has one.
_THINNEST_KM = 1e-6
# So many stations' ways down to the refractors are remembered.
_MOST_STATIONS = 512
# Sums over layers may be taken in any order, and so several layers at a time.
_ANY_ORDER = {"reassoc", "contract"}


@dataclass(frozen=True)
class Rays:
    """Travel times, and their derivatives by epicentral distance and by the source's depth.

    The sines are those of the ray's angle from the vertical at each end.
    """

    time_s: Floats
    per_distance_s_km: Floats
    per_depth_s_km: Floats
    takeoff_sine: Floats
    incidence_sine: Floats

    @property
    def takeoff_deg(self) -> Floats:
        """At the source, from straight down."""
        angle = np.degrees(np.arcsin(np.minimum(self.takeoff_sine, 1.0)))
        return np.where(self.per_depth_s_km > 0, 180 - angle, angle)

    @property
    def incidence_deg(self) -> Floats:
        """At the station, from the vertical."""
        return np.asarray(np.degrees(np.arcsin(np.minimum(self.incidence_sine, 1.0))))


def trace_rays(
    model: VelocityModel,
    shear: ArrayLike,
    distance_km: ArrayLike,
    depth_km: ArrayLike,
    elevation_km: ArrayLike = 0.0,
) -> Rays:
    """The first P wave, or where `shear` the first S wave. The arguments broadcast.

    Distance is along sea level, and depth below it.
    """
    shape = np.broadcast(shear, distance_km, depth_km, elevation_km).shape
    is_s, ends = np.empty(shape, np.bool_), np.empty((3, *shape))
    is_s[...], ends[0], ends[1], ends[2] = shear, distance_km, depth_km, elevation_km
    found = tracer(model)(is_s.reshape(-1), ends.reshape(3, -1), shape[-1] if shape else 1)
    return Rays(*found.reshape(5, *shape))


@lru_cache(maxsize=16)
def tracer(model: VelocityModel) -> Callable[[Flags, Floats, int], Floats]:
    """`trace_rays` for an inner loop: it takes `shear`, the three other arguments as rows, and
    after how many rays the stations come round again; it gives the fields of `Rays` as rows."""
    edges = np.array([-math.inf, *(layer.top_km for layer in model.layers[1:]), math.inf])
    speeds = np.array([(layer.vp_km_s, layer.vs_km_s) for layer in model.layers], float).T.copy()
    curvature = 1 / RADIUS_KM if model.spherical else 0.0
    # The slowness of the head wave along the top of each layer.
    along = (1 - curvature * np.where(np.isfinite(edges), edges, 0)[:-1]) / speeds
    return partial(
        _trace, edges, speeds, curvature, along, _descents(edges, speeds, curvature, along)
    )


@njit(cache=True, error_model="numpy", nogil=True)
def _trace(
    edges: Floats,
    speeds: Floats,
    curvature: float,
    along: Floats,
    descents: Floats,
    shear: Flags,
    ends: Floats,
    stations: int,
) -> Floats:
    """What depends only on one end of a ray, or only on its two depths, is kept for the next."""
    layers, stations = speeds.shape[1], max(1, min(stations, _MOST_STATIONS))
    found = np.empty((5, shear.size))
    # A slot for the source of each wave, and one for each station.
    ways = np.empty((2 + stations, 3, layers))
    depths, waves = np.full(2 + stations, np.nan), np.zeros(2 + stations, np.intp)
    within = np.zeros(2 + stations, np.intp)
    legs, between = np.empty((3, layers)), (np.nan, np.nan, -1)
    count, fastest, grazing_s, steep, level, slow_km = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    own = 1
    for ray in range(shear.size):
        wave, own = 1 if shear[ray] else 0, own + 1 if own <= stations else 2
        distance, source, station = ends[0, ray], ends[1, ray], -ends[2, ray]
        for slot, depth in ((wave, source), (own, station)):
            if depths[slot] != depth or waves[slot] != wave:
                depths[slot], waves[slot] = depth, wave
                within[slot] = layer = _layer_at(edges, depth)
                for n in range(layer + 1, layers):
                    delay, reach, ways[slot, 2, n] = _leg(
                        speeds[wave, layer], curvature, depth, edges[layer + 1], along[wave, n]
                    )
                    ways[slot, 0, n] = delay + descents[wave, layer, 0, n]
                    ways[slot, 1, n] = reach + descents[wave, layer, 1, n]
                    ways[slot, 2, n] += along[wave, n] * reach * curvature / 2 if curvature else 0
        first, last = min(within[wave], within[own]), max(within[wave], within[own])
        time, refractor = math.inf, 0
        for n in range(last + 1, layers):
            head = along[wave, n] * distance + ways[wave, 0, n] + ways[own, 0, n]
            if head < time and ways[wave, 1, n] + ways[own, 1, n] <= distance:
                time, refractor = head, n
        slowness, per_depth = along[wave, refractor], -ways[wave, 2, refractor]
        if between != (source, station, wave):
            between, count = (source, station, wave), last + 1 - first
            fastest, grazing_s, steep, level, slow_km = _lay_out(
                edges,
                speeds,
                wave,
                curvature,
                min(source, station),
                max(source, station),
                first,
                count,
                legs,
            )
        # No direct ray comes before one that would graze along the fastest leg.
        if not time < distance / fastest + grazing_s:
            start = max(distance / steep, (distance - slow_km) / level)
            at = count - 1 if source >= station else 0
            direct, across, vertical = _direct(legs, count, fastest, distance, start, at)
            if not time < direct:
                sideways = legs[0, at] * across / vertical
                per_depth = vertical if source >= station else -vertical
                per_depth -= across * sideways * curvature / 2
                time, slowness, per_depth = direct, across, per_depth * _stretch(curvature, source)
        found[0, ray], found[1, ray], found[2, ray] = time, slowness, per_depth
        found[3, ray] = slowness * speeds[wave, within[wave]] * _stretch(curvature, source)
        found[4, ray] = slowness * speeds[wave, within[own]] * _stretch(curvature, station)
    return found


@njit(cache=True, error_model="numpy")
def _stretch(curvature: float, depth_km: float) -> float:
    """Kilometres at sea level for each kilometre travelled sideways at this depth."""
    return 1 / (1 - curvature * depth_km) if curvature else 1.0


@njit(cache=True)
def _layer_at(edges: Floats, depth_km: float) -> int:
    """A point on an interface belongs to the layer above."""
    layer = 0
    while edges[layer + 1] < depth_km:
        layer += 1
    return layer


@njit(cache=True, error_model="numpy")
def _lay_out(
    edges: Floats,
    speeds: Floats,
    wave: int,
    curvature: float,
    upper: float,
    lower: float,
    first: int,
    count: int,
    legs: Floats,
) -> tuple[float, float, float, float, float]:
    """Fills `legs` with the direct ray's heights, speeds as shares of the fastest, and 1 − those².

    Returns that speed; a grazing ray's delay time; and the two straight lines above the distance
    as a function of the tangent: the slope at zero, and the asymptote's slope and intercept.
    """
    fastest = grazing_s = steep = level = slow_km = 0.0
    for leg in range(count):
        top, bottom = max(edges[first + leg], upper), min(edges[first + leg + 1], lower)
        stretch = _stretch(curvature, (top + bottom) / 2)
        legs[0, leg] = max(bottom - top, _THINNEST_KM) * stretch
        legs[1, leg] = speeds[wave, first + leg] * stretch
        fastest = max(fastest, legs[1, leg])
    for leg in range(count):
        height, share = legs[0, leg], legs[1, leg] / fastest
        legs[1, leg], legs[2, leg] = share, 1 - share**2
        cosine = math.sqrt(legs[2, leg])
        steep += height * share
        grazing_s += height * cosine / share
        if cosine:
            slow_km += height * share / cosine
        else:
            level += height
    return fastest, grazing_s / fastest, steep, level, slow_km


@njit(cache=True, error_model="numpy", fastmath=_ANY_ORDER)
def _direct(
    legs: Floats, count: int, fastest: float, distance: float, tangent: float, at: int
) -> tuple[float, float, float]:
    """Time, slowness and vertical slowness in leg `at` of the ray that stays between two depths.

    Distance is a concave function of the ray's tangent in its fastest leg, so Newton's method
    climbs to the root from any `tangent` below it without overshooting.
    """
    for _ in range(40):
        reach = growth = 0.0
        for leg in range(count):
            inverse = 1 / math.sqrt(1 + tangent**2 * legs[2, leg])
            reach += legs[0, leg] * legs[1, leg] * inverse
            growth += legs[0, leg] * legs[1, leg] * inverse**3
        short = distance - reach * tangent
        tangent += short / growth
        if short < 1e-3 * distance + 1e-9:
            break
    slowness = 1 / (math.sqrt(1 + tangent**2) * fastest)
    delay = 0.0
    for leg in range(count):
        delay += legs[0, leg] * math.sqrt(1 + tangent**2 * legs[2, leg]) / legs[1, leg]
    vertical = slowness * math.sqrt(1 + tangent**2 * legs[2, at]) / legs[1, at]
    return slowness * (tangent * distance + delay), slowness * tangent, vertical


@njit(cache=True, error_model="numpy")
def _leg(
    speed: float, curvature: float, top: float, bottom: float, slowness: float
) -> tuple[float, float, float]:
    """Delay time, distance and vertical slowness within a layer; infinite if it is too fast."""
    stretch = _stretch(curvature, (top + bottom) / 2)
    squared = 1 / speed**2 - (slowness * stretch) ** 2
    if squared <= 0:
        return math.inf, math.inf, math.inf
    vertical = math.sqrt(squared)
    return (bottom - top) * vertical, (bottom - top) * slowness * stretch**2 / vertical, vertical


@njit(cache=True, error_model="numpy")
def _descents(edges: Floats, speeds: Floats, curvature: float, along: Floats) -> Floats:
    """For each wave and layer: the delay time and the distance of each head wave, from the bottom
    of that layer down to its refractor."""
    layers = speeds.shape[1]
    table = np.zeros((2, layers, 2, layers))
    for wave in range(2):
        for n in range(1, layers):
            for layer in range(n - 1, 0, -1):
                delay, reach, _ = _leg(
                    speeds[wave, layer], curvature, edges[layer], edges[layer + 1], along[wave, n]
                )
                table[wave, layer - 1, 0, n] = table[wave, layer, 0, n] + delay
                table[wave, layer - 1, 1, n] = table[wave, layer, 1, n] + reach
    return table
