"""From a packet's leaving a SeedLink server to its reaching a viewer, through the whole system.

It starts a system of its own. One viewer is timed alone, and then a crowd, among whom one more
has stopped reading. Each has 20 channels on screen; a third filter them, and a tenth draw
spectrograms, which are a load but are not timed.

With --public the viewers are instead the public of a real site, during the drill: none, then 300
requests a second with 1,000 sockets, and then ten times that.
"""

import argparse
import asyncio
import contextlib
import json
import multiprocessing
import socket
import time
from collections.abc import AsyncIterator
from typing import Any

import numpy as np
import psutil
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

from benchmarks import public_drill
from benchmarks import simulated_network as network
from benchmarks.own_system import load_average, running
from tests.fixtures.system import System
from webapp.runtime.ports import LOOPBACK, free_port

_ON_SCREEN = 20
_SETTLING_S = 5.0
_TARGET_MS = 250


class _Audience:
    def __init__(self, system: System, session: str, stations: int) -> None:
        self._system, self._session, self._stations = system, session, stations
        self._delays: list[float] = []
        self._served: set[int] = set()

    @contextlib.asynccontextmanager
    async def _viewer(
        self, rcvbuf: int = 0, **subscription: Any
    ) -> AsyncIterator[ClientConnection]:
        link = socket.socket()
        if rcvbuf:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, rcvbuf)
        link.connect((LOOPBACK, self._system.port))
        address = f"ws://{LOOPBACK}:{self._system.port}/ws/live/"
        headers = {"Origin": self._system.url, "Cookie": f"sessionid={self._session}"}
        options: dict[str, Any] = {"open_timeout": 120, "close_timeout": 1, "ping_interval": None}
        async with connect(address, sock=link, additional_headers=headers, **options) as viewer:
            await viewer.send(json.dumps({"type": "subscribe", **subscription}))
            yield viewer

    def _channels(self, first: int, count: int) -> list[str]:
        return [f"XX.S{(first + row) % self._stations:03d}..HNN" for row in range(count)]

    def _screen(self, number: int) -> str:
        channels = self._channels(7 * number, _ON_SCREEN)
        style = {"band_hz": [1, 10] if number % 3 == 2 else None, "spectrogram": number % 10 == 9}
        return json.dumps({"type": "subscribe", "channels": channels, **style})

    async def _watch(self, number: int, joined: asyncio.Queue[ClientConnection]) -> None:
        spectrogram = json.loads(self._screen(number))["spectrogram"]
        async with self._viewer() as viewer:
            joined.put_nowait(viewer)
            async for text in viewer:
                now, message = time.time(), json.loads(text)
                if message["type"] == "heartbeat":
                    await viewer.send('{"type":"alive"}')
                elif message.get("pieces") and "history" not in message:
                    delays = [now - _sent(*piece[:2]) for piece in message["pieces"]]
                    self._delays += [] if spectrogram else delays
                    if spectrogram or max(delays) < 2:
                        self._served.add(number)
        raise SystemExit(f"Viewer {number}, who kept up, was closed.")

    async def _stall(self, done: asyncio.Event) -> bool:
        """Ask for all that may be asked, and read none of it. Says if the server hung up."""
        greedy = {"channels": self._channels(0, 120), "span_s": 30, "width": 2000}
        async with self._viewer(rcvbuf=4096, **greedy) as viewer:
            viewer.transport.pause_reading()
            await done.wait()
            viewer.transport.resume_reading()
            with contextlib.suppress(ConnectionClosed), contextlib.suppress(TimeoutError):
                async with asyncio.timeout(10):
                    while True:
                        await viewer.recv()
            return viewer.close_code is not None

    async def measure(self, viewers: int, seconds: float, stalled: bool) -> float:
        self._served.clear()
        web, done = psutil.Process(self._system.pid("web")), asyncio.Event()
        async with asyncio.TaskGroup() as group:
            joined: asyncio.Queue[ClientConnection] = asyncio.Queue()
            watching, links = [], []
            for number in range(viewers):
                watching.append(group.create_task(self._watch(number, joined)))
                links.append(await joined.get())
            for number, link in enumerate(links):
                await link.send(self._screen(number))
            async with asyncio.timeout(180):
                while len(self._served) < viewers:
                    await asyncio.sleep(0.1)
            await asyncio.sleep(_SETTLING_S)
            staller = group.create_task(self._stall(done)) if stalled else None
            self._delays.clear()
            web.cpu_percent()
            await asyncio.sleep(seconds)
            delays, load = 1000 * np.array(self._delays), web.cpu_percent()
            done.set()
            for task in watching:
                task.cancel()
        median, p95, p99 = np.percentile(delays, [50, 95, 99])
        expected = (viewers - viewers // 10) * _ON_SCREEN * seconds
        print(
            f"{viewers:3d} viewers: median {median:.0f} ms, p95 {p95:.0f} ms, p99 {p99:.0f} ms; "
            f"{len(delays)} of about {expected:.0f} packets; web process {load:.0f}% of a core, "
            f"{web.memory_info().rss / 1e6:.0f} MB"
        )
        if staller:
            print(f"The stalled viewer was {'closed' if staller.result() else 'still connected'}.")
        return float(p95)


def _sent(channel: str, first_step: float) -> float:
    """When the packet that begins in that step was due to be sent."""
    phase_s = network.phase_s(int(channel.split(".")[1][1:]))
    return first_step + (phase_s - first_step + 1e-3) % 1 - 1e-3 + 1


async def _compare(audience: _Audience, viewers: int, seconds: float) -> None:
    alone = await audience.measure(1, seconds / 2, stalled=False)
    crowd = await audience.measure(viewers, seconds, stalled=True)
    outcome = "under" if crowd < _TARGET_MS else "NOT under"
    print(f"The crowd's p95 is {crowd / alone:.1f} times one viewer's, {outcome} {_TARGET_MS} ms.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--viewers", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument(
        "--public", type=float, nargs="*", metavar="TIMES", help="the crowds; 0 1 10 unless given"
    )
    options, port = parser.parse_args(), free_port()
    if options.public is not None:
        public_drill.compare(options.public or (0, 1, 10), options.seconds)
        return
    source = multiprocessing.Process(target=network.serve, args=(port, options.stations))
    with contextlib.ExitStack() as stack:
        source.start()
        stack.callback(source.terminate)
        system = stack.enter_context(running())
        session = network.set_up(network.stations(options.stations), port)
        print(f"{options.stations} three-component stations at {network.RATE_HZ} Hz")
        print(f"At the start, {load_average()}")
        audience = _Audience(system, session, options.stations)
        asyncio.run(_compare(audience, options.viewers, options.seconds))


if __name__ == "__main__":
    main()
