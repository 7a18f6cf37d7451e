"""Reading the SDS archive. Exercise data have an archive of their own.

A pattern is `NET.STA.LOC.CHA`, with `*` and `?` as wildcards. Times are seconds since 1970.
"""

import contextlib
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path

from django.conf import settings

from processing.formats.segments import merge
from processing.packets import Packet
from webapp.acquisition import receipts
from webapp.acquisition.coverage import Segment, united
from webapp.acquisition.sds import BESIDE_FOLDER, CHANNEL_NAME, DayFile
from webapp.acquisition.spans import DAY_S, Span, day_of, joined

# Other programs do not cut records at midnight. One of 4,096 bytes at 1 Hz may last this long.
OVERHANG_S = 7200.0

_PATTERN = re.compile(r"[\w*?-]+\.[\w*?-]+\.[\w*?-]*\.[\w*?-]+", re.ASCII)
_FILE_NAME = re.compile(rf"({CHANNEL_NAME.pattern})\.D\.(\d{{4}})\.(\d{{3}})", re.ASCII)
_MOST_DAYS_BY_NAME = 3
_YEARS = "[1-9][0-9][0-9][0-9]"
# Within the years that have four digits.
_FIRST_TIME, _LAST_TIME = -3e10, 2.5e11
_EPOCH = date(1970, 1, 1).toordinal()


def root(exercise: bool = False) -> Path:
    return _within(settings.ARCHIVE_ROOT, ".exercise" if exercise else "")


def read(pattern: str, start: float, end: float, exercise: bool = False) -> tuple[Packet, ...]:
    """The samples from `start` to `end`, as traces by channel and time. Gaps stay gaps."""
    files = _reaching(root(exercise), pattern, start, end)
    return merge(cut(packet, start, end) for file in files for packet in file.read(start, end))[0]


def read_recent(
    channel: str, start: float, end: float, exercise: bool = False
) -> tuple[Packet, ...]:
    """As `read`, for one channel, and quicker where that time is the last that it was sent."""
    days = range(day_of(start), day_of(end) + 1)
    files = (DayFile(tree, channel, day) for tree in _trees(root(exercise)) for day in days)
    packets = (packet for file in files for packet in file.read_recent(start, end))
    return merge(cut(packet, start, end) for packet in packets)[0]


def cut(packet: Packet, start: float, end: float) -> Packet:
    """Its samples from `start` to `end`, which may be none."""
    first = max(math.ceil((start - packet.start) * packet.rate_hz - 1e-3), 0)
    return packet.part(first, max(math.floor((end - packet.start) * packet.rate_hz + 1e-3) + 1, 0))


def availability(
    pattern: str, start: float, end: float, exercise: bool = False
) -> dict[str, list[Span]]:
    """For each channel, the (start, end) of every unbroken stretch within that time."""
    found: dict[str, list[Segment]] = defaultdict(list)
    for file in _reaching(root(exercise), pattern, start, end):
        found[file.channel] += [s for s in file.segments() if s.start < end and s.end > start]
    return {
        channel: joined((max(s.start, start), min(s.end, end)) for s in united(segments))
        for channel, segments in sorted(found.items())
        if segments
    }


def stations() -> list[tuple[str, str]]:
    """The network and station codes of all that it holds."""
    folders = (path for tree in _trees(root()) for path in tree.glob(f"{_YEARS}/*/*"))
    return sorted({(path.parent.name, path.name) for path in folders})


def holds_day(day: int) -> bool:
    """Whether any channel has a file for that day since 1970."""
    return any(_files(root(), "*.*.*.*", day * DAY_S, day * DAY_S))


def days_held(
    network: str, station: str, start: float = -math.inf, end: float = math.inf
) -> dict[str, list[int]]:
    """For each of a station's channels, the days since 1970 that have a file. It opens none."""
    found = defaultdict(set)
    if _PATTERN.fullmatch(f"{network}.{station}..*"):
        first, last = _dated(start), _dated(end)
        years = first[:4] if first[:4] == last[:4] else _YEARS
        wanted = f"{years}/{network}/{station}/*.D"
        for folder in (folder for tree in _trees(root()) for folder in tree.glob(wanted)):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                within = (name for name in os.listdir(folder) if first <= name[-8:] <= last)  # noqa: PTH208
                for name in filter(None, map(_FILE_NAME.fullmatch, within)):
                    found[name[1]].add(_day(name))
    return {channel: sorted(days) for channel, days in sorted(found.items())}


def day_files(channel: str, day: int) -> list[DayFile]:
    """Where real data of that channel and day may be."""
    return [DayFile(tree, channel, day) for tree in _trees(root())]


def all_files(start: float, end: float) -> Iterator[DayFile]:
    """The files of the days from `start` to `end`, whoever wrote them. The exercises' too."""
    for exercise in (False, True):
        yield from _files(root(exercise), "*.*.*.*", start, end)


def own_files(start: float, end: float) -> Iterator[DayFile]:
    """Those of `all_files` that seem to be Vigía's alone. No folder of an observatory is walked."""
    for tree in (*_trees(root()), *_trees(root(exercise=True))):
        for channel, day in _listed(tree / receipts.FOLDER, "*.*.*.*", start, end):
            if (file := DayFile(tree, channel, day)).seems_own():
                yield file


def _trees(folder: Path) -> tuple[Path, Path]:
    return folder, _within(folder, BESIDE_FOLDER)


@lru_cache(maxsize=8)
def _within(folder: Path, name: str) -> Path:
    """A year of a network asks for the same few many thousands of times."""
    return Path(folder, name)


def _files(folder: Path, pattern: str, start: float, end: float) -> Iterator[DayFile]:
    for tree in _trees(folder):
        for channel, day in _listed(tree, pattern, start, end):
            yield DayFile(tree, channel, day)


def _reaching(folder: Path, pattern: str, start: float, end: float) -> Iterator[DayFile]:
    for file in _files(folder, pattern, start - OVERHANG_S, end):
        if (file.day + 1) * DAY_S > start or not file.seems_own():
            yield file


def _listed(folder: Path, pattern: str, start: float, end: float) -> Iterator[tuple[str, int]]:
    if not _PATTERN.fullmatch(pattern):
        return
    pattern = re.sub(r"\*+", "*", pattern)
    network, station, _, code = pattern.split(".")
    dates = [(_YEARS, "*")]
    if end - start < _MOST_DAYS_BY_NAME * DAY_S:
        days = range(day_of(start), day_of(end) + 1)
        midnights = (datetime.fromtimestamp(day * DAY_S, UTC) for day in days)
        dates = [(str(midnight.year), f"{midnight:%j}") for midnight in midnights]
    for year, number in dates:
        for path in folder.glob(f"{year}/{network}/{station}/{code}.D/{pattern}.D.{year}.{number}"):
            if name := _FILE_NAME.fullmatch(path.name):
                day = _day(name)
                if start - DAY_S < day * DAY_S <= end:
                    yield name[1], day


def _dated(time: float) -> str:
    """As the name of that day's file ends."""
    day = day_of(min(max(time, _FIRST_TIME), _LAST_TIME))
    return f"{datetime.fromtimestamp(day * DAY_S, UTC):%Y.%j}"


def _day(name: re.Match[str]) -> int:
    return date(max(int(name[2]), 1), 1, 1).toordinal() - _EPOCH + int(name[3]) - 1
