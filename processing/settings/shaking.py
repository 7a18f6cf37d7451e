"""Which laws predict shaking, on what ground, and which stations a map believes."""

from dataclasses import dataclass

from processing.settings.declaring import choice, number

_SUBDUCTION = (
    "bchydro2016+parker2020+zhao2006", "bchydro2016+parker2020", "bchydro2016", "parker2020",
    "zhao2006",
)  # fmt: skip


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
        "The speed of S waves in the top 30 m of ground, where no table or grid gives it.",
        per_station=True)
    outlier_sigmas: float = number(
        "shaking", 3.5, "", (2, 100),
        "A station this far off its neighbours, and four times off, is left out of a shaking map.")
    # fmt: on
