"""Playing a scenario through the live system."""

import math
from dataclasses import replace

from django.db import transaction

from processing.earth.velocity import VelocityModel
from processing.recording import Recording
from processing.regions import Region
from processing.serial import from_plain, to_plain
from processing.stations import Station
from webapp.access.models import PrivateDrill
from webapp.events.models import Run
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.lab.models import Drill
from webapp.network import configuration
from webapp.pipeline import runs
from webapp.pipeline.codec import decode_packets


@transaction.atomic
def play(scenario: Job) -> Run:
    """The very samples that its page shows, with the thresholds now in force, in its layers.

    The first earthquake of a sequence comes at once, whichever is the main one.
    """
    assert scenario.result is not None
    stations = from_plain(tuple[Station, ...], scenario.result["stations"])
    traces = decode_packets(scenario.read_file(kinds.RECORDS))
    sources = scenario.arguments["source"], *scenario.arguments.get("others", ())
    # Whole seconds, on which the GNSS samples must stay.
    made_at = math.floor(min(source["origin"]["time"] for source in sources))
    drill = Drill(scenario=scenario)

    def recording_at(time: float) -> Recording:
        drill.shift_s = time - made_at
        moved = (replace(trace, start=trace.start + drill.shift_s) for trace in traces)
        return Recording(stations, tuple(moved))

    run = runs.play_as_drill(scenario.title, recording_at, configuration.current().settings)
    if medium := sources[0].get("medium"):
        layers = from_plain(VelocityModel, medium).layers
        run.regions = [to_plain(Region(medium["name"], layers=layers))]
        run.save(update_fields=["regions"])
    PrivateDrill.objects.create(run=run)
    drill.run = run
    drill.save()
    return run
