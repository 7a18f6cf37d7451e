"""What the monitor knows of a run's stations, left in Redis for whoever asks."""

import json
import math
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from processing.monitor.engine import Engine
from processing.monitor.health import MeanPosition, NetworkHealth, StationHealth
from webapp.runtime import broadcast
from webapp.runtime.connections import redis_client

_KEPT_S = 7 * 86400
# Shaking that the monitor has stopped renewing is not known, and must not pass for quiet.
_SHAKING_EVERY_S, _SHAKING_KEPT_S = 1.0, 6
# More than this are reported half as often.
_MANY_STATIONS = 300
_HEALTH = TypeAdapter(NetworkHealth)
_STATION = TypeAdapter(StationHealth)
_POSITIONS = TypeAdapter(list[MeanPosition])


def _key(run_id: int, name: str) -> str:
    return f"vigia:run:{run_id}:{name}"


def _get(run_id: int, name: str) -> Any:
    return redis_client().get(_key(run_id, name))


def written(stations: Sequence[StationHealth]) -> list[bytes]:
    return [_STATION.dump_json(station) for station in stations]


def publish_health(run_id: int, health: NetworkHealth, earlier: Sequence[bytes] = ()) -> None:
    """The stations that were `written` earlier come before its own."""
    stations = b",".join([*earlier, *written(health.stations)])
    rest = _HEALTH.dump_json(health, exclude={"stations"}).removeprefix(b"{")
    redis_client().set(_key(run_id, "health"), b'{"stations":[%b],%b' % (stations, rest), _KEPT_S)
    redis_client().set(_key(run_id, "reported"), float(health.as_of), _KEPT_S)


def reported(run_id: int) -> float:
    """The `as_of` of the health, without reading that."""
    return float(_get(run_id, "reported") or -math.inf)


def health(run_id: int) -> NetworkHealth | None:
    stored = _get(run_id, "health")
    return _parsed(stored) if stored else None


@lru_cache(maxsize=2)
def _parsed(stored: bytes) -> NetworkHealth:
    """It is asked for more often than it changes, and may be megabytes long."""
    return _HEALTH.validate_json(stored)


def publish_positions(run_id: int, positions: Sequence[MeanPosition]) -> None:
    redis_client().set(_key(run_id, "positions"), _POSITIONS.dump_json([*positions]), ex=_KEPT_S)


def positions(run_id: int) -> list[MeanPosition]:
    return _POSITIONS.validate_json(_get(run_id, "positions") or "[]")


def publish_fault(run_id: int, cause: str) -> None:
    """The monitor had to begin the run afresh. This is remembered for ten minutes."""
    redis_client().set(_key(run_id, "fault"), cause, ex=600)


def fault(run_id: int) -> str:
    return str((_get(run_id, "fault") or b"").decode())


class ShakingReporter:
    """Leaves each station's shaking now, once a second at most, while the run's time moves on."""

    def __init__(self, run_id: int) -> None:
        self._run_id, self._due, self._clock, self._told = run_id, 0.0, 0.0, ""

    def offer(self, engine: Engine, clock: float) -> None:
        if time.monotonic() < self._due or clock == self._clock:
            return
        levels = engine.shaking_at(clock).items()
        every_s = _SHAKING_EVERY_S * (2 if len(levels) > _MANY_STATIONS else 1)
        self._due, self._clock = time.monotonic() + every_s, clock
        text = json.dumps({name: (level.intensity, level.clipped) for name, level in levels})
        redis_client().set(_key(self._run_id, "shaking"), text, ex=_SHAKING_KEPT_S)
        if text != self._told:
            self._told = text
            broadcast.run_changed(self._run_id)


def shaking(run_id: int) -> bytes | None:
    """JSON of each station's whole intensity and whether it is clipped, if that is known."""
    stored: bytes | None = _get(run_id, "shaking")
    return stored
