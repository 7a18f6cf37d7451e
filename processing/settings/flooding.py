"""The tide, the ground's roughness and the cells of a flood map."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class FloodingSettings:
    # fmt: off
    flood_tide_m: float = number(
        "flooding", 0.0, "m", (-10, 10),
        "The still sea stands this far above the zero of the fine grid.")
    flood_manning: float = number(
        "flooding", 0.025, "s/m^⅓", (0, 0.2),
        "Manning's roughness, of sea floor and land alike.")
    flood_least_m: float = number(
        "flooding", 0.05, "m", (0.001, 1),
        "Land under less water than this is not flooded.")
    flood_cell_m: float = number(
        "flooding", 10.0, "m", (1, 500),
        "A grid's cells are averaged in the largest blocks that are no larger than this.")
    # fmt: on
