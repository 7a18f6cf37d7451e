"""ShakeMap's outlines of a rupture: rupture.json, and the older fault text.

An outline runs along the top edge and back along the bottom one.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.earth.sphere import (
    convergence_deg,
    from_local_km,
    is_on_earth,
    signed_longitude,
    to_local_km,
)
from processing.errors import InputError
from processing.formats.contents import Contents, Outline
from processing.formats.shakemap.stations import head_after, parsed_json
from processing.formats.text import decode_text
from processing.origins import Origin
from processing.remarks import worded
from processing.solutions import Patch
from processing.times import parse_time

_RAKES_DEG = {"RS": 90.0, "NM": -90.0, "SS": 0.0}
# A skewed quadrilateral is followed by rectangles of about this size.
_CELL_KM, _MOST_CUTS = 15.0, 12
_MOST_CORNERS, _DEEPEST_KM, _LONGEST_TEXT = 1000, 800.0, 100_000
_POINT = re.compile(r"\s*(-?[\d.]+)[\s,]+(-?[\d.]+)[\s,]+(-?[\d.]+)\s*")


def is_rupture_json(content: bytes) -> bool:
    head = head_after(b"{", content)
    is_shaped = '"MultiPolygon"' in head and '"reference"' in head
    return '"rupture type"' in head or is_shaped or ('"mech"' in head and '"Point"' in head)


def read_rupture_json(content: bytes) -> Contents:
    document = parsed_json(content)
    try:
        shapes = [feature["geometry"] for feature in document["features"]]
        rings = [
            np.array(ring, dtype=float)
            for shape in shapes
            if shape["type"] != "Point"
            for polygon in (
                [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
            )
            for ring in polygon
        ]
        about = document.get("metadata") or {}
        magnitude = float(about["mag"]) if about.get("mag") is not None else None
        # A rake of zero is also what ShakeMap writes when it knows none.
        rake = float(about.get("rake") or 0) or _RAKES_DEG.get(about.get("mech", ""))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise _misshapen() from None
    return Contents(outlines=(Outline(_patches(rings), _origin(about), magnitude, rake),))


def _origin(about: dict[str, Any]) -> Origin | None:
    try:
        latitude, longitude, depth_km = (float(about[key]) for key in ("lat", "lon", "depth"))
        time = parse_time(str(about["time"]))
    except (KeyError, TypeError, ValueError, InputError):
        return None
    if not (is_on_earth(latitude, longitude) and abs(depth_km) <= _DEEPEST_KM):
        return None
    return Origin(time, latitude, signed_longitude(longitude), max(depth_km, 0.0))


def is_fault_text(content: bytes) -> bool:
    rings = _text_rings(content)
    return bool(rings) and len(rings[0]) >= 5 and bool((rings[0][0] == rings[0][-1]).all())


def read_fault_text(content: bytes) -> Contents:
    """Versions differ in whether latitude comes first, so it gives each outline that can be."""
    rings = _text_rings(content)
    orders = [o for o in ([0, 1, 2], [1, 0, 2]) if np.abs(np.vstack(rings)[:, o[1]]).max() <= 90]
    if not orders:
        raise _misshapen()
    return Contents(outlines=tuple(Outline(_patches([r[:, o] for r in rings])) for o in orders))


def _text_rings(content: bytes) -> list[Floats]:
    text = decode_text(content) if len(content) < _LONGEST_TEXT else None
    rings = []
    for block in re.sub(r"#.*", "", text or "").split(">"):
        points = [_POINT.fullmatch(line) for line in block.splitlines() if line.strip()]
        try:
            rings += [np.array([p.groups() if p else "?" for p in points], float)] * bool(points)
        except ValueError:
            return []
    return rings


def _misshapen() -> InputError:
    return InputError(
        worded(
            "its rupture is not rings of longitude, latitude and depth in km, each along the top "
            "edge and back along the bottom"
        )
    )


def _patches(rings: list[Floats]) -> tuple[Patch, ...]:
    patches: list[Patch] = []
    for ring in rings:
        if ring.ndim != 2 or ring.shape[1] != 3 or len(ring) < 4:
            raise _misshapen()
        is_sound = all(is_on_earth(y, x) and abs(z) <= _DEEPEST_KM for x, y, z in ring)
        if not is_sound or sum(map(len, rings)) > _MOST_CORNERS:
            raise _misshapen()
        centre = float(ring[0, 1]), float(ring[0, 0])
        corners = np.column_stack([*to_local_km(*centre, ring[:, 1], ring[:, 0]), ring[:, 2]])
        half = len(ring) // 2
        for top, bottom in zip(
            pairwise(corners[:half]), pairwise(corners[half : 2 * half][::-1]), strict=True
        ):
            patches += [_rectangle(cell, centre) for cell in _cells(np.array([top, bottom]))]
    return tuple(patches)


def _cells(quad: Floats) -> Iterator[Floats]:
    """`quad` and each cell are `[top or bottom, start or end, east north depth]`."""
    sides = quad[1, 0] - quad[0, 0], quad[0, 1] - quad[0, 0]
    counts = (min(int(np.linalg.norm(side) / _CELL_KM) + 1, _MOST_CUTS) for side in sides)
    for down, along in product(*(list(pairwise(np.linspace(0, 1, n + 1))) for n in counts)):
        shares = ([(1 - share, share) for share in ends] for ends in (down, along))
        yield np.einsum("ai,bj,ijk->abk", *shares, quad)


def _rectangle(cell: Floats, centre: tuple[float, float]) -> Patch:
    along, down = (cell[:, 1] - cell[:, 0]).mean(axis=0), (cell[1] - cell[0]).mean(axis=0)
    down = down if down[2] >= 0 else -down
    strike = math.atan2(along[0], along[1])
    across = down[0] * math.cos(strike) - down[1] * math.sin(strike)
    east, north, depth_km = cell.mean(axis=(0, 1)).tolist()
    latitude, longitude = map(float, from_local_km(*centre, east, north))
    turned = 180 * (across < 0) - float(convergence_deg(*centre, latitude, longitude))
    corners = cell[[0, 0, 1, 1], [0, 1, 1, 0]]
    latitudes, longitudes = from_local_km(*centre, corners[:, 0], corners[:, 1])
    return Patch(
        latitude,
        longitude,
        depth_km,
        strike_deg=float(math.degrees(strike) + turned) % 360,
        dip_deg=math.degrees(math.atan2(down[2], abs(across))),
        length_km=math.hypot(along[0], along[1]),
        width_km=math.hypot(across, down[2]),
        slip_m=0.0,
        rake_deg=0.0,
        rigidity_pa=0.0,
        outline=tuple(zip(latitudes.tolist(), longitudes.tolist(), strict=True)),
    )
