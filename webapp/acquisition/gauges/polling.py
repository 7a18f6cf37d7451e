"""An address that gives a gauge's latest samples, as the IOC's and the NDBC's do."""

import threading
import time
from collections.abc import Callable, Mapping

import httpx
import numpy as np

from alerts.channels.http import exchange
from alerts.channels.message import Undelivered
from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.tables.sea_level import read_dated_records
from processing.remarks import remark
from processing.sealevel.records import Record, as_packets
from processing.sealevel.tide import HISTORY_S
from processing.times import to_datetime
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.link import Link, printable
from webapp.network.models import Source

_MARK = "newest"
# Samples come out of order by as much as this: a buoy fills in its last hours.
_OVERLAP_S = 6 * 3600.0
_AHEAD_S = 600.0
_LARGEST_MB = 5
_LONGEST_S = 60.0
# The services are slow now and then, and one failure loses nothing.
_FAILURES_TO_TELL = 3


class PolledSource(Link):
    """The mark is the time of the newest sample. `every_s` may be changed while it runs."""

    def __init__(
        self,
        source: Source,
        marks: Mapping[str, int],
        put: Callable[[Arrival], None],
        every_s: float,
    ) -> None:
        super().__init__(source, marks, put)
        assert source.station is not None
        self.every_s = every_s
        self._name = f"{source.station.network or 'XX'}.{source.station.code}"
        self._stations = {str(source.station)}
        self._answer: bytes | None = None
        self._sent: dict[str, Floats] = {}
        self._failures = 0

    def has_reached(self, marks: Mapping[str, int]) -> bool:
        return self._answer is not None

    def _longest_pause_s(self) -> float:
        return _FAILURES_TO_TELL * self.every_s

    def _step(self, stopped: threading.Event) -> None:
        try:
            self._poll()
        except (InputError, Undelivered, httpx.HTTPError, httpx.InvalidURL) as error:
            self._failures += 1
            if self._failures >= _FAILURES_TO_TELL or self._answer is None:
                self._problem = remark(
                    "Source {source} gives no sea level: {cause}.",
                    source=self.source.name,
                    cause=printable(str(error))[:200].rstrip("."),
                )
        else:
            self._failures, self._problem, self._last_packet = 0, None, time.time()
        stopped.wait(self.every_s)

    def _poll(self) -> None:
        now = time.time()
        start = max(self.marks.get(_MARK, 0) - _OVERLAP_S, now - HISTORY_S)
        address = self.source.url
        for word, instant in (("{start}", start), ("{end}", now + _AHEAD_S)):
            address = address.replace(word, f"{to_datetime(instant):%Y-%m-%dT%H:%M:%S}")
        self._connections += 1
        answer = _fetch(address)
        # The IOC's answer for a time with no samples.
        if answer != self._answer and answer.strip() != b"[]":
            records = read_dated_records(answer)
            newest = max(float(record.times[-1]) for record in records)
            for record in records:
                self._pass_on(record.where(record.times <= now + _AHEAD_S))
            if newest > now + _AHEAD_S:
                raise InputError("its times lie in the future; they must be UTC")
            self._put(Arrival(None, mark=self._mark(_MARK, int(newest))))
        self._answer = answer

    def _pass_on(self, record: Record) -> None:
        new = ~np.isin(record.times, self._sent.get(record.sensor, ()))
        self._sent[record.sensor] = record.times
        for packet in as_packets(record, self._name, new):
            if self._is_sound(packet):
                self._put(Arrival(packet))


def _fetch(address: str) -> bytes:
    """Nothing of an answer is ever quoted, since the address may be anything."""
    deadline, content = time.monotonic() + _LONGEST_S, bytearray()
    with exchange(httpx.Request("GET", address, headers={"User-Agent": "Vigia"})) as response:
        if not response.is_success:
            moved = "; give the address to which it has moved" * (response.status_code < 400)
            raise InputError(f"it answers HTTP {response.status_code}{moved}")
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > _LARGEST_MB << 20 or time.monotonic() > deadline:
                raise InputError(f"its answer is over {_LARGEST_MB} MB or {_LONGEST_S:g} s")
    return bytes(content)
