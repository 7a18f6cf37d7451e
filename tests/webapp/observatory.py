"""A small observatory to ask through the services: stations, an archive and a catalogue."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import obspy

from processing.packets import Packet
from processing.settings import Settings
from processing.times import parse_time, to_datetime
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.events.models import Event
from webapp.events.storing import create_run
from webapp.network import importing
from webapp.network.models import Station
from webapp.network.sites import read_sites

# The records run through midnight, and so through two files of the archive.
START = parse_time("2012-03-19T23:59:00Z")
RATE_HZ, SECONDS = 20.0, 120
RECORDED = (
    *(f"BW.RJOB..EH{letter}" for letter in "ZNE"),
    "GR.FUR..BHZ",
    "GR.WET..BHZ",
    "MX.ACAP.10.HNZ",
    "MX.ACAP..LYE",
    "ZZ.STRAY..HHZ",
)


def recorded(channel):
    rng = np.random.default_rng(RECORDED.index(channel))
    counts = rng.integers(-999, 999, int(RATE_HZ * SECONDS), dtype=np.int32)
    return Packet(channel, START, RATE_HZ, counts)


@cache
def _obspys_sites():
    content = io.BytesIO()
    obspy.read_inventory().write(content, "STATIONXML")
    return read_sites(content.getvalue())[0]


def stock_stations():
    """ObsPy's three, of which GR.WET is restricted; and one with no network and a general gain.

    The waveforms of all but GR.WET are open.
    """
    sites = [replace(site, restricted=site.station.code == "WET") for site in _obspys_sites()]
    importing.apply(importing.plan(sites))
    row = Station.objects.create(code="ACAP", latitude=16.8, longitude=-99.9, town="A|B\n<c>")
    row.channels.create(quantity="m/s2", counts_per_unit=1000)
    Station.objects.open().update(open_waveforms=True)


def stock_archive(root, packets=None):
    archiver = Archiver(root)
    archiver.add(map(Arrival, packets or map(recorded, RECORDED)))
    archiver.write()


def stock_events(*rows, kind="live"):
    """Rows of latitude, longitude, magnitude and other columns; each is a minute after the last."""
    run = create_run(kind, "", [], Settings())
    return Event.objects.bulk_create(
        Event(
            run=run,
            number=n,
            origin_time=to_datetime(START + 60 * n),
            latitude=latitude,
            longitude=longitude,
            magnitude=magnitude,
            **{"depth_km": 12.5, "magnitude_type": "Mw_slip" if magnitude else ""} | dict(*more),
        )
        for n, (latitude, longitude, magnitude, *more) in enumerate(rows, 1)
    )
