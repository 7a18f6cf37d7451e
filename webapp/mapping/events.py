"""An event's map, as people have reviewed it and with what its stations recorded."""

import logging
from collections.abc import Sequence

from alerts.policy.assessment import Assessment, assess
from processing.errors import InputError
from processing.peaks import Reading
from processing.regions import Region
from processing.shaking.maps import MOST_STATIONS, ShakingMap
from webapp.acquisition.recordings import event_recording
from webapp.events.models import Event, Run
from webapp.shaking.cases import map_of_assessment
from webapp.shaking.given import rupture_of

_log = logging.getLogger(__name__)


def map_of_event(event: Event) -> tuple[ShakingMap, Region]:
    row, review = event.newest_revision(), event.review_as_shown()
    revision, settings = row.load(), Run(settings=row.settings).load_settings()
    told = assess(
        event.with_tensor(revision) if review else event.as_reviewed(revision), settings, review
    )
    readings = revision.snapshot.readings or (_measured(event, told) if event.final else ())
    given = rupture_of(event, told.origin)
    return map_of_assessment(told, readings[:MOST_STATIONS], event.run, given=given)


def _measured(event: Event, told: Assessment) -> Sequence[Reading]:
    """For one that the engine did not meter: found afterwards, entered by hand, or old."""
    try:
        recording = event_recording(event)
    except (OSError, InputError) as error:
        _log.warning("The waveforms of %s cannot be read: %s", event, error)
        return ()
    if recording is None or told.magnitude is None:
        return ()
    from processing.shaking.recorded import measure_recording  # with Numba, which is slow

    return measure_recording(recording, told.origin, told.magnitude.value)[0]
