"""Which laws predict shaking, on what ground, and which stations a map believes."""

from dataclasses import dataclass
from typing import Any

from processing.settings.declaring import choice, number

_SUBDUCTION = (
    "bchydro2016+parker2020+zhao2006", "bchydro2016+parker2020", "bchydro2016", "parker2020",
    "zhao2006",
)  # fmt: skip
# What a region says of how its earthquakes shake.
REGIONAL = ("interface_laws", "intraslab_laws", "vs30_m_s")
FACTORS = tuple(f"shaking_factor_{name}" for name in ("pga", "pgv", "sa03", "sa10", "sa30"))


def _factor(explanation: str) -> Any:
    return number("shaking", 1.0, "", (0.02, 50), explanation, per_station=True)


@dataclass(frozen=True, kw_only=True)
class ShakingSettings:
    # fmt: off
    interface_laws: str = choice(
        "shaking", (*_SUBDUCTION, "arroyo2010+parker2020", "arroyo2010"),
        "The laws that predict the shaking of an interface earthquake. They weigh alike.")
    intraslab_laws: str = choice(
        "shaking", _SUBDUCTION,
        "Those for an earthquake within the slab.")
    vs30_m_s: float = number(
        "shaking", 500.0, "m/s", (50, 3500),
        "The speed of S waves in the top 30 m of ground, where no table or grid gives it.")
    shaking_outlier_sigmas: float = number(
        "shaking", 3.5, "", (2, 100),
        "A station this far off its neighbours, and four times off, is left out of a shaking map.")
    shaking_factor_pga: float = _factor(
        "How many times the PGA predicted for its ground a station usually records.")
    shaking_factor_pgv: float = _factor("The same for PGV.")
    shaking_factor_sa03: float = _factor("The same for spectral acceleration at 0.3 s.")
    shaking_factor_sa10: float = _factor("The same at 1 s.")
    shaking_factor_sa30: float = _factor("The same at 3 s.")
    map_magnitude: float = number(
        "shaking", 4.5, "", (0, 10),
        "The site maps an event's shaking by itself from this magnitude, and a smaller one's when"
        " somebody looks at it.")
    map_interval_s: float = number(
        "shaking", 5.0, "s", (0, 600),
        "While an earthquake grows, its shaking is mapped again at most this often.")
    # fmt: on
