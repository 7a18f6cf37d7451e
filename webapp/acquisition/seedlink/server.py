"""A small SeedLink server, versions 3 and 4, on loopback. It is for exercises and tests."""

import asyncio
import contextlib
import json
import re
import struct
from collections.abc import AsyncIterator
from fnmatch import fnmatchcase
from xml.etree.ElementTree import Element, SubElement, tostring

from pymseed import DataEncoding, MS3Record

from webapp.acquisition.seedlink import EXERCISE
from webapp.acquisition.seedlink.requests import Request, parse_instant
from webapp.acquisition.seedlink.ring import Record, Ring
from webapp.runtime.ports import LOOPBACK

_SOFTWARE, _ORGANIZATION = "SeedLink v4.0 (Vigia)", "Vigia playback"
_CAPABILITIES = ("dialup", "multistation", "window-extraction", "info:id", "info:stations")
_LONGEST_LINE = 1024
_MOST_REQUESTS = 10_000
_PAGE = 500
_V3_SEQUENCES = 1 << 24


class Server:
    """Serves a ring. `wanted` is set when a client first asks for data, and `finished` tells those
    who wait for the end of a time window that no more will come."""

    def __init__(self, ring: Ring, exercise: bool = True) -> None:
        self.ring, self.exercise = ring, exercise
        self.wanted = asyncio.Event()
        self.finished = False
        self.sessions: set[asyncio.StreamWriter] = set()
        self.dialect = Session

    async def listen(self, port: int) -> asyncio.Server:
        return await asyncio.start_server(self._serve, LOOPBACK, port)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session = self.dialect(self, writer)
        self.sessions.add(writer)
        try:
            with contextlib.suppress(ConnectionError):
                async for words in _commands(reader):
                    if words[0].upper() == "BYE":
                        break
                    session.obey(words[0].upper(), words[1:])
                    await writer.drain()
        finally:
            self.sessions.discard(writer)
            if session.sending:
                session.sending.cancel()
            writer.close()


async def _commands(reader: asyncio.StreamReader) -> AsyncIterator[list[str]]:
    unfinished = b""
    while len(unfinished) <= _LONGEST_LINE and (received := await reader.read(4096)):
        *lines, unfinished = re.split(rb"[\r\n]", unfinished + received)
        for line in lines:
            if words := line.decode("ascii", "replace").split():
                yield words


class Session:
    """One client. A subclass may answer as another make of server does."""

    greeting = f"{_SOFTWARE} :: SLPROTO:4.0 SLPROTO:3.1 NSWILDCARD"

    def __init__(self, server: Server, writer: asyncio.StreamWriter) -> None:
        self.sending: asyncio.Task[None] | None = None
        self._server, self._ring, self._writer = server, server.ring, writer
        self._is_v4 = self._names_stations = self._fetches = False
        self._requests = [Request("*")]

    def obey(self, verb: str, arguments: list[str]) -> None:
        if verb == "INFO":
            self._writer.write(self._info())
        elif self.sending:
            return
        elif verb == "HELLO":
            self._say(f"{self.greeting}{f' {EXERCISE}' * self._server.exercise}\r\n{_ORGANIZATION}")
        elif verb in ("END", "ENDFETCH"):
            self._fetches |= verb == "ENDFETCH"
            self._begin()
        else:
            try:
                self._negotiate(verb, arguments)
            except (ValueError, IndexError, OverflowError):
                self._say("ERROR ARGUMENTS not understood" if self._is_v4 else "ERROR")
            else:
                if verb in ("DATA", "FETCH", "TIME") and not (self._names_stations or self._is_v4):
                    self._begin()
                else:
                    self._say("OK")

    def _negotiate(self, verb: str, arguments: list[str]) -> None:
        request = self._requests[-1]
        if verb == "SLPROTO" and arguments[0] in ("4.0", "3.1"):
            self._is_v4 = arguments[0] == "4.0"
        elif verb == "STATION" and len(self._requests) < _MOST_REQUESTS:
            self._add_station(arguments)
        elif verb == "SELECT":
            request.select(arguments[0], self._is_v4)
        elif verb == "TIME":
            request.start, request.end = [*map(parse_instant, arguments), None][:2]
        elif verb in ("DATA", "FETCH"):
            self._fetches |= verb == "FETCH"
            if arguments:
                is_all = arguments[0].upper() == "ALL"
                request.sequence = 0 if is_all else int(arguments[0], 10 if self._is_v4 else 16)
            if self._is_v4:
                request.start, request.end = [*map(parse_instant, arguments[1:]), None, None][:2]
        elif verb != "USERAGENT":
            raise ValueError(verb)

    def _add_station(self, arguments: list[str]) -> None:
        pattern = arguments[0] if self._is_v4 else f"{[*arguments, '*'][1]}_{arguments[0]}"
        known = self._ring.stations
        if not (self._is_v4 or pattern in known or any(fnmatchcase(s, pattern) for s in known)):
            raise ValueError(pattern)
        if not self._names_stations:
            self._requests, self._names_stations = [], True
        self._requests.append(Request(pattern))

    def _begin(self) -> None:
        self.sending = asyncio.create_task(self._send(self._ring.end))
        self._server.wanted.set()

    async def _send(self, joined: int) -> None:
        exact = {request.stations: request for request in self._requests}
        found: dict[str, Request | None] = {}
        ended: set[str] = set()
        position = 0
        with contextlib.suppress(ConnectionError):
            while True:
                position, records = self._ring.after(position, _PAGE)
                frames = []
                for index, record in enumerate(records, position):
                    name = record.station
                    if name not in found:
                        matching = (r for r in self._requests if fnmatchcase(name, r.stations))
                        found[name] = exact.get(name) or next(matching, None)
                    if (request := found[name]) is None:
                        continue
                    if request.end is not None and record.start > request.end:
                        ended.add(name)
                    if self._is_due(request, record, index, joined) and request.wants(record):
                        frames.append(self._frame(record, index))
                self._writer.write(b"".join(frames))
                await self._writer.drain()
                position += len(records)
                if position < self._ring.end:
                    await asyncio.sleep(0)
                elif self._is_done(ended, {name for name, request in found.items() if request}):
                    self._writer.write(b"END")
                    return
                else:
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(self._ring.wait_beyond(position), 0.5)

    def _is_due(self, request: Request, record: Record, position: int, joined: int) -> bool:
        """What is new is sent even to a client whose number is from an earlier run of ours."""
        is_new = position >= joined
        if request.sequence is None:
            return is_new or request.start is not None
        return is_new or record.sequence >= request.sequence

    def _is_done(self, ended: set[str], served: set[str]) -> bool:
        has_end = all(request.end is not None for request in self._requests)
        return self._fetches or (
            has_end and (self._server.finished or (bool(ended) and ended == served))
        )

    def _frame(self, record: Record, position: int) -> bytes:
        is_v3_record = record.content.startswith(b"MS\x03")
        if self._is_v4:
            kind = b"3D" if is_v3_record else b"2D"
            return v4_frame(kind, record.sequence, record.station, record.content)
        return (
            b"" if is_v3_record else b"SL%06X" % (record.sequence % _V3_SEQUENCES) + record.content
        )

    def _info(self) -> bytes:
        """Every level gets the same answer: who we are, what we can do, and our stations."""
        about = {"software": _SOFTWARE, "organization": _ORGANIZATION}
        stations = sorted(self._ring.stations)
        if self._is_v4:
            listed = [{"id": station, "description": ""} for station in stations]
            return v4_frame(b"JI", 0, "", json.dumps({**about, "station": listed}).encode())
        root = Element("seedlink", about)
        for name in _CAPABILITIES:
            SubElement(root, "capability", name=name)
        for station in stations:
            network, _, name = station.partition("_")
            held = {"begin_seq": "000000", "end_seq": f"{self._ring.sequences[station]:06X}"}
            SubElement(root, "station", held, name=name, network=network, description="")
        envelope = MS3Record(512, DataEncoding.TEXT)
        envelope.formatversion, envelope.sourceid, envelope.starttime = 2, "FDSN:SL_INFO__I_N_F", 0
        *first, last = envelope.generate(tostring(root), "t")
        return b"".join(b"SLINFO *" + record for record in first) + b"SLINFO  " + last

    def _say(self, line: str) -> None:
        self._writer.write(f"{line}\r\n".encode())


def v4_frame(kind: bytes, sequence: int, station: str, payload: bytes) -> bytes:
    name = station.encode()
    return b"SE" + kind + struct.pack("<IQB", len(payload), sequence, len(name)) + name + payload
