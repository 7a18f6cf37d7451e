"""The present health of stations, sources and the system's parts.

These functions raise one of `runtime.connections.OUTAGES` while a server is away. The history is
in the models `Uptime` and `DailyPosition`.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from processing.monitor.health import NetworkHealth
from processing.remarks import Remark
from webapp.pipeline import reports
from webapp.pipeline.feeds import fed_run_id
from webapp.runtime import heartbeats
from webapp.runtime.connections import redis_client

ARCHIVE = "archive"
PART_DEAD_AFTER_S = 15.0

_INGEST_KEY = "vigia:ingest"


@dataclass(frozen=True)
class Part:
    """A role, or the archive. `age_s` is that of its last heartbeat, if it has had one."""

    name: str
    age_s: float | None
    keeps_restarting: bool = False

    @property
    def alive(self) -> bool:
        is_beating = self.age_s is not None and self.age_s < PART_DEAD_AFTER_S
        return is_beating and not self.keeps_restarting


@dataclass(frozen=True)
class SourceHealth:
    """Counts run from the start of ingest. `problem` and `bad_files` are not for the public.

    `stations` are those that it is known to serve. `cadence_s` is how long it usually pauses.
    """

    id: int
    name: str
    exercise: bool = False
    problem: Remark | None = None
    last_packet: float | None = None
    packets: int = 0
    bad_packets: int = 0
    connections: int = 0
    bad_files: tuple[Remark, ...] = ()
    stations: tuple[str, ...] = ()
    cadence_s: float = 0.0
    notes: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class IngestHealth:
    """`archive_problem` says why the archive is not being written, if it is not."""

    as_of: float
    sources: Sequence[SourceHealth] = ()
    archive_problem: Remark | None = None


_INGEST = TypeAdapter(IngestHealth)


def current(exercise: bool = False) -> NetworkHealth | None:
    """Every station, as the monitor saw it 2 to 6 s ago; much earlier if the monitor is down.

    `None` while there is no live run, or the monitor has not yet reported on it.
    """
    run_id = fed_run_id(exercise)
    return None if run_id is None else reports.health(run_id)


def parts() -> tuple[Part, ...]:
    """Every part that should be working, but for the web server."""
    ages_s, looping = _ages_s(), heartbeats.keeps_restarting(heartbeats.MONITOR, time.time())
    names = [*heartbeats.PARTS, ARCHIVE]
    return tuple(Part(n, ages_s.get(n), looping and n == heartbeats.MONITOR) for n in names)


def standby() -> Part:
    """The monitors that wait to take over. A system need not have any."""
    return Part(heartbeats.STANDBY, _ages_s().get(heartbeats.STANDBY))


def _ages_s() -> dict[str, float]:
    """A beat from the future was made before the clock was set back."""
    beats, now = heartbeats.last_beats(), time.time()
    return {name: abs(now - beat) for name, beat in beats.items()}


def ingest() -> IngestHealth | None:
    """The enabled sources and the archive, as ingest last reported them."""
    stored: Any = redis_client().get(_INGEST_KEY)
    return _INGEST.validate_json(stored) if stored else None


def publish_ingest(health: IngestHealth) -> None:
    redis_client().set(_INGEST_KEY, _INGEST.dump_json(health))
