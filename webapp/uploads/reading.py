"""What an upload's files hold. Only a job's own process may call this: it parses them."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from django.utils.translation import gettext_noop

from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.files import File, Limits, expand
from processing.formats.inputs import Inputs, join_inputs, with_causes
from processing.origins import Origin
from processing.settings import Settings
from webapp.acquisition.recordings import recording_as_named_now
from webapp.jobs.models import Job
from webapp.network import configuration
from webapp.pipeline.codec import encode_packets
from webapp.uploads import limits, results
from webapp.uploads.lending import lent_stations
from webapp.uploads.outcome import Source
from webapp.uploads.parsing import Reading, parse_apart

Progress = Callable[[float], None]
_SITE = "This site's metadata"


@dataclass(frozen=True)
class Batch:
    """Each file as it was read. `lent` is what the site's own stations add to them."""

    readings: tuple[Reading, ...]
    sources: tuple[Source, ...]
    lent: Contents
    stored_origins: dict[Origin, str]

    @property
    def origins(self) -> dict[Origin, str]:
        """Each hypocentre with a file that gives it: catalogues', or else waveform headers'."""
        files = [(reading.name, held) for reading in self.readings for held in reading.contents]
        catalogued = {
            origin: name
            for name, held in files
            for origin in [t.origin for t in held.moment_tensors]
            + [e.origin for e in held.picked_events if e.origin]
        }
        assumed_km = Settings().assumed_depth_km
        stated = {
            Origin(
                e.time, e.latitude, e.longitude, assumed_km if e.depth_km is None else e.depth_km
            ): name
            for name, held in files
            for e in (header.event for header in held.headers)
            if e and e.time is not None
        }
        return catalogued or stated or self.stored_origins

    @property
    def origin(self) -> tuple[Origin | None, str]:
        """The first of them and its file, if all are of one earthquake."""
        times = [origin.time for origin in self.origins]
        if not times or max(times) - min(times) > Settings().same_event_s:
            return None, ""
        origin, name = next(iter(self.origins.items()))
        return replace(origin, method="given"), name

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
    files, size = [], 0
    for row in rows:
        with row.file.open("rb") as stream:
            members = expand(row.name, stream, Limits(members=limits.MOST_MEMBERS))
        files += members
        size += sum(len(member.content) for member in members)
        if len(files) > limits.MOST_MEMBERS or size > limits.MOST_EXPANDED_BYTES:
            raise InputError(
                gettext_noop("With their archives opened, the files are more than an upload takes.")
            )
        progress(0.0)
    readings = list(_read(files, progress))
    sources = [Source(row.name, row.size, row.sha256) for row in rows]
    stored_origins = {}
    if "event" in upload.arguments:
        reading, source, origin = _stored_event(upload)
        readings.append(reading)
        sources += [source] if source else []
        stored_origins = {origin: reading.name} if origin else {}
    held = [(reading.name, contents) for reading in readings for contents in reading.contents]
    lent = lent_stations(held, configuration.current().stations) if site_metadata else ()
    return Batch(
        tuple(readings), tuple(sources), Contents(sites=tuple(map(Site, lent))), stored_origins
    )


def _read(files: list[File], progress: Progress) -> Iterator[Reading]:
    for done, reading in enumerate(parse_apart(files), 1):
        progress(done / len(files))
        yield reading


def _stored_event(upload: Job) -> tuple[Reading, Source | None, Origin | None]:
    """Its waveforms as if they were a file, and the hypocentre that its run was given."""
    name = f"Event {upload.arguments['event']}"
    event = results.reprocessed_event(upload, upload.owner)
    if event is None:
        return Reading(name, problem="it has been deleted, or is no longer shared"), None, None
    if (recording := recording_as_named_now(event)) is None:
        return Reading(name, problem="its waveforms are not in the archive"), None, None
    content = encode_packets(recording.traces)
    held = Contents(packets=recording.traces, sites=tuple(map(Site, recording.stations)))
    origin = event.newest_revision().load().snapshot.origin
    return (
        Reading(name, gettext_noop("Archive"), (held,)),
        Source(name, len(content), hashlib.sha256(content).hexdigest()),
        origin if origin.method == "given" else None,
    )
