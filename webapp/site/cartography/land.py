"""The map's land, for figures that the server draws."""

import json
from itertools import product

import numpy as np

from processing.report.drawing import Frame, Land
from webapp.home import ASSETS_ROOT
from webapp.site.cartography.sheets import DETAIL, EXTENT, latitude_at, project

# A sheet's shapes are cut a little outside it, and that cut is no coast.
_CUT_BEYOND = 0.009


def land_in(frame: Frame) -> Land:
    """The land in a frame, from the sheets of the pages' own map."""
    (left, top), (right, bottom) = project([frame.north, frame.south], [frame.west, frame.east])
    areas, coasts = [], []
    for sheet, turn in product(DETAIL, (-1, 0, 1)):
        across = left - sheet.size < sheet.left + turn < right
        if not (across and top - sheet.size < sheet.top < bottom):
            continue
        path = ASSETS_ROOT / "static" / "map" / f"{sheet.name}.json"
        for steps in json.loads(path.read_text(encoding="utf-8"))["land"]:
            local = np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / EXTENT
            x, y = (local * sheet.size + (sheet.left + turn, sheet.top)).T
            ring = np.column_stack([(x - 0.5) * 360, latitude_at(y)])
            cut = (np.abs(local - 0.5) > 0.5 + _CUT_BEYOND).any(axis=1, keepdims=True)
            areas.append(ring)
            coasts.append(np.where(cut, np.nan, ring))
    return Land(tuple(areas), tuple(coasts))
