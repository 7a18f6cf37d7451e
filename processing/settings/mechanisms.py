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
    regional_lowest_hz: float = number(
        "mechanism", 0.0, "Hz", (0, 0.1),
        "The low corner of a regional tensor's band. With 0 it follows from the magnitude.")
    regional_highest_hz: float = number(
        "mechanism", 0.0, "Hz", (0, 0.16),
        "The high corner of that band. With 0 it follows from the magnitude.")
    regional_farthest_km: float = number(
        "mechanism", 1000.0, "km", (20, 1500),
        "Stations beyond this are not used, nor those beyond about seven wavelengths.")
    regional_least_stations: int = number(
        "mechanism", 3, "", (2, 50),
        "A regional tensor needs this many stations that fit.")
    regional_most_stations: int = number(
        "mechanism", 40, "", (4, 200),
        "Of more stations than this, the nearest in each direction are used.")
    regional_depth_range_km: float = number(
        "mechanism", 35.0, "km", (5, 300),
        "Depths are tried this far from the hypocentre's, and farther if the last fits best.")
    regional_shift_s_per_km: float = number(
        "mechanism", 0.04, "s/km", (0, 0.1),
        "How much earlier or later than the model's a wave may come, for each km of its path.")
    regional_least_snr: float = number(
        "mechanism", 2.0, "", (0, 50),
        "A component is left out if its waves cannot be this many times its noise.")
    regional_clipping_share: float = number(
        "mechanism", 0.8, "", (0.1, 1.2),
        "A seismometer that passes this share of a 24-bit digitiser's range counts as clipped.")
    regional_least_station_fit: float = number(
        "mechanism", 0.35, "", (-1, 0.9),
        "A station is left out if the others' tensor explains less than this share of its waves.")
    regional_size_ratio: float = number(
        "mechanism", 2.5, "", (1.3, 100),
        "It is also left out if its waves are this many times too large or too small.")

    wphase_nearest_deg: float = number(
        "mechanism", 5.0, "°", (3, 45),
        "The W phase is not taken from nearer stations.")
    wphase_farthest_deg: float = number(
        "mechanism", 90.0, "°", (10, 90),
        "The W phase is not taken from farther stations.")
    wphase_least_stations: int = number(
        "mechanism", 3, "", (2, 100),
        "A tensor needs the W phase at this many stations.")
    wphase_worst_misfit: float = number(
        "mechanism", 0.8, "", (0.2, 5),
        "A trace is left out if its residual is more than this share of its W phase.")
    wphase_onset_error_s: float = number(
        "mechanism", 25.0, "s", (10, 300),
        "If the P waves come this much before or after their time, the origin time is wrong.")

    tensor_magnitude: float = number(
        "mechanism", 4.0, "", (2, 10),
        "The site tries a regional tensor by itself for events of this magnitude or more.")
    tensor_wphase_magnitude: float = number(
        "mechanism", 6.0, "", (5, 10),
        "From this magnitude it tries the W phase too.")
    tensor_great_magnitude: float = number(
        "mechanism", 7.0, "", (5, 9),
        "A regional tensor never lowers a magnitude that is, or could be, this large.")
    tensor_wait_s: float = number(
        "mechanism", 120.0, "s", (0, 3600),
        "How long an automatic tensor waits for the records of stations that are behind.")
    tensor_renewal_km: float = number(
        "mechanism", 10.0, "km", (1, 200),
        "An automatic tensor is tried again when the hypocentre has moved this far.")
    tensor_renewal_s: float = number(
        "mechanism", 3.0, "s", (0.5, 60),
        "It is also tried again when the origin time has moved by this much.")
    tensor_lapse_km: float = number(
        "mechanism", 100.0, "km", (10, 1000),
        "An automatic tensor lapses when the epicentre has moved this far since it was solved.")
    tensor_most_surprise: float = number(
        "mechanism", 2.0, "", (0.3, 5),
        "An automatic tensor whose Mw is this far from the event's magnitude waits for an analyst.")
