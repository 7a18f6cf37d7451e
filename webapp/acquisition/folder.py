"""A folder that a station's recorder writes to. Its files are only ever read."""

import hashlib
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from processing.errors import InputError
from processing.formats.detection import read_waveforms
from processing.formats.miniseed import is_miniseed, whole_records
from processing.formats.sac import is_sac
from processing.formats.tables.sea_level import read_dated_records
from processing.packets import Packet
from processing.remarks import Remark, remark
from processing.sealevel.records import as_packets
from webapp.acquisition import converter
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.link import Link, printable
from webapp.acquisition.publisher import OLDEST_S
from webapp.network.models import Source

# A file that cannot be read piece by piece is whole once it has not changed for this long.
_SETTLED_S = 2.0
_SCAN_EVERY_S = 0.2
_SCAN_SPACING = 10
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", "~")
_DEEPEST = 4
_MOST_NAMED = 20
_HEAD_BYTES = 64
_MARK = "changed"
_BAD = "bad "
# Old files are read for this long at a time, so that new ones do not wait behind them.
_BACKLOG_S = 2.0

_log = logging.getLogger(__name__)


@dataclass
class _File:
    """`version` is its change time and size. Its first `taken` bytes begin with `head`."""

    version: tuple[int, int]
    seen: float
    done: bool = False
    taken: int = 0
    head: bytes = b""
    fault: str = ""


class FolderSource(Link):
    """miniSEED is taken record by record as it grows. Other files wait until they are whole.

    The mark is a change time: every file that last changed before it has been read. Each
    file that could not be used has a mark of its own, and is tried again by the next link.
    """

    def __init__(
        self,
        source: Source,
        marks: Mapping[str, int],
        put: Callable[[Arrival], None],
        former_codes: Iterable[str] = (),
        is_gauge: bool = False,
    ) -> None:
        super().__init__(source, marks, put)
        assert source.station is not None
        self._network, self._code = source.station.network, source.station.code
        self._is_gauge = is_gauge
        self._stations = {str(source.station)}
        self._own_codes = {"", self._code, *former_codes}
        # A mark in the future is from before the clock was set back, and would hide new files.
        self._resumed = marks.get(_MARK, 0) if marks.get(_MARK, 0) <= time.time_ns() else 0
        self._files: dict[str, _File] = {}
        self._closed: dict[str, str] = {}
        self._read_until = -1

    def has_reached(self, marks: Mapping[str, int]) -> bool:
        return self._read_until > marks.get(_MARK, 0)

    def _bad_files(self) -> tuple[Remark, ...]:
        faults = [(path, file.fault) for path, file in self._files.copy().items() if file.fault]
        faults += self._closed.items()
        return tuple(
            remark(
                "Source {source} cannot use {file}: {cause}. The file is left where it is.",
                source=self.source.name,
                file=printable(path),
                cause=printable(fault),
            )
            for path, fault in faults[-_MOST_NAMED:]
        )

    def _step(self, stopped: threading.Event) -> None:
        began, now_ns = time.monotonic(), time.time_ns()
        closed: dict[str, str] = {}
        try:
            found = dict(_versions(self._folder(), _DEEPEST, closed))
        except (OSError, InputError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            self._problem = remark(
                "Source {source} cannot read {folder}: {cause}.",
                source=self.source.name,
                folder=self.source.path,
                cause=str(cause),
            )
            stopped.wait(5 * _SCAN_EVERY_S)
            return
        scan_s, self._problem = time.monotonic() - began, None
        self._files = {path: self._note(path, version, began) for path, version in found.items()}
        # What appears from now on is new whatever its time, as in a folder that is moved here.
        self._resumed, self._closed = 0, closed
        recent_ns = now_ns - round(OLDEST_S * 1e9)
        waiting = sorted(
            (file.version[0] < recent_ns, file.version[0], path)
            for path, file in self._files.items()
            if not file.done
        )
        rest_s = max(_SCAN_EVERY_S, _SCAN_SPACING * scan_s)
        deadline = time.monotonic() + max(_BACKLOG_S, rest_s)
        for is_old, _, path in waiting:
            if stopped.is_set():
                return
            if is_old and time.monotonic() > deadline:
                rest_s = 0.0
                break
            file = self._files[path]
            self._read(Path(path), file, settled=began - file.seen >= _SETTLED_S)
        self._mark_progress(now_ns)
        stopped.wait(rest_s)

    def _mark_progress(self, now_ns: int) -> None:
        files = self._files
        bad = {_key(path) for path, file in files.items() if file.fault}
        marked = {key for key in self.marks if key.startswith(_BAD)}
        unread = {path: file.version[0] for path, file in files.items() if not file.done}
        for key in bad - marked:
            self._put(Arrival(None, mark=self._mark(key, 1)))
        for key in marked - bad - {_key(path) for path in unread if marked}:
            self._put(Arrival(None, mark=self._mark(key, None)))
        past = (file.version[0] for file in files.values() if file.version[0] <= now_ns)
        mark = min(unread.values()) if unread else max(past, default=None)
        if mark is not None and mark != self.marks.get(_MARK):
            self._put(Arrival(None, mark=self._mark(_MARK, mark)))
        self._read_until = min(unread.values(), default=now_ns)

    def _folder(self) -> Path:
        if (folder := self.source.allowed_folder()) is None:
            raise InputError("it is not under VIGIA_SOURCE_ROOTS")
        if self.source.converter and not self.source.converter_command():
            raise InputError(f"VIGIA_CONVERTERS has no {self.source.converter}")
        return folder

    def _note(self, path: str, version: tuple[int, int], now: float) -> _File:
        if (file := self._files.get(path)) is None:
            was_used = version[0] < self._resumed and _key(path) not in self.marks
            file = _File(version, now, done=was_used)
        if file.version != version:
            file.version, file.seen, file.done = version, now, False
        return file

    def _read(self, path: Path, file: _File, settled: bool) -> None:
        command = self.source.converter_command()
        try:
            if command is None and self._read_records(path, file, settled):
                return
            if not settled:
                return
            contents = converter.convert(command, path) if command else [path.read_bytes()]
            for packet in _waveforms(contents, self._is_gauge):
                self._take(packet, None, rename=command is not None)
            file.fault = ""
        except (InputError, OSError) as error:
            file.fault = (error.strerror if isinstance(error, OSError) else "") or str(error)
            _log.warning("Source %s cannot use %r: %s", self.source.name, str(path), file.fault)
        except Exception as error:  # noqa: BLE001  (or the files after it would wait for ever)
            file.fault = f"{type(error).__name__}: {error}"
            _log.exception("Source %s cannot use %r", self.source.name, str(path))
        file.done = True

    def _read_records(self, path: Path, file: _File, settled: bool) -> bool:
        """Take the records that are new. Says whether the file is miniSEED."""
        if file.version[1] > converter.LARGEST_FILE_BYTES:
            raise InputError(f"it is larger than {converter.LARGEST_FILE_BYTES >> 20} MB")
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
            if head != file.head or file.version[1] < file.taken:  # another file, under this name
                file.head, file.taken, file.fault = head, 0, ""
            stream.seek(file.taken)
            content = stream.read(converter.LARGEST_FILE_BYTES)
        if not file.taken and not is_miniseed(content):
            return False
        position, stranger = 0, None
        for first, stop, held in whole_records(content):
            if first > position:
                self._bad_packets += 1
            if isinstance(held, Packet):
                try:
                    self._take(held, content[first:stop], rename=False)
                except InputError as error:  # it may be one damaged header in a file of a day
                    self._bad_packets, stranger = self._bad_packets + 1, error
            else:
                self._is_sound(held)
            position, file.fault = stop, ""
        file.taken += position
        is_cut = bool(content[position:].strip(b"\0"))
        if is_cut and settled:
            raise InputError(f"it is cut off or damaged after byte {file.taken}")
        if stranger:
            raise stranger
        file.done = not is_cut
        return True

    def _take(self, packet: Packet, record: bytes | None, rename: bool) -> None:
        """A converter's codes, often a serial number, give way to the station's, as blanks do."""
        network, code, rest = packet.channel.split(".", 2)
        if code not in self._own_codes and not rename:
            raise InputError(f"it holds station {code}, and the folder is for {self._code}")
        channel = f"{self._network or network or 'XX'}.{self._code}.{rest}"
        if channel != packet.channel:
            packet, record = replace(packet, channel=channel), None
        if self._is_sound(packet):
            self._put(Arrival(packet, record))


def _key(path: str) -> str:
    """A file's name may hold bytes that the database would refuse."""
    return _BAD + hashlib.blake2b(os.fsencode(path), digest_size=8).hexdigest()


def _versions(
    folder: Path, depth: int, closed: dict[str, str]
) -> Iterator[tuple[str, tuple[int, int]]]:
    """Links are not followed: they could lead out of the folders that are allowed.

    What cannot be looked into is put in `closed`, with the reason.
    """
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name.lower()
            if name.startswith(".") or name.endswith(_UNFINISHED) or name == "lost+found":
                continue
            try:
                if entry.is_dir(follow_symlinks=False):
                    if depth:
                        yield from _versions(Path(entry), depth - 1, closed)
                    else:
                        closed[entry.path] = f"it lies more than {_DEEPEST} folders deep"
                elif entry.is_file(follow_symlinks=False) and (found := entry.stat()).st_size:
                    yield entry.path, (found.st_ctime_ns, found.st_size)
            except FileNotFoundError:
                continue
            except PermissionError as error:
                closed[entry.path] = error.strerror or str(error)


def _waveforms(contents: list[bytes], is_gauge: bool) -> list[Packet]:
    """A converter may write a log beside the waveforms."""
    packets: list[Packet] = []
    fault = InputError("it holds no waveforms")
    for content in contents:
        try:
            if is_gauge and not (is_miniseed(content) or is_sac(content)):
                packets += (
                    p for each in read_dated_records(content) for p in as_packets(each, ".")
                )
            else:
                packets += read_waveforms(content).packets
        except InputError as error:
            fault = error
    if not packets:
        raise fault
    return packets
