"""A network in Michoacán, whose clocks were at UTC−5 until 25 October 2020, and its events."""

import io

from pypdf import PdfReader

from processing.settings import Settings
from processing.times import parse_time, to_datetime
from tests.live import store_stations
from tests.webapp.night import STATIONS
from webapp.acquisition import history
from webapp.events.models import Event
from webapp.events.storing import create_run

MIDNIGHT = parse_time("2020-09-13T05:00:00Z")
HOUR = 3600


def network():
    store_stations(STATIONS)
    return create_run("live", "", [], Settings())


def event(run, hours, magnitude=2.0, **columns):
    """That long after the local midnight that begins 13 September."""
    number = Event.objects.count() + 1
    usual = {"latitude": 19.4 + number / 1e4, "longitude": -102.3, "depth_km": 8.0}
    return Event.objects.create(
        run=run,
        number=number,
        origin_time=to_datetime(MIDNIGHT + hours * HOUR),
        magnitude=magnitude,
        magnitude_type="ML",
        declared=False,
        **{**usual, **columns},
    )


def watch(first, last, down=None):
    """Between those hours, but for the pair that is `down`."""
    edges = [MIDNIGHT + HOUR * hour for hour in (first, *(down or ()), last)]
    spans = list(zip(edges[::2], edges[1::2], strict=True))
    up_s = sum(end - start for start, end in spans)
    history.add_uptime({"": up_s, "XX.S0": up_s, "XX.S1": up_s / 2}, edges[0], edges[-1])
    history.add_working(spans)


def words(pdf):
    return " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(pdf)).pages).split())
