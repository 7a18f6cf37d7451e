"""Which of several monitors is on duty: a lease in Redis, timed by Redis's own clock.

A holder that dies is relieved at once, because Redis sees its subscription end. One that hangs, or
whose host vanishes, is relieved when its lease runs out.
"""

import secrets
import time

import redis
from django import db
from redis.client import PubSub

from webapp.runtime.connections import redis_client

LEASE_S = 5.0

_RENEW_EVERY_S = 1.0
# A holder that hangs inside a transaction would keep the rows that its relief needs.
_LONGEST_IDLE_TRANSACTION = "10s"
_KEYS = ("vigia:duty:holder", "vigia:duty:lease")
_UNHEARD = -1

# The holder's name outlasts its lease, so that it can tell whether another has acted since.
_CLAIM = """
local me, may_relieve, lease_ms = ARGV[1], ARGV[2] == '1', ARGV[3]
local function is_heard(name) return redis.call('PUBSUB', 'NUMSUB', name)[2] > 0 end
if not is_heard(me) then return -1 end
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= me then
    if not may_relieve then return 0 end
    if redis.call('EXISTS', KEYS[2]) == 1 and is_heard(holder) then return 0 end
end
redis.call('SET', KEYS[1], me)
redis.call('SET', KEYS[2], 1, 'PX', lease_ms)
return 1
"""


class Duty:
    """Both questions raise one of `connections.OUTAGES` while a server is away."""

    def __init__(self) -> None:
        self._name = f"vigia:duty:{secrets.token_hex(8)}"
        self._subscription: PubSub | None = None
        self._sure_until = 0.0

    def take(self) -> bool:
        """Go on duty, unless another monitor is."""
        return self._claim(may_relieve=True)

    def keep(self) -> bool:
        """Stay on duty. False once another has taken it, even if that one has gone since."""
        return time.monotonic() < self._sure_until or self._claim(may_relieve=False)

    def close(self) -> None:
        if self._subscription:
            self._subscription.close()
        self._subscription = None

    def _claim(self, may_relieve: bool) -> bool:
        asked = time.monotonic()
        # Every time, because a monitor that is cut off from Postgres must leave the duty to others.
        with db.connection.cursor() as cursor:
            limit = [_LONGEST_IDLE_TRANSACTION]
            cursor.execute("SET idle_in_transaction_session_timeout = %s", limit)
        if (answer := self._ask(may_relieve)) == _UNHEARD:
            self._subscribe()
            answer = self._ask(may_relieve)
        if answer == _UNHEARD:
            raise redis.ConnectionError("Redis does not see this monitor's subscription.")
        if answer:
            self._sure_until = asked + _RENEW_EVERY_S
        return bool(answer)

    def _ask(self, may_relieve: bool) -> object:
        values = [self._name, str(int(may_relieve)), str(round(1000 * LEASE_S))]
        return redis_client().eval(_CLAIM, len(_KEYS), *_KEYS, *values)

    def _subscribe(self) -> None:
        self.close()
        self._subscription = redis_client().pubsub()
        self._subscription.subscribe(self._name)
        self._subscription.get_message(timeout=LEASE_S)  # the confirmation
