"""What a flood leaves: its maps, and their sum."""

from dataclasses import dataclass

from processing.arrays import Flags, Floats, Singles
from processing.earth.lattice import Lattice
from processing.remarks import Remark
from processing.tsunami.results import Gauge


@dataclass(frozen=True)
class Summary:
    """Of the land alone. It is stored: add fields only with defaults.

    `speed_m_s` is passed on 1% of it: the very greatest is that of water falling off a cliff.
    `run_up_m` is the highest ground that was flooded, above the still sea, and `uplift_m` the mean
    rise of the land. `cells_m` are the nests', outermost first.
    """

    area_km2: float
    depth_m: float
    speed_m_s: float
    run_up_m: float | None
    arrival_s: float | None
    uplift_m: float
    hours: float
    tide_m: float
    cells_m: tuple[float, ...]
    remarks: tuple[Remark, ...]


@dataclass(frozen=True, eq=False)
class Flood:
    """Maps as `[row, column]`, NaN where no water came; heights are above the still sea.

    `depth_m` and `arrival_s` are of land, and `height_m` and `speed_m_s` of the sea as well.
    `ground_m` is as the earthquake leaves it, and `sea` as it found it. `levels_m[time, gauge]`
    is NaN while a gauge is dry.
    """

    summary: Summary
    lattice: Lattice
    sea: Flags
    ground_m: Singles
    depth_m: Singles
    height_m: Singles
    speed_m_s: Singles
    arrival_s: Singles
    gauges: tuple[Gauge, ...]
    times_s: Floats
    levels_m: Singles
