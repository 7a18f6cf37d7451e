"""Every threshold of the science, declared once with its unit, range, default and explanation."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from processing.errors import InputError
from processing.settings.acquisition import AcquisitionSettings
from processing.settings.alerts import AlertSettings
from processing.settings.declaration import DeclarationSettings
from processing.settings.declaring import Setting
from processing.settings.kinematic import KinematicSettings
from processing.settings.location import LocationSettings
from processing.settings.magnitudes import MagnitudeSettings
from processing.settings.mechanisms import MechanismSettings
from processing.settings.positioning import PositioningSettings
from processing.settings.relations import Contradiction, contradictions
from processing.settings.shaking import ShakingSettings
from processing.settings.spectra import SpectralSettings
from processing.settings.tsunami import TsunamiSettings

__all__ = ["Setting", "Settings", "describe_settings"]


# The manual and the admin list the groups from the last base to the first.
@dataclass(frozen=True, kw_only=True)
class Settings(
    AcquisitionSettings,
    PositioningSettings,
    MechanismSettings,
    KinematicSettings,
    LocationSettings,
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
        """A copy with those values, which may be text."""
        names = [setting.name for setting in describe_settings()]
        for name in changes:
            if name not in names:
                near = difflib.get_close_matches(name, names, n=1)
                hint = f"Did you mean {near[0]}?" if near else "docs/settings.md lists them."
                raise InputError(f"There is no setting {name!r}. {hint}")
        return replace(self, **changes)


def describe_settings() -> tuple[Setting, ...]:
    """Every setting's declaration, in the order of the manual."""
    return _DECLARED


def _declare(name: str, default: Any, about: Any) -> Setting:
    return Setting(name=name, default=default, **about)


_DECLARED = tuple(_declare(f.name, f.default, f.metadata) for f in fields(Settings))
