"""Word that one earthquake's warning is over must not pass for the end of another's."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from alerts.bulletins.advice import advise
from alerts.bulletins.text import Mode, one_line
from alerts.locks import Lock
from alerts.models import Incident
from alerts.policy.standing import Standing


def other_warnings(incident: Incident, before: Standing, standing: Standing) -> list[Standing]:
    """Other events' that `standing` could seem to end: their threats, and their shaking alerts."""
    # One drill has nothing to do with the one before it.
    if incident.mode != Mode.LIVE:
        return []
    withdraws = standing.since == standing.number
    if withdraws and before.threat:
        # Two threats that end at once would each leave their common shore to the other.
        Lock.SHORES.hold()
    reassures = not standing.threat and (standing.tsunami or standing.end or standing.cancelled)
    if not (reassures or withdraws):
        return []
    others = Incident.objects.public().filter(merged_into=None).exclude(pk=incident.pk)
    return [other for other in others.standings() if other.danger]


def reminders(standing: Standing, others: Sequence[Standing]) -> tuple[str, ...]:
    """In the active language."""
    return tuple(map(one_line, _reminders(standing, others)))


def _reminders(standing: Standing, others: Sequence[Standing]) -> Iterator[str]:
    for other in others:
        if standing.other_type or other.other_type:
            threat = _("The tsunami threat from another event still stands: {name}.")
            shaking = _("The alert for another event still stands: {name}.")
        else:
            threat = _("The tsunami threat from another earthquake still stands: {name}.")
            shaking = _("The alert for another earthquake still stands: {name}.")
        if other.threat:
            yield threat.format(name=advise(other).summary)
        if other.shaking and standing.cancelled:
            yield shaking.format(name=advise(other).summary)
