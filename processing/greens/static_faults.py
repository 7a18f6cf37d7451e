"""Permanent displacement of the surface by slip on rectangles in flat layers.

It is Okada's, plus what the layers change: the difference between point sources in the layers and
in his half-space, summed over the rectangle. The jump across a fault is all in Okada's part, so the
difference is smooth, and one point serves for most rectangles and stations.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from processing.arrays import Floats
from processing.compiled import frugal
from processing.earth.velocity import POISSON_SOLID, Layer, VelocityModel
from processing.geodesy.okada import unit_displacements
from processing.greens.medium import rigidity_pa
from processing.greens.static import static_table

_OKADAS = VelocityModel((Layer(0.0, 3.5 * POISSON_SOLID, 3.5),))
# Slices of depth, each 2.5% thicker than the last, down to 800 km.
_EDGES_KM = np.geomspace(0.25, 800.25, 324) - 0.25
# A model may have thousands of layers. Slices and panels end only at its sharpest boundaries.
_MOST_BOUNDARIES = 24
# A panel is one point if its sides are below this share of its distance, and two by two of Gauss's
# below the next. A larger one is halved, down to a least size. One that crosses a boundary, where
# strain jumps, is cut there unless it is twice as far as a point must be.
_POINT, _GAUSS, _LEAST_KM = 0.2, 0.7, 0.02
_NODE = 0.5 / math.sqrt(3)
_MOST_PANELS = 64


class _Table(NamedTuple):
    """`sums` (depth, distance, term) are what the layers change for a metre of slip on a km²,
    integrated from the surface to each of `depths_km`. So the mean over any range of depth is a
    difference, whatever boundaries it crosses. Distances are even in their logarithm."""

    depths_km: Floats
    boundaries_km: Floats
    sums: Floats
    log_nearest_km: float
    log_step: float


def layered_displacements(
    east_km: Floats, north_km: Floats, faults: Floats, medium: VelocityModel | None
) -> Floats:
    """As Okada's `unit_displacements`, which is the answer where there is no `medium`."""
    out = unit_displacements(east_km, north_km, faults)
    if medium is not None:
        east, north, rows = (np.array(a, float, order="C") for a in (east_km, north_km, faults))
        _add_layers(east, north, rows, _table(medium), out)
    return out


@lru_cache(maxsize=8)
def _table(model: VelocityModel) -> _Table:
    """Kept by the model's numbers, so an edited one has its own."""
    tops = np.array([layer.top_km for layer in model.layers[1:]])
    jumps = np.abs(np.diff(np.log([layer.vs_km_s for layer in model.layers])))
    sharpest = tops[np.argsort(-jumps, kind="stable")[:_MOST_BOUNDARIES]]
    edges = np.union1d(_EDGES_KM.round(6), sharpest.clip(0.0, 800.0))
    middles = (edges[1:] + edges[:-1]) / 2
    (distances, layered), (_, uniform) = (_of_slip(each, middles) for each in (model, _OKADAS))
    sums = np.zeros((len(edges), *layered.shape[1:]))
    np.cumsum((layered - uniform) * np.diff(edges)[:, None, None], axis=0, out=sums[1:])
    return _Table(
        edges, sharpest, sums, math.log(distances[0]), math.log(distances[1] / distances[0])
    )


def _of_slip(model: VelocityModel, depths_km: Floats) -> tuple[Floats, Floats]:
    """Distances, and the terms at them. Slip changes no volume, which leaves eight of the ten."""
    table = static_table(model, depths_km)
    distances, values = table.distances_km[::2], table.values[:, ::2]
    terms = values[..., [1, 2, 3, 5, 6, 7, 8, 9]]
    terms[..., [0, 3]] -= values[..., [0, 4]] / 2
    moments = 1e6 * np.array([rigidity_pa(model, depth) for depth in depths_km])
    spread = distances**2 + table.depths_km[:, None] ** 2
    return distances, terms * (moments[:, None] / spread)[..., None]


@frugal
def _within(place: float, end: int) -> float:
    """From zero to just short of `end`, even if it is no number: nothing checks an index here."""
    return min(place, end - 1e-6) if place > 0 else 0.0


@frugal
def _place(depths_km: Floats, depth_km: float) -> float:
    """As a row of the table, with its fraction."""
    low, high = 0, len(depths_km) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if depths_km[middle] <= depth_km:
            low = middle
        else:
            high = middle
    return low + _within((depth_km - depths_km[low]) / (depths_km[high] - depths_km[low]), 1)


@frugal
def _crossing(table: _Table, depth_km: float, half_km: float) -> float:
    """The share of a panel's width above the sharpest boundary inside it, or zero."""
    for boundary_km in table.boundaries_km:
        if abs(boundary_km - depth_km) < half_km - _LEAST_KM:
            return float(0.5 + (boundary_km - depth_km) / (2 * half_km))
    return 0.0


@frugal
def _add_point(
    table: _Table,
    upper: float,
    lower: float,
    along: float,
    right: float,
    sin: float,
    cos: float,
    weight: float,
    total: Floats,
) -> None:
    """A source between two `_place`s, seen from so far along strike and to the right of it.

    `total` is along strike, to its right and up, for strike slip and then for dip slip.
    """
    sums = table.sums
    km = math.sqrt(along * along + right * right)
    c, s = (along / km, right / km) if km > 0 else (1.0, 0.0)
    place = _within(
        (math.log(km + 1e-30) - table.log_nearest_km) / table.log_step, sums.shape[1] - 1
    )
    i, j, n = int(upper), int(lower), int(place)
    a, b, far = upper - i, lower - j, place - n

    def term(k: int) -> float:
        inner = b * sums[j + 1, n, k] + (1 - b) * sums[j, n, k]
        inner -= a * sums[i + 1, n, k] + (1 - a) * sums[i, n, k]
        outer = b * sums[j + 1, n + 1, k] + (1 - b) * sums[j, n + 1, k]
        outer -= a * sums[i + 1, n + 1, k] + (1 - a) * sums[i, n + 1, k]
        return float(weight * (inner + far * (outer - inner)))

    t = term(0), term(1), term(2), term(3), term(4), term(5), term(6), term(7)
    s2, c2, sin2, cos2 = 2 * s * c, c * c - s * s, 2 * sin * cos, cos * cos - sin * sin
    # Mzz, Mxz, (Mxx − Myy)/2, Myz and Mxy, in the frame of `terms`.
    tensors = (
        (0.0, -cos * c, sin * s2, cos * s, sin * c2),
        (sin2, cos2 * s, sin2 * c2 / 2, cos2 * c, -sin2 * s2 / 2),
    )
    for slip in range(2):
        m = tensors[slip]
        out, across = m[0] * t[3] + m[1] * t[4] + m[2] * t[5], m[3] * t[6] + m[4] * t[7]
        total[3 * slip] += out * c - across * s
        total[3 * slip + 1] += out * s + across * c
        total[3 * slip + 2] += m[0] * t[0] + m[1] * t[1] + m[2] * t[2]


@frugal
def _add_panels(table: _Table, sin: float, cos: float, panels: Floats, total: Floats) -> None:
    """The rectangle in the first of `panels`, cut as finely as its nearness needs. A panel is where
    the station lies from its centre (along strike, to the right), its depth, length and width."""
    waiting = 1
    while waiting:
        waiting -= 1
        p = panels[waiting]
        along, right, depth, length, width = p[0], p[1], p[2], p[3], p[4]
        size, reach = max(length, width), math.sqrt(along * along + right * right + depth * depth)
        half = max(width * sin / 2, 1e-4)
        above = _crossing(table, depth, half)
        if (above or size > max(_GAUSS * reach, _LEAST_KM)) and waiting + 2 <= len(panels):
            first = above or 0.5
            for cut in (first - 1, first):
                long, wide = (0.0, cut * width) if above or width > length else (cut * length, 0.0)
                p = panels[waiting]
                p[0], p[1], p[2] = along - long / 2, right - wide / 2 * cos, depth + wide / 2 * sin
                p[3], p[4] = length - abs(long), width - abs(wide)
                waiting += 1
            continue
        if size < _POINT * reach:
            upper = _place(table.depths_km, depth - half)
            lower, weight = _place(table.depths_km, depth + half), length * width / (2 * half)
            _add_point(table, upper, lower, along, right, sin, cos, weight, total)
            continue
        middle = _place(table.depths_km, depth)
        for down in (-1.0, 1.0):
            edge = _place(table.depths_km, depth + down * half)
            weight, aside = down * length * width / (4 * half), right - down * _NODE * width * cos
            for side in (-1.0, 1.0):
                ahead = along - side * _NODE * length
                _add_point(table, middle, edge, ahead, aside, sin, cos, weight, total)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _add_layers(
    east_km: Floats, north_km: Floats, faults: Floats, table: _Table, out: Floats
) -> None:
    panels, total = np.empty((_MOST_PANELS, 5)), np.empty(6)
    for f in range(len(faults)):
        east, north, depth, strike, dip, length, width = faults[f]
        sin_strike, cos_strike = math.sin(math.radians(strike)), math.cos(math.radians(strike))
        sin, cos = math.sin(math.radians(dip)), math.cos(math.radians(dip))
        half = max(width * sin / 2, 1e-4)
        depth = max(depth, half)
        upper, lower = _place(table.depths_km, depth - half), _place(table.depths_km, depth + half)
        weight, far_km = length * width / (2 * half), max(length, width) / _POINT
        far_km *= 2 if _crossing(table, depth, half) else 1
        for i in range(len(east_km)):
            de, dn = east_km[i] - east, north_km[i] - north
            along, right = de * sin_strike + dn * cos_strike, de * cos_strike - dn * sin_strike
            for k in range(6):
                total[k] = 0.0
            if de * de + dn * dn + depth * depth > far_km * far_km:
                _add_point(table, upper, lower, along, right, sin, cos, weight, total)
            else:
                for k, value in enumerate((along, right, depth, length, width)):
                    panels[0, k] = value
                _add_panels(table, sin, cos, panels, total)
            for slip in range(2):
                ahead, aside = total[3 * slip], total[3 * slip + 1]
                out[f, i, 0, slip] += ahead * sin_strike + aside * cos_strike
                out[f, i, 1, slip] += ahead * cos_strike - aside * sin_strike
                out[f, i, 2, slip] += total[3 * slip + 2]
