"""How long work has still to go, by how fast it has been going."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext

from webapp.site.wording import duration

# A rate that was taken over less than this says little.
_LEAST_TIMED = timedelta(seconds=3)
_LONGEST = timedelta(days=30)
_STEP_S = 5


def expected_end(since: datetime, done: float, left: float) -> datetime | None:
    """If the share `done` took from `since` until now, and `left` goes as fast."""
    now = timezone.now()
    taken = now - since
    if taken < _LEAST_TIMED or not timedelta() < taken * left < _LONGEST * done:
        return None
    return now + taken * left / done


def expected_end_of_all(beginnings: Iterable[datetime | None], share: float) -> datetime | None:
    """Of jobs that are one piece of work. Their wait for the first worker does not count."""
    since = min(filter(None, beginnings), default=None)
    return since and expected_end(since, share, 1 - share)


def in_words(due: datetime | None) -> str:
    """Nothing once that time has passed, since it was evidently wrong."""
    seconds = (due - timezone.now()).total_seconds() if due else 0
    if seconds <= 0:
        return ""
    rounded = max(_STEP_S * math.ceil(seconds / _STEP_S), 2 * _STEP_S)
    return gettext("About {time} left").format(time=duration(rounded))
