"""Station terms, learnt from the stored events."""

from dataclasses import dataclass

from django.utils.translation import gettext

from processing.errors import InputError
from processing.magnitude.calibration import Calibration
from processing.remarks import Remark
from processing.terms.learning import FEWEST_EARTHQUAKES, Learnt, learn_terms
from processing.terms.samples import read_in
from webapp.calibration.stored import counted_once, known_magnitudes, real_events
from webapp.network.configuration import Configuration

# It is done while the operator waits. Small earthquakes are many, but give no shaking.
_NEWEST, _LARGEST = 150, 100


@dataclass(frozen=True)
class Terms:
    """`events` have their catalogue magnitude, if one was used, by id. It is stored.

    `scale` names the setting that the catalogue sets the level of, and may be empty.
    """

    events: dict[int, float | None]
    scale: str
    learnt: tuple[Learnt, ...]
    calibration: Calibration
    warnings: tuple[Remark, ...] = ()

    def has_lost_events(self) -> bool:
        known = known_magnitudes() if self.scale else {}
        left = real_events().filter(pk__in=self.events).values_list("pk", flat=True)
        return {pk: known.get(pk) for pk in left} != self.events


def from_stored_events(current: Configuration, scale: str) -> Terms:
    """Raises InputError if no station has read enough of them."""
    sized = real_events().exclude(magnitude=None)
    known = known_magnitudes() if scale else {}
    chosen = {
        *sized.order_by("-origin_time").values_list("pk", flat=True)[:_NEWEST],
        *sized.order_by("-magnitude").values_list("pk", flat=True)[:_LARGEST],
        *sorted(known)[-_LARGEST:],
    }
    events, warnings = counted_once(sized.filter(pk__in=chosen))
    earthquakes = {}
    for event in events:
        time = event.origin_time.timestamp()
        read = read_in(event.answer(), current.settings, current.atlas, current.stations)
        earthquakes[str(event.pk)] = [
            (setting, current.names.holder(station, time), value)
            for setting, station, value in read
        ]
    catalogue = {str(pk): size for pk, size in known.items()}
    if not (learnt := learn_terms(earthquakes, current.settings, catalogue, scale)):
        text = gettext(
            "No station has measured {fewest} stored earthquakes together with another. Stored "
            "earthquakes with a magnitude: {count}."
        )
        raise InputError(text.format(fewest=FEWEST_EARTHQUAKES, count=len(events)))
    changes: dict[str, dict[str, float]] = {}
    for each in learnt:
        for station, own in each.changes(current.settings).items():
            changes.setdefault(station, {}).update(own)
    used = {event.pk: known.get(event.pk) for event in events}
    return Terms(used, scale, learnt, Calibration({}, changes), tuple(warnings))
