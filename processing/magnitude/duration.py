"""What a saturated magnitude could be, by how long the shaking lasts and how far it is strong."""

import math
from collections.abc import Container
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from processing.arrays import Floats
from processing.earth import sphere
from processing.magnitude.moment import usual_duration_s
from processing.observations import Snapshot
from processing.settings import Settings
from processing.shaking.rock import ROCK_LAWS, WEAK_SHARE
from processing.solutions import Magnitude

# From here up a rupture may go on after the first waves and the spectra have been measured.
LONG_RUPTURE = 6.5
STATIONS, _NEAREST = 9, 3
_FARTHEST_KM = 250.0
# Shaking is strong while it has this share of its peak, and is over after a lull this long.
_STRONG_SHARE, _LULL_S = 1 / 3, 8
_ABOVE_BEFORE = 6.0
# A point source is felt for this long: at once, and more for each km.
_POINT_S, _SCATTER_S_KM = 3.0, 0.03
# The share of its duration for which a rupture shakes strongly.
_STRONG_PART = 0.75
# Seismograms read even a magnitude 9 as over 7.
_MOST_SATURATION = 1.5
# A length of shaking gives a magnitude to about this, so it may exceed a true one by a little more.
_SIGMA, _AGREES = 0.3, 0.5


def strong_shaking(peaks: Floats, before: float) -> tuple[float | None, bool]:
    """How many seconds it has lasted, and whether it is over.

    `peaks` has each second's from the S wave on, and 0 where nothing was recorded. There is no
    length unless it stands well above the level `before` the earthquake.
    """
    peaks = np.trim_zeros(peaks, "b")
    if not len(peaks) or peaks.max() < _ABOVE_BEFORE * before:
        return None, False
    strong = np.flatnonzero(maximum_filter1d(peaks, 3) >= _STRONG_SHARE * peaks.max())
    spells = np.split(strong, np.flatnonzero(np.diff(strong) > _LULL_S) + 1)
    main = next(spell for spell in spells if spell[-1] >= peaks.argmax())
    return float(len(main)), int(np.count_nonzero(peaks[main[-1] + 1 :])) >= _LULL_S


def bounded(
    magnitude: Magnitude | None, snapshot: Snapshot, clipped: Container[str], settings: Settings
) -> Magnitude | None:
    """A lower bound from seismograms, with what it could be; or no bound, if the shaking was short.

    A rupture shortens the shaking ahead of it, and one soft site draws it out. So the length is
    that which a third of the nearest stations have reached, and at least two.
    """
    if magnitude is None or not magnitude.lower_bound:
        return magnitude
    origin, seconds, felt, over = snapshot.origin, [], [], []
    for site in snapshot.shaking:
        level = sphere.distance_km(origin.latitude, origin.longitude, site.latitude, site.longitude)
        km = math.hypot(level, origin.depth_km)
        if site.lasted_s and km <= _FARTHEST_KM and site.station not in clipped:
            seconds.append(site.lasted_s - _POINT_S - _SCATTER_S_KM * km)
            felt.append((km, 100 * site.pga_m_s2))
            over.append(site.is_over)
    if len(seconds) < 2:
        return magnitude
    value, third = magnitude.value, math.ceil(len(seconds) / 3)
    largest = _largest_felt_as(felt, value, settings)
    sizes = [min(_magnitude(lasted_s), largest) for lasted_s in sorted(seconds, reverse=True)]
    is_short = (
        value < settings.spectral_saturation_magnitude and sizes[third - 1] <= value + _AGREES
    )
    if is_short and (all(over[:_NEAREST]) or (snapshot.final and sum(over) >= 2)):
        uncertainty = max(magnitude.uncertainty, _SIGMA)
        return replace(magnitude, lower_bound=False, uncertainty=uncertainty)
    size = sizes[max(third, 2) - 1]
    if value < LONG_RUPTURE or size <= value:
        return magnitude
    return replace(magnitude, could_be=round(size, 2))


def _magnitude(lasted_s: float) -> float:
    return 2 * math.log10(max(lasted_s, 1.0) / _STRONG_PART / usual_duration_s(0.0))


def _largest_felt_as(felt: list[tuple[float, float]], least: float, settings: Settings) -> float:
    """The largest earthquake that could shake so little at these distances. A basin rings long."""
    law = ROCK_LAWS[settings.shaking_law]
    for size in np.arange(least + _MOST_SATURATION, least, -0.1).tolist():
        if np.median([pga / law(size, km) for km, pga in felt]) >= WEAK_SHARE:
            return float(size)
    return least
