"""What a search runs on: the archive or its files, and its templates. Only a worker reads these."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from django.utils.translation import gettext_noop

from processing.detection.similarity.waves import Continuous
from processing.errors import InputError
from processing.formats.archives import expand
from processing.formats.files import File, Limits
from processing.formats.shelf import Shelf
from processing.inputs.joined import Inputs
from processing.inputs.joining import join_inputs
from processing.inputs.reading import read_each
from processing.packets import Packet
from processing.settings import Settings
from processing.workflows.basis import Basis, Wishes
from processing.workflows.match import Exemplar, continuous_in
from webapp.acquisition import archive
from webapp.acquisition.recordings import recording_as_named_now
from webapp.acquisition.records import Records
from webapp.network import configuration
from webapp.search.models import Search, SearchFile
from webapp.uploads.limits import MOST_EXPANDED_BYTES

_MOST_CHANNELS = 300


def load(search: Search) -> tuple[Basis, Continuous]:
    """Raises InputError or OSError if there are no data."""
    network = configuration.current()
    atlas = network.for_files({**network.overrides, configuration.NETWORK: search.settings})
    inputs = join_inputs([]) if search.start else _read(search.files.filter(is_template=False))
    basis = Basis(
        replace(inputs, stations=inputs.stations or network.stations), Wishes(atlas=atlas)
    )
    if search.start and search.end:
        span = search.start.timestamp(), search.end.timestamp()
        return basis, _archived(search.channels, *span, basis.settings)
    return basis, continuous_in(inputs, basis.settings)


def template_files(search: Search) -> Inputs | None:
    rows = search.files.filter(is_template=True)
    return _read(rows) if rows else None


def exemplars(search: Search) -> Iterator[Exemplar]:
    for event in search.templates.all():
        recording = recording_as_named_now(event)
        yield Exemplar(event.pk, event.answer(), recording.traces if recording else ())


def _archived(patterns: str, start: float, end: float, settings: Settings) -> Continuous:
    records = Records(configuration.current().names)
    stored = {
        channel: spans
        for pattern in patterns.split()
        for channel, spans in records.availability(pattern, start, end).items()
    }
    if not archive.root().is_dir():
        raise InputError(
            "This worker sees no archive: no source has sent data yet, or VIGIA_ARCHIVE is not "
            "shared with its host."
        )
    if not stored:
        raise InputError(f"The archive has nothing of {patterns} in that time.")
    if len(stored) > _MOST_CHANNELS:
        raise InputError(
            f"A search takes {_MOST_CHANNELS} channels at most, not {len(stored)}; "
            "name the stations near the swarm."
        )

    def read(first: float, last: float) -> Iterator[Packet]:
        for channel in stored:
            yield from records.read(channel, first, last)

    return Continuous(read, [span for spans in stored.values() for span in spans], settings)


def _read(rows: Iterable[SearchFile]) -> Inputs:
    files, shelf = list[File](), Shelf()
    for row in rows:
        with row.file.open("rb") as stream:
            files += expand(row.name, stream, Limits(), shelf)
        if sum(file.size for file in files) > MOST_EXPANDED_BYTES:
            raise InputError(
                gettext_noop("With their archives opened, the files are more than an upload takes.")
            )
    return join_inputs(*read_each(files))
