"""What the monitor knows of a live run's stations, left in Redis for whoever asks."""

from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter

from processing.monitor.health import MeanPosition, NetworkHealth
from webapp.runtime.connections import redis_client

_KEPT_S = 7 * 86400
_HEALTH = TypeAdapter(NetworkHealth)
_POSITIONS = TypeAdapter(list[MeanPosition])


def _key(run_id: int, name: str) -> str:
    return f"vigia:run:{run_id}:{name}"


def _get(run_id: int, name: str) -> Any:
    return redis_client().get(_key(run_id, name))


def publish_health(run_id: int, health: NetworkHealth) -> None:
    redis_client().set(_key(run_id, "health"), _HEALTH.dump_json(health), ex=_KEPT_S)


def health(run_id: int) -> NetworkHealth | None:
    stored = _get(run_id, "health")
    return _HEALTH.validate_json(stored) if stored else None


def publish_positions(run_id: int, positions: Sequence[MeanPosition]) -> None:
    redis_client().set(_key(run_id, "positions"), _POSITIONS.dump_json([*positions]), ex=_KEPT_S)


def positions(run_id: int) -> list[MeanPosition]:
    return _POSITIONS.validate_json(_get(run_id, "positions") or "[]")


def publish_fault(run_id: int, cause: str) -> None:
    """The monitor had to begin the run afresh. This is remembered for ten minutes."""
    redis_client().set(_key(run_id, "fault"), cause, ex=600)


def fault(run_id: int) -> str:
    return str((_get(run_id, "fault") or b"").decode())
