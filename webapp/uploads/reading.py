"""What an upload's files hold. Only a job's own process may call this: it parses them."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

from django.utils.translation import gettext_noop

from processing.errors import InputError
from processing.formats.archives import expand
from processing.formats.contents import Contents, Site
from processing.formats.files import File, Limits
from processing.formats.shelf import Shelf
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.picks import Pick, PickedEvent
from processing.progress import Progress
from processing.remarks import with_causes, worded
from processing.serial import from_plain
from processing.settings import Settings
from processing.solutions import Revision
from webapp.acquisition.recordings import recording_as_named_now
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.network import configuration
from webapp.pipeline.codec import encode_packets
from webapp.uploads import limits, results
from webapp.uploads.lending import lent_stations
from webapp.uploads.models import ANALYSIS
from webapp.uploads.outcome import Outcome, Source
from webapp.uploads.parsing import Reading, parse_apart

_SITE = "This site's metadata"


@dataclass(frozen=True)
class Batch:
    """Each file as it was read. `lent` is what the site's own stations add to them."""

    readings: tuple[Reading, ...]
    sources: tuple[Source, ...]
    lent: Contents

    def join(
        self, settings: Settings, progress: Progress | None = None, solve_rinex: bool = True
    ) -> Inputs:
        """Raises InputError if no file can be used."""
        named = [(reading.name, held) for reading in self.readings for held in reading.contents]
        warnings = [sentence for reading in self.readings for sentence in reading.sentences]
        if not named:
            raise InputError(with_causes("No file can be used.", tuple(warnings)))
        named += [(_SITE, self.lent)] if self.lent.sites else []
        return join_inputs(
            named, warnings, settings=settings, progress=progress, solve_rinex=solve_rinex
        )


def read_upload(
    upload: Job, settings: Settings | None = None, progress: Progress | None = None
) -> Inputs:
    """As `read_inputs` gives them, completed from the site's metadata. Raises InputError."""
    return read_batch(upload).join(settings or configuration.current().settings, progress)


def read_batch(
    upload: Job, progress: Progress = lambda share: None, site_metadata: bool = True
) -> Batch:
    """Raises InputError if the files, once opened, are more than an upload may hold."""
    rows = list(upload.upload_files.all())
    files, size, shelf = [], 0, Shelf()
    for row in rows:
        with row.file.open("rb") as stream:
            members = expand(row.name, stream, Limits(members=limits.MOST_MEMBERS), shelf)
        files += members
        size += sum(member.size for member in members)
        if len(files) > limits.MOST_MEMBERS or size > limits.MOST_EXPANDED_BYTES:
            raise InputError(
                gettext_noop("With their archives opened, the files are more than an upload takes.")
            )
        progress(0.0)
    readings = list(_read(files, progress))
    sources = [Source(row.name, row.size, row.sha256) for row in rows]
    if "event" in upload.arguments:
        reading, source = _stored_event(upload, [c for each in readings for c in each.contents])
        readings.append(reading)
        sources += [source] if source else []
    held = [(reading.name, contents) for reading in readings for contents in reading.contents]
    lent = lent_stations(held, configuration.current().stations) if site_metadata else ()
    return Batch(tuple(readings), tuple(sources), Contents(sites=tuple(map(Site, lent))))


def _read(files: list[File], progress: Progress) -> Iterator[Reading]:
    for done, reading in enumerate(parse_apart(files), 1):
        progress(done / len(files))
        yield reading


def _stored_event(upload: Job, files: list[Contents]) -> tuple[Reading, Source | None]:
    """Its waveforms as if they were a file, with a given or reviewed hypocentre.

    Its uploaded model and its given or reviewed picks serve again, unless the `files` have theirs.
    """
    name = f"Event {upload.arguments['event']}"
    event = results.reprocessed_event(upload, upload.owner)
    if event is None:
        return Reading(name, problem=worded("it has been deleted, or is no longer shared")), None
    if (recording := recording_as_named_now(event)) is None:
        return Reading(name, problem=worded("its waveforms are not in the archive")), None
    content = encode_packets(recording.traces)
    answer = event.answer()
    origin, model = answer.snapshot.origin, answer.model
    picks = () if any(e.picks for c in files for e in c.picked_events) else _picks(event, answer)
    stated = origin if origin.method == "given" or event.solution else None
    given = (PickedEvent("", picks, stated),) if picks or stated else ()
    has_model = any(contents.models for contents in files)
    usual = configuration.current().for_files().model_at(origin.latitude, origin.longitude)
    is_own = event.run.kind == Run.Kind.UPLOAD and model != usual and not has_model
    models = (model,) if model and is_own else ()
    known = {s.id: s for s in (*answer.snapshot.picked_stations, *recording.stations)}
    wanted = {pick.station for pick in picks} | {station.id for station in recording.stations}
    sites = tuple(Site(station) for name, station in known.items() if name in wanted)
    held = Contents(packets=recording.traces, sites=sites, picked_events=given, models=models)
    return (
        Reading(name, gettext_noop("Archive"), (held,)),
        Source(name, len(content), hashlib.sha256(content).hexdigest()),
    )


def _picks(event: Event, answer: Revision) -> tuple[Pick, ...]:
    """Those that the picker would not find again. It scores all of its own."""
    picks, job = answer.snapshot.picks, event.run.job
    is_analysis = job is not None and job.kind == ANALYSIS and job.state == Job.State.DONE
    picked = from_plain(Outcome, job.result).picked if job and is_analysis else ()
    if solution := event.load_solution():
        picks = tuple(arrival.pick for arrival in solution.hypocentre.arrivals)
    elif event.number not in picked and all(pick.score is not None for pick in picks):
        return ()
    if not hasattr(event.run, "feed"):
        return picks
    names, time = configuration.current().names, event.origin_time.timestamp()
    return tuple(replace(pick, station=names.holder(pick.station, time)) for pick in picks)
