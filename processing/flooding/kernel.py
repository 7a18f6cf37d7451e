"""Steps of the nonlinear shallow-water equations, with Manning's friction and a moving shoreline.

Levels stand in the cells and velocities on the faces between them. Advection is upwind and keeps
momentum, so a bore runs at its true speed (Stelling and Duinmeijer 2003). Only a slope of the
surface drives the water, so a lake stays at rest; and what leaves one cell enters the next.

Arrays run along the rows, inside a ring of high ground. Face k is the west or south one of cell k.
Indices are unsigned, since the test for a negative one stops vectorising.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats, Singles
from processing.compiled import frugal
from processing.earth.sphere import GRAVITY

Indices: TypeAlias = NDArray[np.uint64]

# The rows of `cells`. A dry cell's level is its ground.
GROUND, LEVEL, START, HIGHEST, SPEED_SQUARED, ARRIVAL = range(6)
# The rows of `faces[step % 2]`: velocities, and flows for a metre of width.
EAST, NORTH, EAST_FLOW, NORTH_FLOW = range(4)
# The rows of `edges`: the open cell, its outer face, and whether that is crossed northward.
CELL, FACE, NORTHWARD = range(3)

_F = np.float32
_G, _ZERO, _QUARTER, _HALF, _ONE, _TWO = (_F(x) for x in (GRAVITY, 0, 0.25, 0.5, 1, 2))
# Thinner water does not flow.
FILM_M = _F(1e-4)
# Slower water is still. Ahead of a wave it would dwindle into subnormal numbers, which are slow.
_STILL_M_S = _F(1e-9)
# Of the viscosity that spreads a bore over a few cells (von Neumann and Richtmyer 1950).
_BORE = _F(1.0)


@frugal
def _inverse_cube_root(x: Any) -> Any:
    """A guess from the exponent's bits and two of Newton's steps: unlike a power, it vectorises."""
    y = np.int32(_F(1419967116) - _F(_F(x).view(np.int32)) * _F(1 / 3)).view(np.float32)
    y *= _F(4 / 3) - _F(1 / 3) * x * y * y * y
    return y * (_F(4 / 3) - _F(1 / 3) * x * y * y * y)


@frugal
def _push(
    cells: Singles,
    old: Singles,
    new: Singles,
    way: int,
    span: tuple[Any, Any],
    strides: tuple[Any, Any],
    factors: tuple[Any, Any, Any],
) -> None:
    """The new velocity and flow on one row's faces, eastward or northward by `way`."""
    ground, level = cells[GROUND], cells[LEVEL]
    u, v, flow, cross = old[way], old[1 - way], old[2 + way], old[3 - way]
    new_u, new_flow = new[way], new[2 + way]
    (along, across), (forward, sideways, drag) = strides, factors
    # No face takes more than a quarter of a cell's water, so depth is never negative.
    most = _QUARTER / forward
    for k in range(span[0], span[1]):
        back = k - along
        behind, ahead, floor_behind, floor_ahead = level[back], level[k], ground[back], ground[k]
        deep_behind, deep_ahead = behind - floor_behind, ahead - floor_ahead
        depth = max(_HALF * (deep_behind + deep_ahead), FILM_M)
        own = u[k]
        rise_behind, rise_ahead = own - u[back], u[k + along] - own
        carried = forward * (
            max(flow[back] + flow[k], _ZERO) * rise_behind
            + min(flow[k] + flow[k + along], _ZERO) * rise_ahead
        ) + sideways * (
            max(cross[back] + cross[k], _ZERO) * (own - u[k - across])
            + min(cross[back + across] + cross[k + across], _ZERO) * (u[k + across] - own)
        )
        # A shut face is the shore or a step in the ground, and no bore.
        squeeze_behind = min(rise_behind, _ZERO) if flow[back] != 0 else _ZERO
        squeeze_ahead = min(rise_ahead, _ZERO) if flow[k + along] != 0 else _ZERO
        bore = deep_ahead * squeeze_ahead**2 - deep_behind * squeeze_behind**2
        root = _inverse_cube_root(depth)
        moved = own - (_HALF * carried + forward * _BORE * bore) / depth
        moved -= forward * _G * (ahead - behind)
        beside = _QUARTER * (v[back] + v[k] + v[back + across] + v[k + across])
        moved /= _ONE + drag * np.sqrt(own * own + beside * beside) * (root * root) ** 2
        upwind = behind if moved > 0 else ahead
        over_sill = upwind - max(floor_behind, floor_ahead)
        passing = min(upwind - _HALF * (floor_behind + floor_ahead), _TWO * over_sill)
        moved = moved if (over_sill > FILM_M) & (abs(moved) > _STILL_M_S) else _ZERO
        new_u[k] = moved
        new_flow[k] = max(min(moved * passing, most * deep_behind), -most * deep_ahead)


@frugal
def _fill(
    cells: Singles, new: Singles, span: tuple[Any, Any], width: Any, shares: tuple[Any, Any, Any]
) -> None:
    level, ground, east, north = cells[LEVEL], cells[GROUND], new[EAST_FLOW], new[NORTH_FLOW]
    one, (by_side, by_south, by_north) = np.uint64(1), shares
    for k in range(span[0], span[1]):
        gain = by_side * (east[k] - east[k + one]) + by_south * north[k]
        level[k] = max(level[k] + (gain - by_north * north[k + width]), ground[k])


@frugal
def _note(
    cells: Singles, new: Singles, span: tuple[Any, Any], width: Any, time: Any, least_m: Any
) -> None:
    level, ground, start, one = cells[LEVEL], cells[GROUND], cells[START], np.uint64(1)
    highest, fastest, arrival = cells[HIGHEST], cells[SPEED_SQUARED], cells[ARRIVAL]
    east, north = new[EAST], new[NORTH]
    for k in range(span[0], span[1]):
        here = level[k]
        squared = _QUARTER * ((east[k] + east[k + one]) ** 2 + (north[k] + north[k + width]) ** 2)
        highest[k] = max(highest[k], here)
        fastest[k] = max(fastest[k], squared if here - ground[k] > least_m else _ZERO)
        arrival[k] = min(arrival[k], time if abs(here - start[k]) > least_m else _F(np.inf))


@frugal
def _admit(
    cells: Singles,
    new: Singles,
    edges: Indices,
    span: tuple[Any, Any],
    outside: Floats,
    share: float,
    dt: float,
) -> None:
    """At an open edge the outside's wave comes in and the inside's goes out (Flather 1976).

    `outside` has its level and inward velocity at both ends of these steps, of which `share` have
    gone; the edge's length over its cell's area; the sums of the rise and energy let in; and how
    firmly the level is held to the outside's.
    """
    for n in range(span[0], span[1]):
        k, face, way = edges[CELL, n], edges[FACE, n], edges[NORTHWARD, n]
        beyond = outside[0, n] + share * (outside[2, n] - outside[0, n])
        inward = outside[1, n] + share * (outside[3, n] - outside[1, n])
        level, ground, rate = cells[LEVEL, k], cells[GROUND, k], dt * outside[4, n]
        depth, flow = max(level - ground, (level + beyond) / 2 - ground), 0.0
        if beyond == beyond and depth > FILM_M:
            speed = np.sqrt(GRAVITY * depth)
            pull = speed * outside[7, n]
            flow = (inward * depth + pull * (beyond - level)) / (1 + rate * pull)
            flow = max(min(max(flow, -speed * depth), speed * depth), (ground - level) / rate)
            cells[LEVEL, k] = max(level + rate * flow, ground)
            outside[5, n] += rate * flow
            head = GRAVITY * abs(cells[LEVEL, k]) + (flow / depth) ** 2 / 2
            outside[6, n] += rate * abs(flow) * head
        # The face itself is shut, but the water inside takes up this velocity.
        new[way, face] = (flow if face == k else -flow) / max(depth, FILM_M)


@frugal
def advance(
    cells: Singles,
    faces: Singles,
    spans: Indices,
    sizes_m: Floats,
    edges: Indices,
    outside: Floats,
    clock: tuple[float, float, int],
    manning: float,
    least_m: float,
) -> None:
    """An even number of steps. Each follows a row behind the last, so that together they pass
    through memory once. `clock` is the time, the step and their number.

    `spans` has the first and the end of each row's cells that can be wet, and its first edge.
    `sizes_m` has each row's cell width, the width of its south face, and its height.
    """
    (time, dt, steps), rows, one = clock, len(spans), np.uint64(1)
    width, drag = np.uint64(cells.shape[1] // rows), _F(dt * GRAVITY * manning**2)
    for front in range(1, rows + steps - 1):
        for step in range(max(front - rows + 1, 0), min(front, steps)):
            j, old, new = front - step, faces[step % 2], faces[1 - step % 2]
            span, by_x, by_y = (spans[j, 0], spans[j, 1]), dt / sizes_m[j, 0], dt / sizes_m[j, 2]
            if j < rows - 1:
                _push(cells, old, new, EAST, span, (one, width), (_F(by_x), _F(by_y), drag))
                _push(cells, old, new, NORTH, span, (width, one), (_F(by_y), _F(by_x), drag))
            span, by_x = (spans[j - 1, 0], spans[j - 1, 1]), dt / sizes_m[j - 1, 0]
            south, north = sizes_m[j - 1, 1] / sizes_m[j, 2], sizes_m[j, 1] / sizes_m[j, 2]
            _fill(cells, new, span, width, (_F(by_x), _F(by_x * south), _F(by_x * north)))
            opened = spans[j - 1, 2], spans[j, 2]
            _admit(cells, new, edges, opened, outside, (step + 0.5) / steps, dt)
            _note(cells, new, span, width, _F(time + (step + 1) * dt), _F(least_m))


@frugal
def survey(cells: Singles, faces: Singles, spans: Indices, sizes_m: Floats, wet: Indices) -> float:
    """How many cells the fastest signal crosses in a second. Notes where each row is `wet`."""
    rate, level, ground = 0.0, cells[LEVEL], cells[GROUND]
    east, north = faces[0, EAST], faces[0, NORTH]
    for j in range(len(spans)):
        first, end = spans[j, 0], spans[j, 1]
        while first < end and level[first] == ground[first]:
            first += np.uint64(1)
        while first < end and level[end - np.uint64(1)] == ground[end - np.uint64(1)]:
            end -= np.uint64(1)
        wet[j, 0], wet[j, 1] = first, end
        # Positive floats are in the order of their bits, with NaN last, and integers vectorise.
        by_x, by_y, most = _F(1 / sizes_m[j, 0]), _F(1 / sizes_m[j, 2]), np.int32(0)
        for k in range(first, end):
            wave, u, v = np.sqrt(_G * (level[k] - ground[k])), abs(east[k]), abs(north[k])
            signal = ((wave + u) * by_x) ** 2 + ((wave + v) * by_y) ** 2
            current = (_F(3) * max(u * by_x, v * by_y)) ** 2
            most = max(most, _F(abs(signal + max(current - signal, _ZERO))).view(np.int32))
        found = np.sqrt(np.int32(most).view(np.float32))
        rate = max(rate, found) if found == found else np.inf
    return rate
