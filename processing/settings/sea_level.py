"""What gauges must show to count as a wave, and for the sea to count as calm again."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class SeaLevelSettings:
    # fmt: off
    sea_noise_ratio: float = number(
        "sea level", 4.0, "", (2, 20),
        "A wave stands this many times above the gauge's usual noise.")
    sea_bulletin_s: float = number(
        "sea level", 600.0, "s", (60, 7200),
        "Measured waves that raise no threat are told at most this often.")
    sea_calm_m: float = number(
        "sea level", 0.2, "m", (0.05, 1),
        "A tide gauge is calm while the sea stays this near the tide.")
    sea_calm_s: float = number(
        "sea level", 7200.0, "s", (1800, 43200),
        "The all-clear is proposed after this much calm, counted from when the waves were due.")
    sea_calm_gauges: int = number(
        "sea level", 2, "", (1, 20),
        "At least so many tide gauges on the threatened coast must have been calm.")
    sea_poll_s: float = number(
        "sea level", 60.0, "s", (1, 3600),
        "A gauge's address is asked this often.")
    # fmt: on
