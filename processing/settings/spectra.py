"""The spectral magnitude."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class SpectralSettings:
    # fmt: off
    spectral_window_s: float = number(
        "spectral magnitude", 5.0, "s", (1, 120),
        "The shortest S window. It grows with distance, and with the duration of the shaking.")
    spectral_noise_ratio: float = number(
        "spectral magnitude", 3.0, "", (1.5, 100),
        "A spectrum is fitted only where it is this many times its noise.")
    spectral_highest_hz: float = number(
        "spectral magnitude", 30.0, "Hz", (1, 500),
        "The highest frequency that is fitted. For GNSS it is 1 Hz.")
    spectral_radiation: float = number(
        "spectral magnitude", 0.6, "", (0.1, 1),
        "The S wave's mean radiation coefficient, Rθφ.")
    spectral_s_speed_km_s: float = number(
        "spectral magnitude", 0.0, "km/s", (0, 7),
        "β along the whole path. With 0, the velocity model gives it at each end.")
    spectral_density_kg_m3: float = number(
        "spectral magnitude", 0.0, "kg/m³", (0, 5000),
        "ρ along the whole path. With 0, it follows from the velocity model's P speed.")
    spectral_spreading_km: float = number(
        "spectral magnitude", 100.0, "km", (20, 2000),
        "Amplitude falls as 1/R up to here, or to twice the depth if that is more, then as 1/√R.")
    spectral_farthest_km: float = number(
        "spectral magnitude", 600.0, "km", (10, 2000),
        "Stations beyond this distance give no spectrum.")
    spectral_saturation_magnitude: float = number(
        "spectral magnitude", 7.2, "", (5, 10),
        "A spectral magnitude from this up is a lower bound.")
    spectral_stations: int = number(
        "spectral magnitude", 3, "", (1, 50),
        "The spectral magnitude is preferred to the early ones once this many stations give it.")
    spectral_correction: float = number(
        "spectral magnitude", 0.0, "", (-2, 2),
        "Added to a station's spectral magnitude, for the ground under it.",
        per_station=True)
    spectral_site_error: float = number(
        "spectral magnitude", 0.2, "", (0, 1),
        "One sigma of what the ground does to all stations' Mw alike. Station terms can lower it.",
        per_station=True)
