"""Live data: lateness, clocks, links and the archive."""

from dataclasses import dataclass

from processing.settings.declaring import number


@dataclass(frozen=True, kw_only=True)
class AcquisitionSettings:
    # fmt: off
    reorder_s: float = number(
        "acquisition", 1.0, "s", (0, 10),
        "A live packet that comes after a gap waits this long for the missing ones.",
        per_station=True)
    max_latency_s: float = number(
        "acquisition", 660.0, "s", (5, 900),
        "A live record that ends longer ago than this is archived, but cannot start an event.")
    prompt_latency_s: float = number(
        "acquisition", 30.0, "s", (1, 1800),
        "A station is reported as delayed when its samples wait longer than this, the time to fill"
        " a record included. It is still monitored.",
        per_station=True)
    clock_ahead_s: float = number(
        "acquisition", 5.0, "s", (0.5, 600),
        "A station whose samples are stamped this far into the future has a clock fault.",
        per_station=True)
    clock_step_s: float = number(
        "acquisition", 1.5, "s", (0.1, 60),
        "So has one whose time steps back by more than this.",
        per_station=True)
    clock_hold_s: float = number(
        "acquisition", 120.0, "s", (5, 86400),
        "A station is left out for this long after the last sign of a clock fault.",
        per_station=True)
    dead_channel_s: float = number(
        "acquisition", 30.0, "s", (2, 86400),
        "A channel whose value has not changed for this long is dead, and is left out.",
        per_station=True)
    link_timeout_s: float = number(
        "acquisition", 30.0, "s", (2, 3600),
        "A link is opened again when it, or one of its channels, has sent nothing for this long.")
    archive_days: int = number(
        "acquisition", 0, "days", (0, 36500),
        "Activations, and the files that Vigía alone wrote to the archive, are deleted at this age."
        " 0 keeps everything. Events are kept for good.")
    archive_reserve_gb: float = number(
        "acquisition", 1.0, "GB", (0, 100000),
        "The archive stops when its disk has less than this free, so that the database can go on.")
    quality_gain_factor: float = number(
        "acquisition", 4.0, "", (1.5, 1000),
        "A gain is called wrong when earthquakes are this many times larger or smaller than the"
        " other stations predict. Raise it for a station on very soft ground.",
        per_station=True)
    quality_clock_s: float = number(
        "acquisition", 0.5, "s", (0.05, 60),
        "A clock is called wrong when both P and S waves come this early or late.",
        per_station=True)
    quality_turn_deg: float = number(
        "acquisition", 35.0, "°", (10, 150),
        "A sensor is called turned when P waves come this far from their true direction.",
        per_station=True)
    quality_noise_change_db: float = number(
        "acquisition", 15.0, "dB", (3, 200),
        "A channel needs attention when its quietest hours differ by this from its usual ones.",
        per_station=True)
    # fmt: on
