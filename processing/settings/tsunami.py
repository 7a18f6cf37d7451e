"""When a tsunami is forecast, over what, and how widely the forecast ranges."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class TsunamiSettings:
    # fmt: off
    forecast_magnitude: float = number(
        "tsunami forecast", 6.8, "", (5, 10),
        "The waves of an earthquake this large are forecast, once its slip is known.")
    forecast_threat_m: float = number(
        "tsunami forecast", 0.3, "m", (0.05, 3),
        "A best estimate this high on any coast raises a threat, for all whose range reaches it."
        " A wave this high is timed as dangerous.")
    forecast_renewal_magnitude: float = number(
        "tsunami forecast", 0.1, "", (0.02, 1),
        "The forecast is made again when the slip's magnitude changes by this much.")
    forecast_renewal_km: float = number(
        "tsunami forecast", 25.0, "km", (5, 300),
        "And when the slip's centre moves this far.")
    forecast_renewal_share: float = number(
        "tsunami forecast", 0.1, "", (0.02, 2),
        "And when the pattern of slip, blurred over that distance, changes by this share.")
    forecast_hours: float = number(
        "tsunami forecast", 4.0, "h", (0.1, 48),
        "How long the waves are followed.")
    forecast_near_km: float = number(
        "tsunami forecast", 350.0, "km", (200, 800),
        "The near coast, which is forecast first, reaches this far beyond the slip.")
    forecast_region_km: float = number(
        "tsunami forecast", 2000.0, "km", (500, 6000),
        "The wider region reaches this far from the slip's centre.")
    forecast_near_cell_km: float = number(
        "tsunami forecast", 3.7, "km", (1, 10),
        "The cells by the near coast. They are up to half this where an imported grid is finer.")
    forecast_region_cell_km: float = number(
        "tsunami forecast", 7.4, "km", (3, 30),
        "The cells of the wider region.")
    forecast_ocean_km: float = number(
        "tsunami forecast", 3000.0, "km", (500, 6000),
        "A gauge farther than this from the slip is read from a run of the whole ocean.")
    forecast_ocean_cell_km: float = number(
        "tsunami forecast", 18.5, "km", (7, 120),
        "The cells of the whole ocean.")
    forecast_ocean_runs: int = number(
        "tsunami forecast", 3, "", (2, 32),
        "How many of the runs cross the ocean, where the slip's details matter less.")
    forecast_ocean_gain: float = number(
        "tsunami forecast", 1.35, "", (0.5, 3),
        "What shelves and bays add to a wave of 1 m in the ocean's cells. A lower one gains more.")
    forecast_ocean_scatter: float = number(
        "tsunami forecast", 2.0, "", (1, 4),
        "The error at a tide gauge of waves that have crossed the ocean, as a factor: one sigma.")
    forecast_distant_km: float = number(
        "tsunami forecast", 1000.0, "km", (300, 20000),
        "An earthquake that is entered this far from every station and target city is distant:"
        " only our coasts are warned, and by the forecast, unless they are within its"
        " magnitude's reach (up to tsunami_regional_km), which raises a threat at once.")
    forecast_distant_hours: float = number(
        "tsunami forecast", 24.0, "h", (1, 48),
        "How long its waves are followed, or longer if they need it to pass our coasts.")
    forecast_home_km: float = number(
        "tsunami forecast", 500.0, "km", (50, 3000),
        "Our coasts are those within this distance of a target city or a station.")
    forecast_offshore_m: float = number(
        "tsunami forecast", 10.0, "m", (10, 500),
        "A coast's wave is carried to the shore by Green's law from water no deeper than this.")
    forecast_shore_gain: float = number(
        "tsunami forecast", 1.3, "", (0.5, 3),
        "What harbours and bays that the cells are too large for add to a wave, as a factor.")
    forecast_trench_slip: float = number(
        "tsunami forecast", 1.0, "", (0, 4),
        "One slip model in ten tries more at the trench than this many times the slip beside it.")
    forecast_runs: int = number(
        "tsunami forecast", 8, "", (2, 32),
        "Runs of the waves, from which those of all the slip models are mixed. Each takes as long.")
    forecast_shore_scatter: float = number(
        "tsunami forecast", 1.58, "", (1, 4),
        "The waves' own error at a tide gauge, as a factor: one sigma.")
    forecast_sea_scatter: float = number(
        "tsunami forecast", 1.5, "", (1, 4),
        "The same in the open sea.")
    # fmt: on
