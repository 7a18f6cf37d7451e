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
# An earthquake's waves reach the farthest usable station within this time.
REACH_S = 300.0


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
    mine, other = pairs(ours, theirs, settings)
    extra, missed = selection.holds(ours), selection.holds(theirs)
    kept = extra[mine] | missed[other]
    extra[mine], missed[other] = False, False
    both = ours.take(mine[kept]), theirs.take(other[kept])
    return Comparison(*both, theirs.take(missed), ours.take(extra))


def without_repeats(
    events: Catalogue, runs: Indices, records: Indices, reviewed: Floats, settings: Settings
) -> Catalogue:
    """Each earthquake once: as last `reviewed`, a time or 0, or else as the last run has it.

    Runs on the same records have one number in `records`, which is higher for later ones.
    """

    def once(among: Indices, groups: Indices, same_records: bool) -> Indices:
        kept = np.zeros(len(events), dtype=bool)
        for group in np.unique(groups[among])[::-1]:
            own, others = among[groups[among] == group], np.flatnonzero(kept)
            kept[own] = True
            if len(others):
                mine, theirs = pairs(events.take(own), events.take(others), settings, same_records)
                mine, theirs = own[mine], others[theirs]
                kept[np.where(reviewed[mine] > reviewed[theirs], theirs, mine)] = False
        return np.flatnonzero(kept)

    distinct = np.zeros(len(events), dtype=bool)
    for each in np.unique(records):
        distinct[once(np.flatnonzero(records == each), runs, True)] = True
    return events.take(once(np.flatnonzero(distinct), records, False))


def pairs(
    ours: Catalogue, theirs: Catalogue, settings: Settings, same_records: bool = False
) -> tuple[Indices, Indices]:
    """The positions in each of the entries that are one earthquake.

    Two solutions of the `same_records` fit the same onsets, however far apart they are placed. So
    their times differ by no more than an S wave takes between them, and the rupture lasts.
    """
    window_s = settings.same_event_s + REACH_S * same_records
    middle = np.searchsorted(theirs.time, ours.time)
    first = np.searchsorted(theirs.time, ours.time - window_s)
    last = np.searchsorted(theirs.time, ours.time + window_s, side="right")
    near = middle[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    mine, column = np.nonzero((near >= first[:, None]) & (near < last[:, None]))
    other = near[mine, column]
    a, b = ours.take(mine), theirs.take(other)
    apart = distance_km(a.latitude, a.longitude, b.latitude, b.longitude)
    order = np.argsort(np.hypot(apart, _SPEED_KM_S * (a.time - b.time)), kind="stable")
    fits = apart <= settings.same_event_km
    if same_records:
        between_s = np.hypot(apart, np.nan_to_num(a.depth_km - b.depth_km)) / settings.s_speed_km_s
        # A second at Mw 5, and ten times as long for each two units, at a constant stress drop.
        lasting_s = np.nan_to_num(10 ** ((np.fmin(a.magnitude, b.magnitude) - 5) / 2))
        fits = np.abs(a.time - b.time) <= settings.same_event_s + between_s + lasting_s
    order = order[fits[order]]
    partner, taken = [-1] * len(ours), [False] * len(theirs)
    for one, two in zip(mine[order].tolist(), other[order].tolist(), strict=True):
        if partner[one] < 0 and not taken[two]:
            partner[one], taken[two] = two, True
    partners = np.array(partner, dtype=np.intp)
    return np.flatnonzero(partners >= 0), partners[partners >= 0]
