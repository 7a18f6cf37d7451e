"""Each sensor's record of one earthquake, against what the other stations lead one to expect.

A station has no part in its own expectation, since a location absorbs much of a clock's error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Flags, Floats
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.origins import Origin
from processing.packets import Packet
from processing.quality.arrivals import BANDS_HZ, Arrival, Path, read_arrival
from processing.quality.first_motions import agreements
from processing.quality.sensors import by_sensor
from processing.settings import Settings
from processing.stations import Station

_MOST_STATIONS, _FARTHEST_KM = 20, 300.0
_FEWEST_OTHERS = 3
# One sigma of what is fitted: origin time; north, east and depth in km; P and S slowness.
_LOCATION_PRIOR = np.array([3.0, 3.0, 3.0, 3.0, 0.03, 0.03])
_P_SCATTER_S, _S_SCATTER_S = 0.15, 0.3
# And of the size of the shaking and its decay with distance, all in log10.
_DECAY_PRIOR, _LEVEL_SCATTER = np.array([10.0, 0.4]), 0.25
_USUAL_DECAY = 1.3
# A band is used if it shows the earthquake at this share of the sensors where the best one does.
_ENOUGH_OF_A_BAND = 0.75


@dataclass(frozen=True)
class Reading:
    """What is not measured is `None`. Readings are stored: add fields only with defaults.

    `late_s` is the P wave's residual. `clock_s` is that of the origin time that S − P implies,
    which slow rock does not move. `gains` are log10 of each channel's amplitude over the expected
    one, by its last letter. `bearing_deg` is where the P wave seemed to come from.
    `first_motion` runs from 1, if it is surely as the others predict, to −1 if surely opposite.
    """

    time: float
    back_azimuth_deg: float
    late_s: float | None = None
    clock_s: float | None = None
    gains: dict[str, float] = field(default_factory=dict)
    vertical: str = ""
    bearing_deg: float | None = None
    bearing_error_deg: float | None = None
    first_motion: float | None = None


def witnesses(origin: Origin, stations: Sequence[Station]) -> list[Station]:
    """The stations that are compared for an earthquake."""
    places = np.array([(s.latitude, s.longitude) for s in stations]).reshape(-1, 2).T
    km = distance_km(origin.latitude, origin.longitude, *places)
    return [stations[n] for n in np.argsort(km)[:_MOST_STATIONS] if km[n] <= _FARTHEST_KM]


def read_event(
    origin: Origin,
    model: VelocityModel,
    stations: Sequence[Station],
    read: Callable[[Station, float, float], Sequence[Packet]],
    settings: Settings,
) -> dict[tuple[str, str], Reading]:
    """By station id and sensor. `read` gives a station's traces between two times."""
    paths = [Path.to(station, origin, model) for station in witnesses(origin, stations)]
    return compare(
        [
            arrival
            for path in paths
            for sensor, traces in by_sensor(read(path.station, *path.window)).items()
            if (arrival := read_arrival(path, sensor, traces, settings))
        ]
    )


def compare(arrivals: Sequence[Arrival]) -> dict[tuple[str, str], Reading]:
    if not arrivals:
        return {}
    sites = np.array([arrival.path.station.id for arrival in arrivals])
    timings, gains = _timings(arrivals, sites), _gains(arrivals, sites)
    readings = {}
    for n, (arrival, motion) in enumerate(zip(arrivals, agreements(arrivals), strict=True)):
        readings[arrival.path.station.id, arrival.sensor] = Reading(
            time=arrival.path.origin.time,
            back_azimuth_deg=round(arrival.path.back_azimuth_deg, 1),
            late_s=_rounded(timings[n, 0]),
            clock_s=_rounded(timings[n, 1]),
            gains=gains[n],
            vertical=arrival.vertical,
            bearing_deg=arrival.p.back_azimuth_deg,
            bearing_error_deg=arrival.p.back_azimuth_error_deg,
            first_motion=_rounded(motion),
        )
    return readings


def _rounded(value: float) -> float | None:
    return round(float(value), 2) if np.isfinite(value) else None


def _timings(arrivals: Sequence[Arrival], sites: np.ndarray) -> Floats:
    """Each arrival's `late_s` and `clock_s`."""
    rows, late = [], []
    for arrival in arrivals:
        path, rays = arrival.path, arrival.path.rays
        north, east = np.cos(np.radians(path.azimuth_deg)), np.sin(np.radians(path.azimuth_deg))
        for n, pick in enumerate((arrival.p, arrival.s)):
            across, down, seconds = (
                rays.per_distance_s_km[n],
                rays.per_depth_s_km[n],
                rays.time_s[n],
            )
            rows.append([1, -across * north, -across * east, down, seconds, seconds * n])
            late.append(pick.time - path.origin.time - seconds if pick else np.nan)
    scatter = np.tile([_P_SCATTER_S, _S_SCATTER_S], len(arrivals))
    left = _left_out(np.array(rows), np.array(late), scatter, _LOCATION_PRIOR, sites.repeat(2))
    p, s = left.reshape(-1, 2).T
    p_per_lag = np.array([a.path.rays.time_s[0] / max(a.path.lag_s, 1e-3) for a in arrivals])
    return np.column_stack([p, p - (s - p) * p_per_lag])


def _gains(arrivals: Sequence[Arrival], sites: np.ndarray) -> list[dict[str, float]]:
    """Verticals are compared with verticals, and horizontals with horizontals."""
    found: list[dict[str, float]] = [{} for _ in arrivals]
    channels = [(n, letter) for n, arrival in enumerate(arrivals) for letter in arrival.levels]
    levels = np.array([arrivals[n].levels[c] for n, c in channels]).reshape(-1, len(BANDS_HZ))
    shown = np.isfinite(levels).sum(axis=0)
    band = int(np.argmax(shown >= _ENOUGH_OF_A_BAND * shown.max()))
    for upright in (True, False):
        rows = [k for k, (n, c) in enumerate(channels) if (c == arrivals[n].vertical) == upright]
        owners = [channels[k][0] for k in rows]
        if not np.isfinite(levels[rows, band]).any():
            continue
        far = np.log10([arrivals[n].path.hypocentral_km for n in owners])
        far -= np.median(far)
        sizes = levels[rows, band] + _USUAL_DECAY * far
        design = np.column_stack([np.ones(len(rows)), far])
        scatter = np.full(len(rows), _LEVEL_SCATTER)
        left = _left_out(design, sizes, scatter, _DECAY_PRIOR, sites[owners])
        for k, value in zip(rows, left, strict=True):
            if (gain := _rounded(value)) is not None:
                found[channels[k][0]][channels[k][1]] = gain
    return found


def _left_out(
    design: Floats, values: Floats, scatter: Floats, prior: Floats, sites: np.ndarray
) -> Floats:
    """Each value less what a fit to the other stations' predicts. Column 0 is a constant.

    Cauchy's weights keep a second faulty station from moving the fit.
    """
    left = np.full(len(values), np.nan)
    known: Flags = np.isfinite(values)
    for site in set(sites[known]):
        others = known & (sites != site)
        if len(set(sites[others])) < _FEWEST_OTHERS:
            continue
        rows, centre = design[others], np.median(values[others])
        wanted, fit = values[others] - centre, np.zeros(len(prior))
        for _ in range(8):
            weights = 1 / (scatter[others] ** 2 + (wanted - rows @ fit) ** 2)
            normal = rows.T * weights @ rows + np.diag(prior**-2)
            fit = np.linalg.solve(normal, rows.T * weights @ wanted)
        left[sites == site] = (values - centre - design @ fit)[sites == site]
    return left
