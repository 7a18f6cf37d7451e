"""The kinematic inversion."""

from dataclasses import dataclass

from processing.settings.declaring import choice, number

KINEMATIC_GROUP = _GROUP = "kinematic inversion"


@dataclass(frozen=True, kw_only=True)
class KinematicSettings:
    # fmt: off
    kinematic_columns: int = number(
        _GROUP, 0, "", (0, 1000),
        "Subfaults along strike. With 0 they are square, and there are about 288 in all.")
    kinematic_rows: int = number(
        _GROUP, 0, "", (0, 1000),
        "Subfaults down dip. With 0 they are square.")
    kinematic_length_km: float = number(
        _GROUP, 0.0, "km", (0, 2000),
        "The length of the mesh. With 0 it follows from the magnitude.")
    kinematic_width_km: float = number(
        _GROUP, 0.0, "km", (0, 400),
        "The width of the mesh. With 0 it follows from the magnitude.")
    kinematic_shift_km: float = number(
        _GROUP, 0.0, "km", (-1000, 1000),
        "Moves the mesh along strike. It always keeps the hypocentre.")
    kinematic_slowest_km_s: float = number(
        _GROUP, 1.5, "km/s", (0.5, 6),
        "The least mean speed of the rupture front from the hypocentre to a subfault.")
    kinematic_fastest_km_s: float = number(
        _GROUP, 3.5, "km/s", (0.5, 7),
        "The greatest such speed. Raise it to allow a supershear rupture.")
    kinematic_rake_range_deg: float = number(
        _GROUP, 30.0, "°", (0, 90),
        "How far a subfault's rake may turn to either side of the plane's.")
    kinematic_sh_weight: float = number(
        _GROUP, 0.5, "", (0, 10),
        "The weight of an SH trace against a P trace. With 0 there are none.")
    kinematic_surface_weight: float = number(
        _GROUP, 1.5, "", (0, 100),
        "The weight of all the surface waves against all the body waves. With 0 there are none.")
    kinematic_nearfield_weight: float = number(
        _GROUP, 0.5, "", (0, 100),
        "The weight of the near field's accelerograms and high-rate GNSS. With 0 there are none.")
    kinematic_static_weight: float = number(
        _GROUP, 1.0, "", (0, 100),
        "The weight of all the offsets against all the body waves. With 0 they are not used.")
    kinematic_smoothing: float = number(
        _GROUP, 0.05, "", (0, 100),
        "The weight of the roughness of slip.")
    kinematic_time_smoothing: float = number(
        _GROUP, 0.02, "", (0, 100),
        "The weight of the roughness of rupture time and rise time.")
    kinematic_damping: float = number(
        _GROUP, 0.03, "", (0, 10),
        "The cost of slip itself, which clears the subfaults that no data need.")
    kinematic_moment_weight: float = number(
        _GROUP, 0.001, "", (0, 10),
        "The cost of missing a CMT solution's moment by 10%, unless surface waves give the moment.")
    kinematic_sweeps: int = number(
        _GROUP, 400, "", (10, 5000),
        "How many times the annealing visits each subfault.")
    kinematic_seed: int = number(
        _GROUP, 1, "", (0, 1_000_000_000),
        "The first seed. The same seed and data give the same model on any number of cores.")
    kinematic_seeds: int = number(
        _GROUP, 3, "", (1, 20),
        "How many seeds are run on the preferred plane, to give the spread of slip.")
    kinematic_tradeoff: str = choice(
        _GROUP, ("on", "off"),
        "Whether four more weights of smoothing are tried, for misfit against roughness.")
    teleseismic_lowest_hz: float = number(
        _GROUP, 0.003, "Hz", (0.001, 0.05),
        "The corner of the high-pass filter. It is raised for a short rupture.")
    teleseismic_least_snr: float = number(
        _GROUP, 4.0, "", (0, 100),
        "A P wave must stand this far above the noise before it, and an SH wave half as far.")
    teleseismic_most_traces: int = number(
        _GROUP, 30, "", (1, 100),
        "The most traces of each wave. They are thinned where stations crowd together.")
    teleseismic_gap_deg: float = number(
        _GROUP, 120.0, "°", (10, 360),
        "A wider gap in azimuth between the stations is a warning on the result.")
    surface_gain_error: float = number(
        _GROUP, 1.6, "", (1.1, 100),
        "A surface wave is left out if it is this many times too large or too small.")
    nearfield_gain_error: float = number(
        _GROUP, 2.5, "", (1.1, 100),
        "A record near the fault is left out if it is this many times too large or too small.")
    nearfield_lowest_hz: float = number(
        _GROUP, 0.02, "Hz", (0.001, 0.1),
        "The high-pass corner of near-field accelerograms. Below it, tilt spoils them.")
    nearfield_gnss_lowest_hz: float = number(
        _GROUP, 0.005, "Hz", (0.001, 0.1),
        "The same for GNSS. Both are raised for a short rupture.")
    nearfield_highest_hz: float = number(
        _GROUP, 0.25, "Hz", (0.02, 1),
        "Nothing above this is fitted in the near field. It is lowered for a long rupture.")
    nearfield_farthest_km: float = number(
        _GROUP, 250.0, "km", (10, 1000),
        "How far from the mesh a station of the near field may be.")
    nearfield_most_stations: int = number(
        _GROUP, 16, "", (1, 100),
        "The most stations of the near field. They are thinned where they crowd together.")
    # fmt: on
