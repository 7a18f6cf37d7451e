"""One sitting at the desk: a stored event's evidence, and the velocity models on offer."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache

from processing.earth.velocity import BUILT_IN_MODELS, VelocityModel
from processing.errors import InputError
from processing.formats.archives import expand
from processing.formats.detection import read_station_list
from processing.formats.files import Limits
from processing.hypocentres import Hypocentre
from processing.recording import Recording
from processing.serial import to_plain
from processing.workflows.review import AFTER_S, Evidence
from webapp.acquisition.recordings import event_recording
from webapp.events.models import CANCELLED, Event, Run
from webapp.events.stations import event_stations
from webapp.network import configuration
from webapp.search.models import SearchFile
from webapp.uploads.models import UploadFile

_FILES_TRIED, _ARCHIVE_BYTES, _MODEL_BYTES = 10, 1 << 24, 1 << 15
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Sitting:
    """`models` are by `key_of`. The first is the event's `own`, if known, or else the region's."""

    evidence: Evidence
    own: VelocityModel | None
    regional: VelocityModel
    models: Mapping[str, VelocityModel]


def key_of(model: VelocityModel) -> str:
    """By its layers, so that a draft never comes to mean another model when a region changes."""
    names = (name for name, built_in in BUILT_IN_MODELS.items() if built_in == model)
    return next(names, hashlib.sha256(repr(to_plain(model)["layers"]).encode()).hexdigest()[:12])


@lru_cache(maxsize=4)
def sitting_at(event: Event, visit: str) -> Sitting:
    """Read once for each `visit` to the page, so that a relocation touches no file."""
    row, published = event.newest_revision(), list(event.published.all())
    automatic, recording = row.load(), _recording(event)
    snapshot = automatic.snapshot
    stations = (*event_stations(event, snapshot), *recording.stations)
    evidence = Evidence.of(
        automatic,
        Recording(stations, recording.traces),
        *Run(settings=row.settings).in_force(),
        {pick["station"] for record in published for pick in record.draft["picks"]},
        _neighbours(event),
    )
    atlas = configuration.current().for_files()
    regional = atlas.model_at(snapshot.origin.latitude, snapshot.origin.longitude)
    offered = [regional, *(record.load_model() for record in published), *BUILT_IN_MODELS.values()]
    elsewhere = filter(None, (region.model for region in atlas.regions))
    own = evidence.own_model(_uploaded_models(event), [*offered, *elsewhere])
    models: dict[str, VelocityModel] = {}
    for model in filter(None, [own, *offered]):
        models.setdefault(key_of(model), model)
    return Sitting(evidence, own, regional, models)


def _recording(event: Event) -> Recording:
    """Picks can still be weighed and located when their waveforms are lost."""
    try:
        return event_recording(event) or Recording((), ())
    except (OSError, ValueError, InputError) as error:
        _log.warning("Cannot read the waveforms of %s: %s", event, error)
        return Recording((), ())


def _neighbours(event: Event) -> Iterator[Hypocentre]:
    reach = timedelta(seconds=AFTER_S)
    near = event.run.events.exclude(pk=event.pk).exclude(CANCELLED)
    near = near.filter(origin_time__range=(event.origin_time - reach, event.origin_time + reach))
    return filter(None, (other.answer().hypocentre for other in near))


def _uploaded_models(event: Event) -> Iterator[VelocityModel]:
    """For an event stored with no model. Only small files are read, and by the safe readers."""
    sent = UploadFile.objects.filter(upload__parts__run=event.run_id).order_by("size")
    for row in sent[:_FILES_TRIED] or SearchFile.objects.filter(search__run=event.run_id):
        with suppress(OSError), row.file.open("rb") as stream:
            for file in expand(row.name, stream, Limits(_ARCHIVE_BYTES)):
                with suppress(InputError):
                    is_small = len(file.content) < _MODEL_BYTES
                    held = read_station_list(file.content) if is_small else []
                    yield from (replace(m, name=file.name) for each in held for m in each.models)
