"""Displacement spectra and the source that they imply. These objects are stored: add fields only
with defaults."""

import math
from dataclasses import dataclass

from processing.remarks import Refusal, Remark
from processing.stations import Sensor


@dataclass(frozen=True)
class Spectrum:
    """One instrument's displacement spectrum, in m·s, of the S waves in `seconds` from `start`.

    It stands for all three components, whichever `channels` it was measured on. `noise_m_s` is
    what the noise before the P wave would give in as long a window. `static_m` is the permanent
    offset within the window. A window is `cut_short` if the waves outlast it. `vertical_m_s` is
    the vertical's own, where there are horizontals too.
    """

    station: str
    latitude: float
    longitude: float
    sensor: Sensor
    channels: tuple[str, ...]
    start: float
    seconds: float
    hz: tuple[float, ...]
    signal_m_s: tuple[float, ...]
    noise_m_s: tuple[float, ...]
    static_m: float = 0.0
    cut_short: bool = False
    elevation_m: float = 0.0
    vertical_m_s: tuple[float, ...] = ()


@dataclass(frozen=True)
class SpectralFit:
    """Brune's model for one spectrum, fitted within `band_hz`, and what follows from it.

    `bound` says why the magnitude is only a lower bound, if it is. The corner frequency, radius
    and stress drop are `None` where they are not valid. `misfit` is the RMS of log10 amplitude.
    An `outlier` is shown but does not count. `site_error` is one sigma of what the ground does to
    the magnitude, which its neighbours may share.
    """

    spectrum: Spectrum
    distance_km: float
    band_hz: tuple[float, float]
    plateau_m_s: float
    model_corner_hz: float
    t_star_s: float
    misfit: float
    moment_nm: float
    magnitude: float
    corner_hz: float | None = None
    radius_km: float | None = None
    stress_drop_pa: float | None = None
    bound: Remark | None = None
    outlier: bool = False
    site_error: float = 0.0

    @property
    def model_m_s(self) -> tuple[float, ...]:
        """Ω(f) = √(Ω0² + (D/2πf)²) exp(−π f t*) / (1 + (f/fc)²), at the spectrum's frequencies.

        The far field follows the moment rate and a permanent offset D follows the moment, so they
        share the source's shape and are a quarter of a cycle apart.
        """
        values = (
            math.hypot(self.plateau_m_s, self.spectrum.static_m / (2 * math.pi * hz))
            * math.exp(-math.pi * hz * self.t_star_s)
            / (1 + (hz / self.model_corner_hz) ** 2)
            for hz in self.spectrum.hz
        )
        return tuple(float(f"{value:.3g}") for value in values)


@dataclass(frozen=True)
class SpectralSource:
    """What the stations' spectra say together. With no usable station it has only `refusals`.

    `magnitude` is Mw, with its one-sigma `uncertainty`, from that many `stations`. `bound` says
    why it is only a lower bound, if it is; `remarks` say what is withheld and why. `unfitted` are
    the spectra that never rose far enough above their noise. The speed and density are those taken
    for the source. `doubts` are those of the remarks that question the magnitude itself.
    """

    fits: tuple[SpectralFit, ...] = ()
    unfitted: tuple[Spectrum, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    magnitude: float | None = None
    uncertainty: float | None = None
    stations: int = 0
    moment_nm: float | None = None
    corner_hz: float | None = None
    radius_km: float | None = None
    stress_drop_pa: float | None = None
    bound: Remark | None = None
    remarks: tuple[Remark, ...] = ()
    s_speed_km_s: float | None = None
    density_kg_m3: float | None = None
    doubts: tuple[Remark, ...] = ()
