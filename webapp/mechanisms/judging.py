"""Which of an event's mechanisms deserves to be in force, as things stand now."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import takewhile

from django.db.models import F, Q

from processing.earth.sphere import distance_km
from processing.mechanism.results import Attempt, MechanismMethod
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from webapp.events.models import Event, Run
from webapp.mechanisms.models import Solution

# The waves of an earthquake this much larger, and this near in time, may be the ones that fit.
_LARGER, _MISTAKEN_WITHIN = 0.3, timedelta(minutes=5)


def deserving(event: Event, rows: Sequence[Solution], settings: Settings) -> Solution | None:
    """An analyst's newest word stands, unless a later tensor shows a great earthquake that is
    larger than they knew. `rows` are the newest first."""
    tries = [row for row in rows if not row.reviewed]
    if (word := next((row for row in rows if row.reviewed), None)) is None:
        return _best(event, tries, settings)
    later = [row for row in tries if row.created > word.created]
    known = max(_size(row) for row in (word, *tries) if row not in later)
    least = max(settings.tensor_great_magnitude, known + settings.update_magnitude)
    best = _best(event, later, settings)
    return best if best and _size(best) >= least else word


def surprise(
    event: Event, rows: Sequence[Solution], settings: Settings
) -> tuple[float, int] | None:
    """The Mw and key of a great earthquake's good tensor that only a small magnitude holds back,
    and that no analyst has answered. It may be a distant earthquake's, or a slow one's of ours."""
    if (own := event.newest_revision().load().magnitude) is None:
        return None
    tries = [row for row in takewhile(lambda row: not row.reviewed, rows) if row.summary]
    held = []
    for row in {row.stage: row for row in tries[::-1]}.values():
        size, attempt = _size(row), row.load_summary()
        is_great = size >= max(settings.tensor_great_magnitude, own.value)
        if attempt and is_great and _is_far_from(own, size, settings):
            held += [(size, row.pk)] if len(doubts(event, attempt, settings)) == 1 else []
    return max(held, default=None)


def _size(row: Solution) -> float:
    """Its Mw, if it is an analyst's or is good; or else 0."""
    found = attempt.mechanism if (attempt := row.load_summary()) else None
    if found is None or found.magnitude is None or not (row.reviewed or found.grade.is_good):
        return 0.0
    return found.magnitude.value


def _best(event: Event, rows: Sequence[Solution], settings: Settings) -> Solution | None:
    """Of each stage's newest result: the W phase for a large earthquake, or else the regional."""
    newest = {row.stage: (row, attempt) for row in rows[::-1] if (attempt := row.load_summary())}
    ranked = []
    for row, attempt in newest.values():
        if (found := attempt.mechanism) and _size(row) and not doubts(event, attempt, settings):
            is_large = _size(row) >= settings.tensor_great_magnitude
            rank = 1 if found.method is MechanismMethod.REGIONAL else 2 if is_large else 0
            ranked.append(((rank, found.stations, row.pk), row))
    return max(ranked)[1] if ranked else None


def doubts(event: Event, attempt: Attempt, settings: Settings) -> list[Remark]:
    """Long waves fit as well when they are another earthquake's, and would raise a false threat.

    They are not stored, since a merger, a split or a correction may raise or end them.
    """
    size = attempt.mechanism.magnitude if attempt.mechanism else None
    found = list(_of_size(event, size.value, settings)) if size else []
    if at := attempt.origin:
        apart_km = float(distance_km(event.latitude, event.longitude, at.latitude, at.longitude))
        if apart_km >= settings.tensor_lapse_km:
            found.append(remark("It was solved {km:.0f} km from the epicentre.", km=apart_km))
    return found


def _is_far_from(own: Magnitude, size: float, settings: Settings) -> bool:
    more = size - own.value
    may_be_great = max(own.value, own.could_be or 0.0) >= settings.saturation_magnitude
    return abs(more) >= settings.tensor_most_surprise and not (more > 0 and may_be_great)


def _of_size(event: Event, size: float, settings: Settings) -> Iterator[Remark]:
    if (own := event.newest_revision().load().magnitude) is None:
        return
    if _is_far_from(own, size, settings):
        yield remark("Its Mw is far from the event's magnitude of {size:.1f}.", size=own.value)
    is_live = event.run.kind == Run.Kind.LIVE
    others = Event.objects.filter(run__kind=Run.Kind.LIVE) if is_live else event.run.events.all()
    span = event.origin_time - _MISTAKEN_WITHIN, event.origin_time + _MISTAKEN_WITHIN
    others = others.earthquakes().unmerged().exclude(pk=event.pk).filter(origin_time__range=span)
    # A neighbour's tensor may have outgrown our early magnitude, and still be too small for these
    # waves. Nor does it make its event smaller here, or two could unseat each other by turns.
    least, by_tensor = own.value + _LARGER, Q(magnitude_type=MagnitudeType.TENSOR)
    before = Q(revisions__number=F("revision_number"), revisions__magnitude__gte=least)
    after = Q(magnitude__gte=max(least, size - _LARGER))
    if others.filter(by_tensor & (before | after) | ~by_tensor & Q(magnitude__gte=least)).exists():
        yield remark("A larger earthquake came within minutes, and these may be its waves.")
