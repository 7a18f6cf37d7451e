"""The past of the channels on a viewer's screen: from memory, and before that from the archive."""

import asyncio
import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from processing.packets import Packet
from webapp.acquisition.records import Records
from webapp.events.models import Run
from webapp.live.state import RunState
from webapp.live.subscription import Window
from webapp.live.viewer import Viewer
from webapp.live.waveforms import Channel, Waveforms, reduce_window

# One thread, which viewers take in turn a channel at a time, so that live data keep their pace.
_reader = ThreadPoolExecutor(1, "look-back")

_log = logging.getLogger(__name__)


class LookBack:
    def __init__(self, viewer: Viewer, waveforms: Waveforms, state: RunState) -> None:
        self.waiting: list[str] = []
        self._viewer, self._waveforms = viewer, waveforms
        self._archived = state.fed
        self._records = Records(state.network.names, state.run.kind != Run.Kind.LIVE)
        self._task: asyncio.Task[None] | None = None

    def ask(self, channels: Iterable[str], clock: float) -> None:
        """Send these channels, in place of any that are still waiting."""
        if self._task:
            self._task.cancel()
        self.waiting = list(channels)
        self._task = asyncio.create_task(self._send(clock)) if self.waiting else None

    async def _send(self, clock: float) -> None:
        window = self._viewer.subscription.window
        while self.waiting:
            name, pieces, failed = self.waiting[0], [], False
            if channel := self._waveforms.channels.get(name):
                held = self._waveforms.held(name)
                try:
                    pieces = await asyncio.get_running_loop().run_in_executor(
                        _reader, self._pieces, channel, held, window, clock
                    )
                except Exception:  # noqa: BLE001  (nobody awaits this task)
                    _log.exception("Cannot look back at %s.", name)
                    failed = True
            del self.waiting[0]
            latest = max(clock, self._viewer.clock_sent)
            self._viewer.send_waveforms(latest, pieces, history=name, failed=failed)

    def _pieces(
        self, channel: Channel, held: list[Packet], window: Window, clock: float
    ) -> list[str]:
        end = clock if window.until is None else window.until
        start = end - window.span_s
        first = start - window.style.warm_up_s(channel.rate_hz)
        if window.until is None:
            end += window.span_s  # for what has arrived since the viewer asked
        elif window.style.spectrogram:
            end += (start - first) / 2  # a spectrum is drawn at the middle of its samples
        # The archive may also have been given what fills a gap in memory.
        unbroken = held[-1].start if held and held[-1].start <= clock else end
        if self._archived and first < unbroken:
            held = [*self._records.read(channel.id, first, min(end, unbroken)), *held]
        return reduce_window(channel, held, window.style, start, end)
