"""A made-up network of accelerometers, served over SeedLink on loopback in real time."""

import asyncio
import math
import time
from collections.abc import Callable, Iterable

import numpy as np

from processing.packets import Packet
from processing.stations import Channel, Quantity, Station
from webapp.acquisition.seedlink.ring import Ring
from webapp.acquisition.seedlink.server import Server
from webapp.runtime.ports import LOOPBACK

RATE_HZ = 100
CODES = ("HNE", "HNN", "HNZ")


def stations(count: int) -> list[Station]:
    """Scattered along the Pacific coast of southern Mexico."""
    along, inland = np.random.default_rng(1).random((2, count)).tolist()
    gains = (Channel("*", Quantity.ACCELERATION, 4e5),)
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
    counts = np.random.default_rng().normal(0, 40, (len(CODES), RATE_HZ)).astype(np.int32)
    names = (f"XX.S{station:03d}..{code}" for code in CODES)
    return [Packet(name, start, RATE_HZ, row) for name, row in zip(names, counts, strict=True)]


def set_up(count: int, port: int) -> str:
    """Store the stations and their source. Returns the key of an administrator's session."""
    from django.contrib.auth.models import User
    from django.test import Client

    from webapp.network.models import Source, Station

    for site in stations(count):
        place = {"latitude": site.latitude, "longitude": site.longitude}
        station = Station.objects.create(network=site.network, code=site.code, **place)
        for gain in site.channels:
            station.channels.create(quantity=gain.quantity, counts_per_unit=gain.counts_per_unit)
    Source.objects.create(name="Simulated", host=LOOPBACK, port=port)
    browser = Client()
    browser.force_login(User.objects.get(username="admin"))
    return browser.cookies["sessionid"].value


def serve(port: int, count: int, record: Callable[[int, float], Iterable[Packet]] = noise) -> None:
    """Send each station's second as soon as it is over, for as long as the process lives."""

    async def play() -> None:
        server = Server(Ring(), exercise=False)
        server.ring.stations.update(f"XX_{station.code}" for station in stations(count))
        await server.listen(port)
        second = math.floor(time.time())
        while True:
            for station in sorted(range(count), key=phase_s):
                start = second + phase_s(station)
                await asyncio.sleep(start + 1 - time.time())
                for packet in record(station, start):
                    server.ring.add(packet)
            second += 1

    asyncio.run(play())
