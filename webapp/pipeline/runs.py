"""Starting and ending drills and replays."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from alerts.locks import Lock
from processing.observations import Origin
from processing.recording import Recording
from processing.regions import Atlas
from processing.serial import to_plain
from processing.settings import Settings
from webapp.events.models import Run
from webapp.events.storing import create_run
from webapp.network.models import Source
from webapp.pipeline import playbacks, streams
from webapp.pipeline.first_drill import claim_first_drill
from webapp.runtime import broadcast
from webapp.runtime.connections import OUTAGES

_log = logging.getLogger(__name__)

_DRILL_NAME = "Guerrero Mw 8.2"
_DRILL_LEAD_S = 3.0


@transaction.atomic
def start_replay(
    name: str,
    recording: Recording,
    settings: Settings,
    origin: Origin | None = None,
    speed: float = 1.0,
    atlas: Atlas | None = None,
    station_settings: Mapping[str, Settings] | None = None,
) -> Run:
    """Hand a recording to the ingest role, to be played at `speed` times real time."""
    run = _start(Run.Kind.REPLAY, name, recording, settings, origin, speed, station_settings)
    regions = atlas.regions if atlas else ()
    run.regions = [
        to_plain(replace(r, cities=(), settings={}, station_settings={})) for r in regions
    ]
    run.save(update_fields=["regions"])
    return run


@transaction.atomic
def start_drill() -> Run:
    """Play the drill, with its origin a few seconds from now; or return the one that is playing."""
    from processing.scenario.guerrero import guerrero_drill  # slow to import, and seldom needed

    if playing := _drill_in_hand():
        return playing
    return play_as_drill(_DRILL_NAME, guerrero_drill, Settings())


@transaction.atomic
def play_as_drill(name: str, recording_at: Callable[[float], Recording], settings: Settings) -> Run:
    """In place of any drill that is playing. `recording_at` is given the origin time."""
    if playing := _drill_in_hand():
        end_run(playing)
    claim_first_drill()
    recording = recording_at(float(math.ceil(time.time() + _DRILL_LEAD_S)))
    return _start(Run.Kind.DRILL, name, recording, settings)


def _drill_in_hand() -> Run | None:
    """The one that is playing. Nobody else starts one until the transaction ends."""
    Lock.DRILL.hold()
    return Run.objects.playing().filter(kind=Run.Kind.DRILL, feed=None).first()


def play_first_drill() -> Run | None:
    """Start the drill, once for each start of the system, when nothing else is playing.

    With a source set up, only a person starts it.
    """
    if Source.objects.exists() or Run.objects.playing().exists() or not claim_first_drill():
        return None
    return start_drill()


@transaction.atomic
def _start(
    kind: str,
    name: str,
    recording: Recording,
    settings: Settings,
    origin: Origin | None = None,
    speed: float = 1.0,
    own: Mapping[str, Settings] | None = None,
) -> Run:
    run = create_run(kind, name, recording.stations, settings, origin, own, speed=speed)
    streams.discard(run.pk)  # Redis may be older than the database, and know another such run
    playbacks.store(run, recording.traces)
    transaction.on_commit(lambda: broadcast.run_changed(run.pk), robust=True)
    return run


def end_run(run: Run, error: str = "") -> None:
    """Close a run, unless it is closed. Snapshots that are still pending will be solved."""
    now = timezone.now()
    if Run.objects.filter(pk=run.pk, ended=None).update(ended=now, error=error):
        run.ended, run.error = now, error
        transaction.on_commit(lambda: broadcast.run_changed(run.pk), robust=True)


@contextmanager
def isolated(run: Run) -> Iterator[None]:
    """A fault inside ends this run, and leaves the process to the other runs."""
    try:
        yield
    except OUTAGES:
        raise
    except Exception as error:  # noqa: BLE001
        _log.exception("Giving up %s", run)
        end_run(run, error=f"{type(error).__name__}: {error}")
