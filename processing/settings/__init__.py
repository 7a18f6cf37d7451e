"""Every threshold of the science, declared once with its unit, range, default and explanation."""

import copy
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from processing.errors import InputError
from processing.settings.acquisition import AcquisitionSettings
from processing.settings.alerts import AlertSettings
from processing.settings.declaration import DeclarationSettings
from processing.settings.declaring import Setting
from processing.settings.flooding import FloodingSettings
from processing.settings.kinematic import KinematicSettings
from processing.settings.location import LocationSettings
from processing.settings.magnitudes import MagnitudeSettings
from processing.settings.mechanisms import MechanismSettings
from processing.settings.positioning import PositioningSettings
from processing.settings.relations import Contradiction, contradictions
from processing.settings.sea_level import SeaLevelSettings
from processing.settings.shaking import FACTORS, ShakingSettings
from processing.settings.spectra import SpectralSettings
from processing.settings.tsunami import TsunamiSettings

__all__ = ["STATION_TERMS", "Setting", "Settings", "describe_settings"]
# What a station's ground does to its results. A station table may have a column for each.
STATION_TERMS = (
    "ml_correction", "ml_site_error", "spectral_correction", "spectral_site_error", *FACTORS,
)  # fmt: skip


# The manual and the admin list the groups from the last base to the first.
@dataclass(frozen=True, kw_only=True)
class Settings(
    AcquisitionSettings,
    PositioningSettings,
    MechanismSettings,
    KinematicSettings,
    LocationSettings,
    FloodingSettings,
    SeaLevelSettings,
    TsunamiSettings,
    ShakingSettings,
    AlertSettings,
    SpectralSettings,
    MagnitudeSettings,
    DeclarationSettings,
):
    """The thresholds in force. A value outside its range raises InputError.

    Values that contradict each other do not, since stored results must open with what they had.
    """

    def __post_init__(self) -> None:
        for setting in describe_settings():
            object.__setattr__(self, setting.name, setting.parse(getattr(self, setting.name)))

    def contradictions(self) -> list[Contradiction]:
        return contradictions(vars(self))

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """As `given`, for what a user asks: it also refuses a contradiction that they bring in."""
        new, known = self.given(changes), self.contradictions()
        for found in new.contradictions():
            if found not in known:
                raise InputError(found.text)
        return new

    def given(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with those values, which may be text.

        Only they are checked, as an alert waits for a copy for each station that has terms.
        """
        new = copy.copy(self)
        for name, value in changes.items():
            if name not in _BY_NAME:
                near = difflib.get_close_matches(name, _BY_NAME, n=1)
                hint = f"Did you mean {near[0]}?" if near else "docs/settings.md lists them."
                raise InputError(f"There is no setting {name!r}. {hint}")
            object.__setattr__(new, name, _BY_NAME[name].parse(value))
        return new


def describe_settings() -> tuple[Setting, ...]:
    """Every setting's declaration, in the order of the manual."""
    return _DECLARED


def _declare(name: str, default: Any, about: Any) -> Setting:
    return Setting(name=name, default=default, **about)


_DECLARED = tuple(_declare(f.name, f.default, f.metadata) for f in fields(Settings))
_BY_NAME = {setting.name: setting for setting in _DECLARED}
