"""Notice of a disk that will be full in two weeks, from how fast it has been filling."""

import math
import statistics
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

from django.conf import settings

from processing.remarks import Remark, remark
from processing.settings import Settings
from webapp.acquisition import archive
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import DAY_S, day_of
from webapp.runtime.connections import redis_client
from webapp.storage import room

# A notice clears only well beyond the time at which it is raised, so that it does not come and go.
_RAISED_DAYS, _CLEARED_DAYS = 14, 21
_SHORTEST_RECORD_S = 600.0
_DAYS_REMEMBERED, _FEWEST_FALLS = 8, 3


def warn_of_full_disks(now: float, chosen: Settings) -> None:
    folder, home = archive.root(), settings.VIGIA_HOME
    if folder.is_dir():
        _warn_of_archive(now, folder, chosen)
    if home.is_dir() and not (folder.is_dir() and folder.stat().st_dev == home.stat().st_dev):
        free = room.free_bytes(home)
        fall = _daily_fall(now, home, free)
        days = _days_left(free - room.RESERVE_BYTES, fall)
        said = remark(
            "The disk of {folder} fills by {rate:.2f} GB a day. Days until it is full: {days:.0f}. "
            "Add space: alerts stop if the database cannot write.",
            folder=str(home),
            rate=fall / 1e9,
            days=days // 1,
        )
        _tell("filling:home", days, said)
    else:
        clear_notice("filling:home")


def _warn_of_archive(now: float, folder: Path, chosen: Settings) -> None:
    free = room.free_bytes(folder)
    left = free - chosen.archive_reserve_gb * 1e9
    growth = _daily_growth(now)
    if chosen.archive_days and growth * _days_of_growth(now, chosen.archive_days) < left:
        growth = 0.0
    rate = max(growth, _daily_fall(now, folder, free))
    days = _days_left(left, rate)
    said = remark(
        "The disk of {folder} fills by {rate:.2f} GB a day. Days until the archive stops: "
        "{days:.0f}. Add space, move old days elsewhere, or set archive_days.",
        folder=str(folder),
        rate=rate / 1e9,
        days=days // 1,
    )
    _tell("filling:archive", days, said)


def _days_left(left_bytes: float, daily_bytes: float) -> float:
    if left_bytes <= 0:
        return 0.0
    return left_bytes / daily_bytes if daily_bytes > 0 else math.inf


def _tell(key: str, days: float, said: Remark) -> None:
    if days <= _RAISED_DAYS:
        raise_notice(key, said)
    elif days > _CLEARED_DAYS:
        clear_notice(key)


def _daily_growth(now: float) -> float:
    """Bytes a day, from the files of yesterday and today: so it is known from the first hour on."""
    by_channel: dict[str, list[DayFile]] = defaultdict(list)
    for file in archive.all_files(now - DAY_S, now):
        by_channel[file.channel].append(file)
    return DAY_S * sum(
        sum(file.whole_size() for file in files)
        / max(now - min(file.first_time() for file in files), _SHORTEST_RECORD_S)
        for files in by_channel.values()
    )


def _days_of_growth(now: float, archive_days: int) -> float:
    """How long the archive grows before the retention takes a day for each that is added."""
    today = day_of(now)
    held = {file.day for file in archive.own_files(now - archive_days * DAY_S, now)}
    return min(held, default=today) + archive_days + 1 - now / DAY_S


def _daily_fall(now: float, folder: Path, free: int) -> float:
    """Whatever else fills the disk. It is the median day's, so one large copy is no trend."""
    key, today = f"vigia:free:{folder}", day_of(now)
    redis_client().hsetnx(key, str(today), f"{now} {free}")
    stored: Any = redis_client().hgetall(key)
    for day in [day for day in stored if not 0 <= today - int(day) < _DAYS_REMEMBERED]:
        redis_client().hdel(key, day)
        del stored[day]
    readings = sorted([*map(float, reading.split())] for reading in stored.values())
    falls = [
        DAY_S * (was - left) / (end - start) for (start, was), (end, left) in pairwise(readings)
    ]
    return statistics.median(falls) if len(falls) >= _FEWEST_FALLS else 0.0
