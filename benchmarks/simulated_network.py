"""A made-up network of accelerometers, served over SeedLink on loopback in real time."""

import asyncio
import gc
import itertools
import math
import random
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.earth.sphere import distance_km
from processing.earth.waves import p_time_s, s_time_s
from processing.formats.miniseed import encode_records
from processing.packets import Packet
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station
from webapp.acquisition.seedlink.ring import Ring
from webapp.acquisition.seedlink.server import Server, Session, v4_frame
from webapp.runtime.ports import LOOPBACK

RATE_HZ = 100
CODES = ("HNE", "HNN", "HNZ")

_COUNTS_PER_M_S2, _NOISE_COUNTS = 4e5, 40
_WAVES_HZ = range(1, 13)
_STILL, _LEVEL_FADES_S = -3, 1.5
_QUIET, _JOLT = (_STILL, 0, _STILL), (_STILL, 20, 8)
_QUIET_VARIANTS, _VARIANTS = 3000, 16
# In a miniSEED 2 header the start time follows the codes.
_CODES_END, _TIME_END = 20, 30


def stations(count: int) -> list[Station]:
    """Scattered along the Pacific coast of southern Mexico."""
    along, inland = np.random.default_rng(1).random((2, count)).tolist()
    gains = (Channel("*", Quantity.ACCELERATION, _COUNTS_PER_M_S2),)
    places = (
        (17.9 - 2.0 * a + 2.0 * i**2, -101.8 + 5.0 * a)
        for a, i in zip(sorted(along), inland, strict=True)
    )
    return [Station(f"S{n:03d}", *place, "XX", channels=gains) for n, place in enumerate(places)]


def phase_s(station: int) -> float:
    """Each station ends its packets at its own moment of the second, as real ones do."""
    return station % RATE_HZ / RATE_HZ


def noise(station: int, start: float) -> list[Packet]:
    """One second of each component."""
    shape = len(CODES), RATE_HZ
    counts = np.random.default_rng().normal(0, _NOISE_COUNTS, shape).astype(np.int32)
    names = (f"XX.S{station:03d}..{code}" for code in CODES)
    return [Packet(name, start, RATE_HZ, row) for name, row in zip(names, counts, strict=True)]


class Earthquake(NamedTuple):
    """Its P wave has `m_s2` at 10 km. Its S wave has four times that, and fades after `lasts_s`."""

    time: float
    latitude: float
    longitude: float
    depth_km: float
    m_s2: float
    lasts_s: float


class _Waves(NamedTuple):
    p: float
    s: float
    level: int
    fades: float

    def level_at(self, time: float, is_vertical: bool) -> int:
        """Each level is √2 times the last, from the noise at 0. Below that there are no waves."""
        if time < self.s:
            return self.level - 2 * (not is_vertical) if time >= self.p else _STILL
        faded = int(max(time - self.fades, 0.0) / _LEVEL_FADES_S)
        return max(self.level + (2 if is_vertical else 4) - faded, _STILL)


class Ground:
    """Records that are encoded once for each level of shaking, and then given a name and a time.

    So the source costs little, even while every station shakes. Each station is also jolted by
    itself, as by a door, so many times an hour.
    """

    def __init__(
        self, sites: Sequence[Station], earthquakes: Iterable[Earthquake] = (), jolts: float = 0.0
    ) -> None:
        self._jolts = jolts
        self._waves: list[list[_Waves]] = [[] for _ in sites]
        self._random = random.Random(1)
        places, settings = np.array([(s.latitude, s.longitude) for s in sites]).T, Settings()
        for quake in sorted(earthquakes):
            km = distance_km(quake.latitude, quake.longitude, *places)
            p, s = (quake.time + f(km, quake.depth_km, settings) for f in (p_time_s, s_time_s))
            path_km = np.hypot(km, quake.depth_km)
            counts = quake.m_s2 * _COUNTS_PER_M_S2 * 10 / path_km * np.exp(-path_km / 150)
            levels = np.rint(2 * np.log2(counts / _NOISE_COUNTS)).astype(int).tolist()
            for own, first, second, level in zip(self._waves, p, s, levels, strict=True):
                if level + 4 > _STILL:
                    own.append(_Waves(float(first), float(second), level, second + quake.lasts_s))

    def records(self, station: int, start: float) -> Iterator[tuple[Packet, bytes]]:
        for name, counts, content in self.contents(station, start):
            yield Packet(name, start, RATE_HZ, counts), content

    def contents(
        self, station: int, start: float
    ) -> Iterator[tuple[str, NDArray[np.int32], bytes]]:
        stamp, waves = _stamp(start), [w for w in self._waves[station] if w.p < start + 1]
        is_jolted = self._random.random() < self._jolts / 3600
        for name, head in _heads(station):
            key = _levels(waves, start, name[-1] == "Z") if waves else _QUIET
            key = _JOLT if is_jolted and key == _QUIET else key
            variants = _QUIET_VARIANTS if key == _QUIET else _VARIANTS
            counts, body = _stock(*key, int(self._random.random() * variants))
            yield name, counts, head + stamp + body


def _levels(waves: list[_Waves], start: float, is_vertical: bool) -> tuple[int, int, int]:
    """The level at first, the sample at which a wave arrives if any does, and the level then."""
    before = max(_STILL, *(w.level_at(start, is_vertical) for w in waves))
    arrivals = [time for w in waves for time in (w.p, w.s) if start < time < start + 1]
    if not arrivals:
        return before, 0, before
    after = max(before, *(w.level_at(min(arrivals), is_vertical) for w in waves))
    return before, int((min(arrivals) - start) * RATE_HZ) // 4 * 4, after


@cache
def _stock(before: int, onset: int, after: int, variant: int) -> tuple[NDArray[np.int32], bytes]:
    generator = np.random.default_rng([before - _STILL, onset, after - _STILL, variant])
    samples = np.arange(RATE_HZ)
    levels = np.where(samples < onset, before, after)
    waves = np.sin(2 * np.pi * np.outer(samples / RATE_HZ, _WAVES_HZ))
    waves = waves @ generator.choice([-1, 1], len(_WAVES_HZ)) * math.sqrt(2 / len(_WAVES_HZ))
    motion = generator.normal(size=RATE_HZ) + waves * 2 ** (levels / 2) * (levels > _STILL)
    packet = Packet("XX.S..HNZ", 0.0, RATE_HZ, counts := (_NOISE_COUNTS * motion).astype(np.int32))
    (record,) = encode_records(packet)
    return counts, record[_TIME_END:]


@cache
def _heads(station: int) -> list[tuple[str, bytes]]:
    names = (f"XX.S{station:03d}..{code}" for code in CODES)
    packets = (Packet(name, 0.0, RATE_HZ, np.zeros(1, np.int32)) for name in names)
    return [(packet.channel, encode_records(packet)[0][:_CODES_END]) for packet in packets]


@lru_cache(maxsize=1)
def _stamp(start: float) -> bytes:
    packet = Packet("XX.S..HNZ", start, RATE_HZ, np.zeros(1, np.int32))
    return encode_records(packet)[0][_CODES_END:_TIME_END]


def set_up(sites: Sequence[Station], port: int, disabled: int = 0) -> str:
    """Store the stations, the first few `disabled`, and their source.

    Returns the key of an administrator's session.
    """
    from django.contrib.auth.models import User
    from django.test import Client

    from webapp.network import models

    rows = models.Station.objects.bulk_create(
        models.Station(
            network=site.network,
            code=site.code,
            latitude=site.latitude,
            longitude=site.longitude,
            enabled=number >= disabled,
        )
        for number, site in enumerate(sites)
    )
    models.Channel.objects.bulk_create(
        models.Channel(station=row, quantity=gain.quantity, counts_per_unit=gain.counts_per_unit)
        for row, site in zip(rows, sites, strict=True)
        for gain in site.channels
    )
    models.Source.objects.create(name="Simulated", host=LOOPBACK, port=port)
    browser = Client()
    browser.force_login(User.objects.get(username="admin"))
    return browser.cookies["sessionid"].value


async def _moments(count: int) -> AsyncIterator[tuple[float, range]]:
    """The start of each second as soon as it is over, and the stations whose second it is."""
    for second in itertools.count(math.floor(time.time())):
        for phase in range(min(count, RATE_HZ)):
            start = second + phase_s(phase)
            await asyncio.sleep(start + 1 - time.time())
            yield start, range(phase, count, RATE_HZ)


def serve(
    port: int, count: int, record: Callable[[int, float], Iterable[Packet]] | None = None
) -> None:
    """Send what `record` gives, or else noise, for as long as the process lives."""
    ground = Ground(stations(count))

    async def play() -> None:
        server = Server(Ring(), exercise=False)
        server.ring.stations.update(f"XX_{station.code}" for station in stations(count))
        await server.listen(port)
        gc.disable()  # which would stop to go through the whole ring
        async for start, due in _moments(count):
            for station in due:
                if record:
                    for packet in record(station, start):
                        server.ring.add(packet)
                else:
                    for packet, content in ground.records(station, start):
                        server.ring.add_record(packet, content)

    asyncio.run(play())


def pour(port: int, count: int, ground: Ground) -> None:
    """As `serve`, at a fraction of the cost: it speaks only version 4, and keeps no past."""
    names = [f"XX_{station.code}" for station in stations(count)]
    for station in range(count):
        _heads(station)

    class Pouring(Session):
        async def _send(self, joined: int) -> None:
            asked = {request.stations for request in self._requests}
            async for start, due in _moments(count):
                first = len(CODES) * int(start)
                frames = (
                    v4_frame(b"2D", first + n, names[station], content)
                    for station in due
                    if names[station] in asked
                    for n, (_, _, content) in enumerate(ground.contents(station, start))
                )
                self._writer.write(b"".join(frames))

    async def listen() -> None:
        server = Server(Ring(), exercise=False)
        server.dialect = Pouring
        await (await server.listen(port)).serve_forever()

    asyncio.run(listen())
