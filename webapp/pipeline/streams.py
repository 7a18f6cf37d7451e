"""A run's packets and clock marks, in order, on one Redis Stream.

Every reader keeps its own position, so none holds up another.
"""

import asyncio
from collections.abc import AsyncGenerator, Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from processing.packets import Packet
from webapp.pipeline.codec import decode_packets, encode_packets
from webapp.runtime.connections import OUTAGES, async_redis_client, redis_client

START = "0-0"
# Data that the monitor has finished with stay this long, for viewers who have just arrived.
HISTORY_S = 180.0
# A stream that sources feed holds this much, whether or not the monitor has read it.
LIVE_HISTORY_S = 300.0

_PAGE = 32
_KEPT_AFTER_END_S = 900

# Entry n has the id n-0, and is refused unless entry n-1 is the newest.
_APPEND_NUMBERED = """
local newest = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
if (newest and newest[1] or '0-0') ~= (ARGV[1] - 1) .. '-0' then return 0 end
redis.call('XADD', KEYS[1], ARGV[1] .. '-0', 'clock', ARGV[2], 'last', ARGV[3], 'data', ARGV[4])
return 1
"""

_APPEND_LIVE = """
local newest = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
if (newest and newest[1] or '0-0') ~= ARGV[1] then return 0 end
redis.call('XADD', KEYS[1], 'MINID', ARGV[3], ARGV[2],
    'clock', ARGV[4], 'last', ARGV[5], 'stepped', ARGV[6], 'data', ARGV[7])
return 1
"""


@dataclass(frozen=True)
class Entry:
    """A batch of packets, after which the data clock reads `clock`. `last` ends the run.

    `stepped_s` is how far the computer's clock has jumped since the entry before.
    """

    position: str
    clock: float
    last: bool
    block: bytes
    stepped_s: float = 0.0

    def packets(self, channels: Container[str] | None = None) -> list[Packet]:
        return decode_packets(self.block, channels)


def _key(run_id: int) -> str:
    return f"vigia:run:{run_id}:stream"


def number(position: str) -> int:
    return int(position.partition("-")[0])


def _entries(rows: Any) -> list[Entry]:
    return [
        Entry(
            position.decode(),
            float(row[b"clock"]),
            row[b"last"] == b"1",
            row[b"data"],
            float(row.get(b"stepped", 0)),
        )
        for position, row in rows
    ]


def append(
    run_id: int, ordinal: int, clock: float, packets: Iterable[Packet], last: bool = False
) -> bool:
    """Write the entry `ordinal`, counted from 1, if it is the next one. Says whether it was.

    So a writer that restarts, or a Redis that has lost its tail, makes no gap and no repeat.
    """
    values: list[Any] = [ordinal, repr(float(clock)), int(last), encode_packets(packets)]
    return bool(redis_client().eval(_APPEND_NUMBERED, 1, _key(run_id), *values))


def position_at(arrival: float) -> str:
    """On a stream that sources feed, entries are numbered by the millisecond of their arrival.

    After the clock is set back their numbers stay ahead of it, since they can only rise.
    """
    return f"{int(arrival * 1000)}-0"


def append_live(run_id: int, entry: Entry, after: str) -> bool:
    """Write an entry, and drop what has grown old. Refused unless `after` is the newest's position.

    So a writer learns that Redis has lost its tail.
    """
    oldest = f"{max(number(entry.position) - round(1000 * LIVE_HISTORY_S), 0)}-0"
    values: list[Any] = [after, entry.position, oldest, repr(entry.clock), int(entry.last)]
    values += [repr(entry.stepped_s), entry.block]
    return bool(redis_client().eval(_APPEND_LIVE, 1, _key(run_id), *values))


def written(run_id: int) -> int:
    """The number of the newest entry, or 0."""
    newest = _entries(redis_client().xrevrange(_key(run_id), count=1))
    return number(newest[0].position) if newest else 0


def length(run_id: int) -> int:
    """How many entries Redis holds now."""
    count: Any = redis_client().xlen(_key(run_id))
    return int(count)


def read(positions: Mapping[int, str], wait_s: float | None = None) -> dict[int, list[Entry]]:
    """The next few entries after each run's position, waiting up to `wait_s` for the first."""
    runs = {_key(run_id): run_id for run_id in positions}
    answer: Any = redis_client().xread(
        {key: positions[run_id] for key, run_id in runs.items()},
        count=_PAGE,
        block=max(1, round(wait_s * 1000)) if wait_s else None,
    )
    return {runs[key.decode()]: _entries(rows) for key, rows in answer or ()}


def recent(run_id: int, back_s: float) -> list[Entry]:
    """The entries of the last `back_s` seconds of data, oldest first; the newest one at least."""
    found: list[Entry] = []
    before = "+"
    while page := _entries(redis_client().xrevrange(_key(run_id), before, count=_PAGE)):
        for entry in page:
            if found and entry.clock <= found[0].clock - back_s:
                return found[::-1]
            found.append(entry)
        before = f"({page[-1].position}"
    return found[::-1]


async def follow(run_id: int, back_s: float = 0.0) -> AsyncGenerator[Entry, None]:
    """Yield `recent` entries, then each new one, up to the last. It outlasts a Redis restart."""
    position = None
    async with async_redis_client() as client:
        while True:
            try:
                if position is None:
                    entries = await asyncio.to_thread(recent, run_id, back_s)
                    position = START
                else:
                    answer: Any = await client.xread({_key(run_id): position}, _PAGE, block=2000)
                    entries = _entries(answer[0][1]) if answer else []
            except OUTAGES:
                await asyncio.sleep(0.5)
                continue
            for entry in entries:
                yield entry
                if entry.last:
                    return
                position = entry.position


def trim(run_id: int, position: str) -> None:
    """Drop the entries before `position`."""
    redis_client().xtrim(_key(run_id), minid=position, approximate=False)


def skip_repeats(run_id: int, position: str) -> None:
    """If Redis lost the stream and its player is starting over, drop what was read before."""
    newest = written(run_id)
    if newest < number(position):
        trim(run_id, f"{newest}-0")


def retire(run_id: int) -> None:
    """Let the stream of an ended run go, after viewers have had time to look at it."""
    redis_client().expire(_key(run_id), _KEPT_AFTER_END_S)


def discard(run_id: int) -> None:
    """Empty the stream. Its player starts again from the first entry."""
    redis_client().delete(_key(run_id))
