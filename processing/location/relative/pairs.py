"""Which events are neighbours, and the differential times between them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain, islice

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from processing.arrays import Flags, Floats, Rows
from processing.earth.sphere import RADIUS_KM, unit_vectors
from processing.location.readings import Reading
from processing.location.relative.swarm import Paths, Swarm
from processing.picks import DifferentialTime, Phase
from processing.remarks import Remark, listed, remark
from processing.stations import Station

# How many of the nearest events are tried for each neighbour that is wanted.
_CANDIDATES = 8
_PAIRS_AT_ONCE = 8192


def positions_km(places: Floats) -> Floats:
    """Cartesian, from the Earth's centre."""
    return unit_vectors(*places[:, :2].T) * (RADIUS_KM - places[:, 2:3])


def shared_readings(swarm: Swarm) -> Iterator[tuple[int, int, Reading, Reading]]:
    """Each phase that two neighbours both have, with the two members' numbers."""
    sound = _sound(swarm)
    for one, other in _shared(swarm, sound).T.tolist():
        yield sound[one][0], sound[other][0], sound[one][1], sound[other][1]


def _sound(swarm: Swarm) -> list[tuple[int, Reading]]:
    """The readings that may link events, each with its member's number."""
    return [(n, r) for n, m in enumerate(swarm.members) if m.outcome.start for r in m.sound]


def _shared(swarm: Swarm, sound: Sequence[tuple[int, Reading]]) -> Rows:
    """Two rows of places in `sound`, by pair of neighbours and then by station and phase."""
    columns = {key: n for n, key in enumerate(sorted({reading.key for _, reading in sound}))}
    at = [n for n, _ in sound], [columns[reading.key] for _, reading in sound]
    shape = len(swarm.members), len(columns)
    # Counted from one, since a zero is no entry.
    table = sparse.csr_array((np.arange(1, len(sound) + 1), at), shape, np.intp)
    pairs, found = _neighbours(swarm, table), [np.empty((2, 0), np.intp)]
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        first, second = (table[ends] for ends in pairs[start : start + _PAIRS_AT_ONCE].T)
        both = first.multiply(second > 0), second.multiply(first > 0)
        found.append(np.array([each.sorted_indices().data for each in both]) - 1)
    return np.concatenate(found, axis=1)


def _neighbours(swarm: Swarm, phases: sparse.csr_array) -> Rows:
    """Pairs of members, in order. `phases` has a row of entries for each."""
    settings = swarm.settings
    placed = [number for number, member in enumerate(swarm.members) if member.outcome.start]
    if len(placed) < 2:
        return np.empty((0, 2), np.intp)
    owned = np.split(phases.indices, phases.indptr[1:-1])
    bits = [sum(1 << column for column in own.tolist()) for own in owned]
    points = positions_km(swarm.places()[placed])
    most = min(len(placed), _CANDIDATES * settings.pair_neighbours + 1)
    _, nearest = KDTree(points).query(
        points, most, distance_upper_bound=settings.pair_separation_km
    )
    pairs = set()
    for first, candidates in zip(placed, np.asarray(nearest), strict=True):
        others = (placed[n] for n in candidates.tolist() if n < len(placed) and placed[n] != first)
        linked = (n for n in others if (bits[first] & bits[n]).bit_count() >= settings.pair_links)
        pairs |= {(min(first, n), max(first, n)) for n in islice(linked, settings.pair_neighbours)}
    return np.array(sorted(pairs), np.intp).reshape(-1, 2)


@dataclass(frozen=True)
class Links:
    """Differential times between rays. Within a kind, an error is in proportion to `coarseness`."""

    first: Rows
    second: Rows
    seconds: Floats
    coarseness: Floats
    correlated: Flags

    def only(self, rows: Flags) -> "Links":
        return Links(*(getattr(self, field.name)[rows] for field in fields(self)))


def link(swarm: Swarm, given: Sequence[DifferentialTime]) -> tuple[Links, Paths, list[Remark]]:
    """The given times that can be used and, unless catalogue times are among them, the picks'."""
    starts = [member.outcome.start for member in swarm.members]
    ids = Counter(member.event.id for member in swarm.members)
    numbers = {
        m.event.id: n for n, m in enumerate(swarm.members) if starts[n] and ids[m.event.id] == 1
    }
    rows: list[tuple[int, int, float, float, bool]] = []
    rays: list[tuple[int, Station, Phase]] = []
    known: dict[tuple[int, str, Phase], int] = {}

    def ray(member: int, station: Station, phase: Phase) -> int:
        if (number := known.setdefault((member, station.id, phase), len(rays))) == len(rays):
            rays.append((member, station, phase))
        return number

    strangers: dict[str, None] = {}
    unplaced: dict[str, None] = {}
    for time in given:
        station = swarm.stations.find(time.station)
        if missing := [name for name in (time.first, time.second) if name not in numbers]:
            strangers |= dict.fromkeys(missing)
        elif isinstance(station, Remark):
            unplaced[time.station] = None
        elif time.weight > 0 and time.first != time.second:
            one, other = (ray(numbers[n], station, time.phase) for n in (time.first, time.second))
            rows.append((one, other, time.seconds, 1 / time.weight, time.correlated))
    table = np.array(rows, float).reshape(-1, 5).T
    ends, seconds, coarseness = table[:2].astype(np.intp), table[2], table[3]
    sound = _sound(swarm) if table[4].all() else []
    if sound:
        own = np.array([known.get((n, *r.key), len(rays) + k) for k, (n, r) in enumerate(sound)])
        epochs = [start.time if start else 0.0 for start in starts]
        travel_s = np.array([reading.time - epochs[n] for n, reading in sound])
        sigma = np.array([reading.uncertainty_s for _, reading in sound])
        shared = _shared(swarm, sound)
        ends = np.concatenate([ends, own[shared]], axis=1)
        seconds = np.concatenate([seconds, np.subtract(*travel_s[shared])])
        coarseness = np.concatenate([coarseness, np.hypot(*sigma[shared])])
    correlated = np.pad(table[4] > 0, (0, len(seconds) - len(rows)))
    paths = Paths.of(swarm.model, chain(rays, ((n, r.station, r.pick.phase) for n, r in sound)))
    used = _in_order_of_use(ends, len(paths))
    renumbered = np.empty(len(paths), np.intp)
    renumbered[used] = np.arange(len(used))
    links = Links(renumbered[ends[0]], renumbered[ends[1]], seconds, coarseness, correlated)
    remarks = []
    if strangers:
        remarks.append(
            remark(
                "Differential times are left out for events that are unknown, unlocated or named "
                "twice: {names}.",
                names=listed(list(strangers)),
            )
        )
    if unplaced:
        remarks.append(
            remark(
                "Differential times are left out at stations with no coordinates: {names}.",
                names=listed(list(unplaced)),
            )
        )
    return links, paths.only(used), remarks


def _in_order_of_use(ends: Rows, count: int) -> Rows:
    never = ends.size
    first_use = np.full(count, never)
    for side, rays in enumerate(ends):
        np.minimum.at(first_use, rays, np.arange(side, never, 2))
    return np.argsort(first_use)[: (first_use < never).sum()]
