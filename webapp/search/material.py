"""What a search runs on: the archive or its files, and its templates. Only a worker reads these."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from processing.detection.similarity.templates import Onsets, Template
from processing.detection.similarity.waves import Continuous
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.formats.inputs import Inputs, read_inputs
from processing.packets import Packet
from processing.settings import Settings
from processing.stations import Sensor, Station
from processing.workflows import match
from processing.workflows.basis import Basis, Wishes
from webapp.acquisition import archive
from webapp.acquisition.recordings import recording_as_named_now
from webapp.acquisition.records import Records
from webapp.events.models import Event
from webapp.network import configuration
from webapp.search.models import Search, SearchFile

_MOST_CHANNELS = 300


@dataclass(frozen=True)
class Material:
    """`inputs` is what the uploaded files hold, if there are any."""

    data: Continuous
    stations: tuple[Station, ...]
    inputs: Inputs | None = None

    def model_at(self, station: Station) -> VelocityModel:
        """An uploaded model, or the region's, or the global one."""
        atlas = configuration.current().for_files()
        atlas = Basis(self.inputs, Wishes(atlas=atlas)).atlas if self.inputs else atlas
        return atlas.model_at(station.latitude, station.longitude)


def load(search: Search) -> Material:
    """Raises InputError or OSError if there are no data."""
    settings, network = search.load_settings(), configuration.current().stations
    if search.start and search.end:
        span = search.start.timestamp(), search.end.timestamp()
        return Material(_archived(search.channels, *span, settings), network)
    inputs = _read(search.files.filter(is_template=False))
    return Material(match.continuous_in(inputs, settings), inputs.stations or network, inputs)


def load_templates(search: Search) -> tuple[list[Template], list[str]]:
    """With warnings. Raises InputError if some were asked for and none can be made."""
    settings = search.load_settings()
    rows = search.files.filter(is_template=True)
    templates, warnings = match.templates_of(_read(rows), settings) if rows else ([], [])
    for event in search.templates.all():
        if template := _of_event(event, settings):
            templates.append(template)
        else:
            warnings.append(f"Event {event.pk} has no seismic waveforms to make a template of.")
    if warnings and not templates:
        raise InputError(" ".join(warnings))
    return templates, warnings


def first_arrival(event: Event) -> float | None:
    """When the event's first seismic wave reached the network, if that is known."""
    snapshot = event.newest_revision().load().snapshot
    onsets = [a.onset for a in snapshot.activations if a.sensor is not Sensor.GNSS]
    return min([pick.time for pick in snapshot.picks] or onsets, default=None)


def _of_event(event: Event, settings: Settings) -> Template | None:
    recording = recording_as_named_now(event)
    if recording is None:
        return None
    origin = event.as_reviewed(event.newest_revision().load()).snapshot.origin
    first = first_arrival(event) or origin.time
    middle = first + settings.search_moveout_s / 2 - 1
    waves = Continuous.of(recording.traces, settings).around(middle, middle)
    template = Onsets(waves, settings).cut(middle, first) if waves.channels else None
    return template and replace(template, name=f"#{event.pk}", own=False, origin=origin)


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
    """Messages name the files as the user did, without the folder that they are copied to."""
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for row in rows:
            path = Path(folder, str(row.pk), Path(row.name).name[-60:])
            path.parent.mkdir()
            with row.file.open("rb") as source, path.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            paths.append(path)

        def plain(*texts: str) -> tuple[str, ...]:
            return tuple(re.sub(rf"{re.escape(folder)}/\d+/", "", text) for text in texts)

        try:
            inputs = read_inputs(paths)
        except InputError as error:
            raise InputError(*plain(str(error))) from None
    return replace(
        inputs,
        file_warnings=plain(*inputs.file_warnings),
        usable_files=plain(*inputs.usable_files),
        waveform_files=plain(*inputs.waveform_files),
    )
