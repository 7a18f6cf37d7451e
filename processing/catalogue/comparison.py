"""Two catalogues of the same earthquakes: which entries are one event, and how they differ."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.catalogue.entries import Catalogue, Indices
from processing.catalogue.selection import Selection
from processing.earth.sphere import azimuth_deg, distance_km
from processing.settings import Settings

# Each event is tried against this many before it and after it, which bounds the work.
_NEIGHBOURS = 6
# A second of origin time is as bad a misfit as the distance that a P wave covers in it.
_SPEED_KM_S = 6.0


@dataclass(frozen=True, eq=False)
class Comparison:
    """`ours` and `theirs` match row by row. `missed` are only theirs, and `extra` only ours."""

    ours: Catalogue
    theirs: Catalogue
    missed: Catalogue
    extra: Catalogue

    def differences(self) -> dict[str, Floats]:
        """Ours less theirs, for each pair. NaN where either does not say."""
        ours, theirs = self.ours, self.theirs
        ends = theirs.latitude, theirs.longitude, ours.latitude, ours.longitude
        apart, heading = distance_km(*ends), np.radians(azimuth_deg(*ends))
        return {
            "distance_km": apart,
            "east_km": apart * np.sin(heading),
            "north_km": apart * np.cos(heading),
            "depth_km": ours.depth_km - theirs.depth_km,
            "time_s": ours.time - theirs.time,
            "magnitude": ours.magnitude - theirs.magnitude,
        }


def compare(
    ours: Catalogue, theirs: Catalogue, selection: Selection, settings: Settings
) -> Comparison:
    """Match one to one, the closest pairs first.

    The selection applies afterwards, and keeps a pair if it holds either entry. Otherwise an event
    that the two put on either side of a limit would count as missed.
    """
    mine, other = _pairs(ours, theirs, settings)
    extra, missed = selection.holds(ours), selection.holds(theirs)
    kept = extra[mine] | missed[other]
    extra[mine], missed[other] = False, False
    pairs = ours.take(mine[kept]), theirs.take(other[kept])
    return Comparison(*pairs, theirs.take(missed), ours.take(extra))


def without_repeats(
    events: Catalogue, runs: Indices, reviewed: Floats, settings: Settings
) -> Catalogue:
    """Each earthquake once: as last `reviewed`, a time or 0, or else as the last run has it."""
    kept = np.zeros(len(events), dtype=bool)
    for run in np.unique(runs)[::-1]:
        own, others = np.flatnonzero(runs == run), np.flatnonzero(kept)
        mine, theirs = _pairs(events.take(own), events.take(others), settings)
        mine, theirs = own[mine], others[theirs]
        kept[own] = True
        kept[np.where(reviewed[mine] > reviewed[theirs], theirs, mine)] = False
    return events.take(kept)


def _pairs(ours: Catalogue, theirs: Catalogue, settings: Settings) -> tuple[Indices, Indices]:
    middle = np.searchsorted(theirs.time, ours.time)
    first = np.searchsorted(theirs.time, ours.time - settings.same_event_s)
    last = np.searchsorted(theirs.time, ours.time + settings.same_event_s, side="right")
    near = middle[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    mine, column = np.nonzero((near >= first[:, None]) & (near < last[:, None]))
    other = near[mine, column]
    a, b = ours.take(mine), theirs.take(other)
    apart = distance_km(a.latitude, a.longitude, b.latitude, b.longitude)
    order = np.argsort(np.hypot(apart, _SPEED_KM_S * (a.time - b.time)), kind="stable")
    order = order[apart[order] <= settings.same_event_km]
    partner, taken = [-1] * len(ours), [False] * len(theirs)
    for one, two in zip(mine[order].tolist(), other[order].tolist(), strict=True):
        if partner[one] < 0 and not taken[two]:
            partner[one], taken[two] = two, True
    partners = np.array(partner, dtype=np.intp)
    return np.flatnonzero(partners >= 0), partners[partners >= 0]
