"""Focal mechanisms and moment tensors."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class MechanismSettings:
    # fmt: off
    polarity_least_stations: int = number(
        "mechanism", 8, "", (4, 100),
        "A mechanism needs first motions at this many stations.")
    polarity_wrong_share: float = number(
        "mechanism", 0.1, "", (0, 0.4),
        "The share of first motions that are taken to be misread.")
    polarity_farthest_km: float = number(
        "mechanism", 300.0, "km", (10, 1500),
        "First motions from beyond this distance are not used.")
    polarity_location_error_km: float = number(
        "mechanism", 1.0, "km", (0, 50),
        "The error of an epicentre that states none. That of its depth is twice this.")
    polarity_takeoff_error_deg: float = number(
        "mechanism", 5.0, "°", (0, 30),
        "How far the velocity model may be wrong about the angle at which a ray leaves.")
