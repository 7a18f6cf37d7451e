"""A recording through the engine, as if it were live."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from threadpoolctl import threadpool_limits

from processing.cores import on_every_core
from processing.monitor.engine import Engine
from processing.monitor.history import PackedRevisions
from processing.monitor.playback import slices
from processing.monitor.revision import revise
from processing.observations import Origin, Snapshot
from processing.packets import Packet
from processing.progress import Progress, quietly
from processing.regions import Atlas
from processing.remarks import worded
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Station

_SLICE_S = 600.0
_BATCH, _FEWEST_SHARED = 600, 16
_MOST_UNPACKED = 60


@dataclass(frozen=True)
class Analysis:
    """Each event's revisions, oldest first, and what could not be used.

    The `last_snapshots` still have their spectra. With `too_few` stations none could be declared.
    """

    events: tuple[Sequence[Revision], ...]
    warnings: tuple[str, ...]
    last_snapshots: tuple[Snapshot, ...]
    too_few: bool


def analyze(
    stations: Sequence[Station],
    traces: Sequence[Packet],
    settings: Settings | None = None,
    origin: Origin | None = None,
    progress: Progress | None = None,
    station_settings: Mapping[str, Settings] | None = None,
    atlas: Atlas | None = None,
) -> Analysis:
    """Everything that the live system would have found. `progress` is told the share done."""
    settings, atlas = settings or Settings(), atlas or Atlas()
    engine = Engine(stations, settings, origin, station_settings)

    def solve(snapshot: Snapshot) -> Revision:
        place = snapshot.origin.latitude, snapshot.origin.longitude
        zones, model = atlas.zones_at(*place), atlas.model_at(*place)
        return revise(snapshot, settings, zones, station_settings, model)

    events: dict[int, Sequence[Revision]] = {}
    last: dict[int, Snapshot] = {}
    # These matrices are too small to gain from threads, and one thread rounds as the workers do.
    with threadpool_limits(1):
        for snapshot, revision in _revised(engine, traces, solve, progress or quietly):
            own = (*events.get(snapshot.event, ()), revision)
            is_packed = snapshot.final and len(events) > _MOST_UNPACKED
            events[snapshot.event] = PackedRevisions(own) if is_packed else own
            last[snapshot.event] = snapshot
    too_few = len(engine.stations_heard) <= settings.confirmations
    found = tuple(events.values())
    return Analysis(found, _warnings(engine, settings), tuple(last.values()), too_few)


def final_snapshots(
    stations: Sequence[Station],
    traces: Sequence[Packet],
    settings: Settings,
    origin: Origin | None = None,
    progress: Progress | None = None,
    station_settings: Mapping[str, Settings] | None = None,
) -> tuple[tuple[Snapshot, ...], tuple[str, ...]]:
    """Each event's last snapshot, with no inversions, and what could not be used."""
    engine = Engine(stations, settings, origin, station_settings)
    last = {snapshot.event: snapshot for snapshot in snapshots_of(engine, traces, progress)}
    return tuple(last.values()), _warnings(engine, settings)


def _revised(
    engine: Engine,
    traces: Sequence[Packet],
    solve: Callable[[Snapshot], Revision],
    progress: Progress,
) -> Iterator[tuple[Snapshot, Revision]]:
    """The engine runs ahead by some snapshots, and then every core solves them."""
    played = solved = 0.0

    def note(share: float) -> None:
        nonlocal played
        played = share
        progress((played + solved) / 2)

    snapshots = snapshots_of(engine, traces, note)
    while batch := list(islice(snapshots, _BATCH)):
        # The fullest go first. Those with the same picks go together, and are located once.
        order = sorted(range(len(batch)), key=lambda n: (batch[n].event, -n))
        alike = groupby(
            order, lambda n: n if batch[n].motions else (batch[n].event, batch[n].picks)
        )
        shares = [list(numbers) for _, numbers in alike]
        found: dict[int, Revision] = {}
        step = (played - solved) / len(batch)
        each = on_every_core(lambda own: {n: solve(batch[n]) for n in own}, shares, _FEWEST_SHARED)
        for revisions in each:
            found |= revisions
            solved += step * len(revisions)
            note(played)
        yield from ((snapshot, found[n]) for n, snapshot in enumerate(batch))


def snapshots_of(
    engine: Engine, traces: Sequence[Packet], progress: Progress | None
) -> Iterator[Snapshot]:
    total, done = sum(len(trace.counts) for trace in traces), 0
    for time, packets in slices(traces, _SLICE_S):
        for packet in packets:
            engine.feed(packet)
            done += len(packet.counts)
        yield from (found for found in engine.advance(time) if isinstance(found, Snapshot))
        if progress:
            progress(done / total)
    yield from (found for found in engine.finish() if isinstance(found, Snapshot))


def _warnings(engine: Engine, settings: Settings) -> tuple[str, ...]:
    heard, needed = engine.stations_heard, settings.confirmations + 1
    aside = (
        worded(
            "Station {station} was set aside for a time. {cause}", station=name, cause=cause.reason
        )
        for name, causes in engine.ever_set_aside.items()
        for cause in causes
    )
    warnings = (*engine.warnings, *aside)
    if len(heard) >= needed:
        return warnings
    names = f" ({', '.join(heard)})" if heard else ""
    few = (
        f"Too few stations: an event needs {needed} with usable records; found {len(heard)}{names}."
    )
    return (*warnings, few)
