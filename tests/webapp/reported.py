"""A live network, and what the running system would have reported of it."""

import time

from alerts.models import Recipient
from processing.monitor.health import ChannelHealth, NetworkHealth, State, StationHealth
from processing.stations import Quantity
from webapp.acquisition import health
from webapp.acquisition.appending import GrowingFile
from webapp.acquisition.archive import root
from webapp.acquisition.spans import by_day
from webapp.events.models import Run
from webapp.network.models import Source, Station
from webapp.pipeline import reports
from webapp.pipeline.feeds import open_fed_run
from webapp.runtime.heartbeats import Heartbeat

STATES = {"NEAR": State.OK, "WILD": State.SILENT, "HUSH": State.OK}


def live_network():
    """Three stations, of which HUSH is restricted, with their source, and a duty desk.

    Returns the live run.
    """
    for code, town in zip(STATES, ("Atoyac de Álvarez", "<img src=x>", ""), strict=True):
        station = Station.objects.create(
            network="MX", code=code, town=town, latitude=17, longitude=-99, restricted=not town
        )
        station.channels.create(quantity=Quantity.DISPLACEMENT, counts_per_unit=1e4)
        station.channels.create(quantity=Quantity.ACCELERATION, counts_per_unit=1e3)
    duty_desk()
    Source.objects.create(name="Inner link", host="seedlink.inner.example")
    return Run.objects.get(pk=open_fed_run())


def duty_desk():
    """No sender runs, so its address is never called."""
    wants = {"operator": True, "notices": True, "secret": "a secret of some length"}
    return Recipient.objects.create(name="Desk", channel="webhook", address="/desk", **wants)


def report(run, age_s=0.0, **changes):
    now = time.time() - age_s
    stations = tuple(
        StationHealth(
            f"MX.{code}", state, (ChannelHealth(f"MX.{code}..HNZ", state, 100, now, now, 1.25, 3),)
        )
        for code, state in (STATES | changes).items()
    )
    reports.publish_health(run.pk, NetworkHealth(now, now, stations))


def beat(*but):
    for part in health.parts():
        if part.name not in but:
            Heartbeat(part.name)()


def archived(packet):
    for day, part in by_day(packet):
        GrowingFile(root(), packet.channel, day).append([(part, None)])
