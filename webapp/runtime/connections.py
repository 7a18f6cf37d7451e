"""Redis clients, and the errors that mean a server is away for now."""

from functools import cache
from typing import Any

import kombu.exceptions
import redis
import redis.asyncio
from django import db
from django.conf import settings

# Wait and try again: the launcher, or whoever runs the servers, will bring them back.
OUTAGES = (
    db.OperationalError,
    db.InterfaceError,
    redis.ConnectionError,
    redis.TimeoutError,
    redis.OutOfMemoryError,
    redis.ReadOnlyError,
    kombu.exceptions.OperationalError,
)
# Redis refuses writes with this code while its disk is full, and the client has no class for it.
redis.connection.DefaultParser.EXCEPTION_CLASSES["MISCONF"] = redis.ReadOnlyError

_TIMEOUTS: dict[str, Any] = {"socket_connect_timeout": 2, "socket_timeout": 10}


@cache
def _client_of(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, protocol=2, **_TIMEOUTS)


def redis_client() -> redis.Redis:
    """The process's shared client."""
    return _client_of(settings.REDIS_URL)


def async_redis_client() -> redis.asyncio.Redis:
    """A new client for the running event loop. Close it after use."""
    return redis.asyncio.Redis.from_url(settings.REDIS_URL, protocol=2, **_TIMEOUTS)
