"""The rupture that was uploaded beside an earthquake's records."""

import json
from contextlib import suppress

from processing.errors import InputError
from processing.formats.contents import Outline
from processing.origins import Origin
from processing.serial import from_plain, to_plain
from processing.workflows.basis import Basis
from processing.workflows.shaking import given_rupture, outline_at
from webapp.events.models import Event, Run
from webapp.jobs.models import Job

_FILE = "given-rupture.json"


def keep_rupture(job: Job, basis: Basis) -> None:
    """Of several, none is kept."""
    try:
        outlines = given_rupture(basis.inputs, basis.settings)[1]
    except InputError:
        return
    if outlines:
        job.save_file(_FILE, json.dumps([to_plain(each) for each in outlines]).encode())


def rupture_of(event: Event, origin: Origin) -> Outline:
    """An empty one, but for an upload's largest earthquake: an aftershock broke far less."""
    job = event.run.job if event.run.kind == Run.Kind.UPLOAD else None
    larger = Event.objects.earthquakes().filter(run=event.run, magnitude__gt=event.magnitude)
    if job and job.files.filter(name=_FILE).exists() and not larger.exists():
        outlines = [from_plain(Outline, each) for each in json.loads(job.read_file(_FILE))]
        with suppress(InputError):
            return outline_at(origin, outlines)
    return Outline()
