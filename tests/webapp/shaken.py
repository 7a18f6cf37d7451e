"""A stored earthquake whose stations have recorded its peaks."""

import math
import time
from dataclasses import replace

from processing.peaks import Peaks, Reading
from processing.serial import to_plain
from tests.webapp.stored import MARKUP, stored_revision, stored_run
from webapp.events.models import Revision


def ring(times=1.0):
    """Twelve stations that agree, and one beside them that reads a thousandth."""
    places = [(16.9 + 0.3 * math.sin(n), -98.69 + 0.6 * math.cos(n)) for n in range(12)]
    good = [Reading(f"MX.S{n}", *at, Peaks(150 * times, 12 * times)) for n, at in enumerate(places)]
    return [*good, Reading(MARKUP, 16.91, -98.1, Peaks(0.15, 0.012))]


def revised(run, number, magnitude, readings=(), **more):
    """Its event, with a revision that has those readings."""
    row = stored_revision(run, number, magnitude, **more)
    row.content["snapshot"]["readings"] = [to_plain(reading) for reading in readings]
    Revision.objects.filter(pk=row.pk).update(content=row.content)
    return row.event


def earthquake(magnitude=7.4, readings=(), kind="live", **more):
    run = stored_run(kind)
    run.origin = to_plain(replace(run.load_origin(), time=time.time() - 30))
    run.save()
    return revised(run, 1, magnitude, readings, **more)
