"""Playing a scenario through the live system."""

from dataclasses import replace

from django.db import transaction

from processing.recording import Recording
from processing.serial import from_plain
from processing.stations import Station
from webapp.access.models import PrivateDrill
from webapp.events.models import Run
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.network import configuration
from webapp.pipeline import runs
from webapp.pipeline.codec import decode_packets


@transaction.atomic
def play(scenario: Job) -> Run:
    """The very samples that its page shows, with the thresholds now in force."""
    assert scenario.result is not None
    stations = from_plain(tuple[Station, ...], scenario.result["stations"])
    traces = decode_packets(scenario.read_file(kinds.RECORDS))
    made_at = scenario.arguments["source"]["origin"]["time"]

    def recording_at(time: float) -> Recording:
        moved = (replace(trace, start=trace.start - made_at + time) for trace in traces)
        return Recording(stations, tuple(moved))

    run = runs.play_as_drill(scenario.title, recording_at, configuration.current().settings)
    PrivateDrill.objects.create(run=run)
    return run
