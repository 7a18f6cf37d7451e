"""Whether the drill has had its one unasked showing since the system started."""

from webapp.runtime.connections import redis_client

_SHOWN = "vigia:first-drill-shown"


def allow_first_drill(allowed: bool) -> None:
    if allowed:
        redis_client().delete(_SHOWN)
    else:
        redis_client().set(_SHOWN, 1)


def claim_first_drill() -> bool:
    """True for one caller only."""
    return bool(redis_client().set(_SHOWN, 1, nx=True))
