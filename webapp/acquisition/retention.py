"""What `archive_days` removes. It is 0 until an operator sets it, and then nothing is removed."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from processing.times import to_datetime
from webapp.acquisition import archive
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import DAY_S
from webapp.events.models import Activation


@dataclass(frozen=True)
class Removal:
    """What a retention of `archive_days` would remove now. `days` are the dates that lose files."""

    archive_days: int
    days: tuple[date, ...]
    files: int
    size_bytes: int
    activations: int


def foresee(now: float, archive_days: int) -> Removal:
    before = _limit(now, archive_days)
    files = list(_expired(before))
    days = tuple(to_datetime(day * DAY_S).date() for day in sorted({file.day for file in files}))
    size_bytes = sum(file.whole_size() for file in files)
    return Removal(archive_days, days, len(files), size_bytes, _activations(before).count())


def prune(now: float, archive_days: int) -> None:
    before = _limit(now, archive_days)
    for file in _expired(before):
        file.delete_if_own()
    _activations(before).delete()


def _limit(now: float, archive_days: int) -> float | None:
    return now - archive_days * DAY_S if archive_days else None


def _expired(before: float | None) -> Iterator[DayFile]:
    """Vigía's own days that ended before that time, unless they have been written to since."""
    if before is None:
        return
    for file in archive.own_files(-math.inf, before - DAY_S):
        with contextlib.suppress(FileNotFoundError):
            if file.path.stat().st_mtime < before:
                yield file


def _activations(before: float | None) -> QuerySet[Activation]:
    fed = Activation.objects.filter(run__feed__isnull=False)
    return fed.none() if before is None else fed.filter(time__lt=to_datetime(before))
