"""Early and geodetic magnitudes, and the fault models behind them."""

from dataclasses import dataclass

from processing.settings.declaring import choice, number


@dataclass(frozen=True, kw_only=True)
class MagnitudeSettings:
    # fmt: off
    pd_window_s: float = number(
        "early magnitude", 4.0, "s", (1, 10),
        "Pd is the peak displacement in this much of the P wave.")
    pd_highpass_hz: float = number(
        "early magnitude", 0.075, "Hz", (0.02, 1),
        "The lowest high-pass corner for Pd. It is raised until the peak stands above the noise.",
        per_station=True)
    predictor_highest_hz: float = number(
        "early magnitude", 8.5, "Hz", (2, 24),
        "The top of the band in which the S-P predictor measures.",
        per_station=True)
    s_minus_p_speed_km_s: float = number(
        "early magnitude", 8.19, "km/s", (4, 14),
        "k in distance = k (S − P).",
        per_station=True)
    predictor_form: str = choice(
        "early magnitude", ("linear", "power"),
        "Whether c + α log a[g] + β log d[km] + χ log f[Hz] is log M (power) or M (linear).",
        per_station=True)
    predictor_constant: float = number(
        "early magnitude", 5.464, "", (-20, 20),
        "c in the S-P predictor.",
        per_station=True)
    predictor_a: float = number(
        "early magnitude", 1.018, "", (-6, 6),
        "α in the S-P predictor.",
        per_station=True)
    predictor_d: float = number(
        "early magnitude", 1.692, "", (-6, 6),
        "β in the S-P predictor.",
        per_station=True)
    predictor_f: float = number(
        "early magnitude", -1.458, "", (-6, 6),
        "χ in the S-P predictor.",
        per_station=True)
    predictor_correction: float = number(
        "early magnitude", 0.82, "", (-3, 3),
        "Added to the S-P predictor's magnitude on a sensor as noisy as a consumer MEMS.",
        per_station=True)
    predictor_quiet_correction: float = number(
        "early magnitude", 0.0, "", (-3, 3),
        "Added instead on every quieter sensor.",
        per_station=True)
    pd_constant: float = number(
        "early magnitude", 5.39, "", (0, 10),
        "C in M = C + A log Pd[cm] + B log E[km] (Kuyuk and Allen 2013).",
        per_station=True)
    pd_a: float = number(
        "early magnitude", 1.23, "", (0.3, 3),
        "A in the Pd law.",
        per_station=True)
    pd_e: float = number(
        "early magnitude", 1.38, "", (0, 4),
        "B in the Pd law.",
        per_station=True)
    pd_correction: float = number(
        "early magnitude", 0.0, "", (-3, 3),
        "Added to the magnitude from Pd.",
        per_station=True)
    pd_narrow_correction: float = number(
        "early magnitude", 0.64, "", (-3, 3),
        "Added instead where noise forces Pd's high-pass above 0.5 Hz, as on cheap sensors.",
        per_station=True)
    ml_spreading: float = number(
        "early magnitude", 1.11, "", (0, 3),
        "n in ML = log A[mm] + n log(R/100) + K (R − 100) + 3, R in km (Hutton and Boore 1987).")
    ml_absorption_per_km: float = number(
        "early magnitude", 0.00189, "1/km", (-0.01, 0.05),
        "K in that law.")
    ml_correction: float = number(
        "early magnitude", 0.0, "", (-3, 3),
        "Added to the local magnitude.",
        per_station=True)
    ml_site_error: float = number(
        "early magnitude", 0.2, "", (0, 1),
        "One sigma of what the ground does to all stations' ML alike. Station terms can lower it.",
        per_station=True)
    saturation_magnitude: float = number(
        "early magnitude", 6.0, "", (5, 8),
        "An early magnitude from this up is a lower bound.")

    pgd_a: float = number(
        "magnitude", -4.434, "", (-10, 0),
        "A in log PGD[cm] = A + B Mw + C Mw log R[km] (Melgar et al. 2015).")
    pgd_b: float = number(
        "magnitude", 1.047, "", (0.8, 2),
        "B in the PGD law.")
    pgd_c: float = number(
        "magnitude", -0.138, "", (-0.22, 0),
        "C in the PGD law.")
    stable_variance_reduction: float = number(
        "magnitude", 0.75, "", (0, 1),
        "An inversion leads only when it explains this share of the weighted offsets.")
    stable_stations: int = number(
        "magnitude", 3, "", (2, 50),
        "An inversion needs this many stations with a resolved offset.")

    model_error: float = number(
        "rupture", 0.07, "", (0.01, 0.5),
        "The share of an offset that a fault in a uniform half-space is expected to miss.")
    outlier_sigmas: float = number(
        "rupture", 5.0, "", (2, 100),
        "A station is refused when the others predict its offset this badly.")
    seismogenic_depth_km: float = number(
        "rupture", 50.0, "km", (20, 50),
        "Slip on a subduction interface is sought down to this depth.")
    mesh_scale: float = number(
        "rupture", 2.0, "", (1, 5),
        "The mesh is this many times as long and wide as a typical rupture of its magnitude.")
    slip_edge_fraction: float = number(
        "rupture", 0.15, "", (0.01, 0.9),
        "Rupture size is the extent of slip above this share of the peak.")
    slip_medium: str = choice(
        "rupture", ("layers", "half-space"),
        "Distributed slip is found in the velocity model's layers, where there is a model, or "
        "always in a uniform half-space.")
    coastal_threshold: str = choice(
        "rupture", ("peak", "mean"),
        "The coastal method ends the rupture at a share of the peak offset, or at the mean.")
    coastal_fraction: float = number(
        "rupture", 0.2, "", (0.01, 0.9),
        "That share of the peak trench-normal offset (Singh et al. 2012).")
    coastal_widest_km: float = number(
        "rupture", 200.0, "km", (20, 400),
        "The coastal rectangle is no wider than this, than its length, or than reaches the trench.")
    coastal_band_km: float = number(
        "rupture", 60.0, "km", (5, 300),
        "Stations count as coastal up to this far inland of the ones nearest the trench.")
    # fmt: on
