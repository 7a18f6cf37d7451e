"""Alerts from recorded shaking alone: `benchmarks.sequences` with the association switched off.

`python -m benchmarks.observed_shaking [COUNT [FIRST_SEED]]`. No magnitude is allowed to warn. The
towns are the stations' own sites, since there the true shaking is known.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from statistics import median
from unittest import mock

from threadpoolctl import threadpool_limits

from alerts.policy.assessment import Assessment
from alerts.policy.decision import Decision
from alerts.policy.rules import decide
from benchmarks.sequences import Made, made
from processing.monitor.analysis import snapshots_of
from processing.monitor.association import Associator
from processing.monitor.engine import Engine
from processing.recording import Recording
from processing.settings import Settings
from processing.shaking.cities import City
from processing.shaking.recorded import measure_recording

_LARGE, _STRONG = 7.0, 5.0
# An earthquake is scored if no other begins within this time of it, and warns within it.
_ALONE_S = 100.0


@contextmanager
def no_association() -> Iterator[None]:
    with mock.patch.object(Associator, "take", return_value=None):
        yield


def bulletins(recording: Recording, cities: Sequence[City]) -> list[list[Decision]]:
    """Each event's, from what the stations have recorded and nothing else."""
    settings, events = Settings(), dict[int, list[Decision]]()
    for taken in snapshots_of(Engine(recording.stations, settings), recording.traces, None):
        known = Assessment(taken.number, taken.time, taken.origin, taken.activations)
        sent = events.setdefault(taken.event, [])
        if decision := decide(replace(known, shaken=taken.shaken), sent, settings, cities):
            sent.append(decision)
    return list(events.values())


def _trial(one: Made) -> tuple[list[tuple[float | None, int, int]], int]:
    """Each large earthquake's first alert, towns that shook hard and those of them warned; and the
    alerts that follow no earthquake."""
    towns = [City(s.id, s.latitude, s.longitude) for s in one.recording.stations]
    with no_association():
        sent = [d for event in bulletins(one.recording, towns) for d in event]
    zones = {(z.since, z.cities) for d in sent if d.shaking for z in d.shaking.zones}
    rows = []
    for quake in (quake for quake in one.quakes if quake.magnitude >= _LARGE):
        began = quake.origin.time
        if sum(abs(other.origin.time - began) < _ALONE_S for other in one.quakes) > 1:
            continue
        until = began + _ALONE_S + quake.lasting_s
        cut = (t.part(0, max(int((until - t.start) * t.rate_hz), 1)) for t in one.recording.traces)
        readings, _ = measure_recording(replace(one.recording, traces=(*cut,)), quake.origin, 9.0)
        shook = {r.station for r in readings if (r.peaks.intensity or 0) >= _STRONG}
        own = [(since, cities) for since, cities in zones if began < since <= until]
        warned = {city.name for _, cities in own for city in cities}
        first_s = min((since - began for since, _ in own), default=None)
        rows.append((first_s, len(shook), len(shook & warned)))
    spans = [(q.origin.time, q.origin.time + 3 * _ALONE_S + q.lasting_s) for q in one.quakes]
    return rows, sum(not any(a < since < b for a, b in spans) for since, _ in zones)


def main() -> None:
    count, first = (int(word) for word in [*sys.argv[1:], *("60", "0")[len(sys.argv) - 1 :]])
    by_network: dict[str, list[tuple[float | None, int, int]]] = {}
    stray = 0
    with threadpool_limits(1):
        for seed in range(first, first + count):
            one = made(seed)
            rows, false = _trial(one)
            print(seed, one.name, rows, flush=True)
            by_network.setdefault(one.name.split()[-1], []).extend(rows)
            stray += false
    for kind, rows in by_network.items():
        times = [first_s for first_s, _, _ in rows if first_s is not None]
        print(
            f"{kind}: {len(times)} of {len(rows)} of M7 or more warn, after a median of"
            f" {median(times or [0]):.0f} s; {sum(row[2] for row in rows)} of"
            f" {sum(row[1] for row in rows)} towns that reach intensity {_STRONG:g} are warned."
        )
    print(f"Zones that follow no earthquake: {stray}.")


if __name__ == "__main__":
    main()
