"""One connection to a SeedLink server. Nothing else knows of `seedlink_client`.

The library's own loop drops the connection at a damaged packet, and would meet the same packet
again on resuming. Its request fails as a whole if one station is refused. So requests are made and
frames are read here, through private methods of the pinned version.
"""

import re
import struct
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from seedlink_client import Protocol, SeedLink, SeedLinkError
from seedlink_client._commands import Command
from seedlink_client.mseed import detect_record_length
from seedlink_client.protocol import HEADSIZE_V3, HEADSIZE_V4, parse_header_v4, parse_reply

from webapp.acquisition.seedlink.resuming import Place
from webapp.acquisition.seedlink.selectors import selector

_V3_HEADER = re.compile(rb"SL[0-9A-Fa-f]{6}")
_V3_SEQUENCES = 1 << 24
_USUAL_RECORD_BYTES, _LONGEST_V3_BYTES, _LONGEST_V4_BYTES = 512, 8192, 1 << 20
_MOST_STRAY_BYTES = 1 << 16
# The fixed header of miniSEED 3 ends with the lengths of the record's other three parts.
_MINISEED_3 = struct.Struct("<3s30xBHI")
# Blockette 1000 comes first, and states 512 bytes.
_USUAL_RECORD = re.compile(rb".{46}\x00\x30\x03\xe8.{4}\x09", re.DOTALL)
# Waking for each packet of a busy link would cost more than decoding it.
_GATHERING_S = 0.005


class LinkError(Exception):
    """The connection is of no more use. The message says why."""


class Frame(NamedTuple):
    """A packet that should hold miniSEED. With no `record`, it was bytes that made no sense."""

    sequence: int = 0
    record: bytes = b""


class Connection:
    """`protocol` is `3`, `4`, or anything else for the newest that the server speaks."""

    def __init__(self, host: str, port: int, protocol: str, timeout_s: float) -> None:
        pinned = Protocol(protocol) if protocol in ("3", "4") else None
        self._client = SeedLink(host, port, timeout_s, protocol=pinned, clientname="vigia")
        self._busy_until = 0.0

    def open(self) -> None:
        try:
            self._client.connect()
        except (SeedLinkError, OSError, UnicodeError) as error:
            # The library's advice is to skip the check of the certificate.
            raise LinkError(str(error).partition(". Use tls_noverify")[0]) from None

    def close(self) -> None:
        self._client.close()

    def announces(self, capability: str) -> bool:
        return capability in self._client.server_capabilities

    @property
    def has_one_ring(self) -> bool:
        """Whether the server numbers all its stations' packets together."""
        return "ringserver" in (self._client.server_id or "").lower()

    def request(self, streams: Mapping[str, Sequence[str]], last: Mapping[str, Place]) -> list[str]:
        """Ask for each `NET_STA` and its `LOC.CHA` patterns, or more, after its `last` packet.

        Returns the stations that the server refuses. With no others, nothing will come.
        """
        try:
            refused = [
                station
                for station, patterns in sorted(streams.items())
                if not self._ask_for(station, patterns, last.get(station))
            ]
            if len(refused) < len(streams):
                self._client._send_command(Command("END"))
        except (SeedLinkError, OSError, UnicodeError) as error:
            raise LinkError(str(error)) from None
        return refused

    def _ask_for(self, station: str, patterns: Sequence[str], last: Place | None) -> bool:
        is_v3 = self._client.protocol is Protocol.V3
        network, _, code = station.partition("_")
        names = [f"{code} {network}" if is_v3 else station]
        if is_v3 and network == "*":  # SeisComP has no wildcards, but has a default network
            names.append(code)
        if not (station.isascii() and any(self._agrees(f"STATION {name}") for name in names)):
            return False
        selectors = dict.fromkeys(selector(pattern, is_v3) for pattern in patterns)
        if not all(self._agrees(f"SELECT {one}") for one in selectors):
            self._agrees(f"SELECT {selector('*.*', is_v3)}")
        return any(map(self._agrees, _data_commands(last, is_v3)))

    def _agrees(self, command: str) -> bool:
        return bool(self._client._send_command(Command(command, parse_reply)))

    def receive(self, wait_s: float) -> Frame | None:
        """The next frame, if one begins within `wait_s` and holds data."""
        client = self._client
        try:
            if not client._poll_readable(0):
                if time.monotonic() < self._busy_until:
                    time.sleep(_GATHERING_S)
                if not client._poll_readable(wait_s):
                    return None
            self._busy_until = time.monotonic() + _GATHERING_S
            return self._read_v3() if client.protocol is Protocol.V3 else self._read_v4()
        except (SeedLinkError, OSError) as error:
            raise LinkError(str(error)) from None

    def _read_v3(self) -> Frame:
        client = self._client
        if not _V3_HEADER.match(client._peek(HEADSIZE_V3)):
            return self._skip_to(b"SL")
        sequence = int(client._take(HEADSIZE_V3)[2:], 16)
        length = self._record_length()
        return Frame(
            sequence, client._take(length if length <= _LONGEST_V3_BYTES else _USUAL_RECORD_BYTES)
        )

    def _record_length(self) -> int:
        """It looks no further than the record goes, or the record would wait for the next."""
        signature, *parts = _MINISEED_3.unpack(self._client._peek(_MINISEED_3.size))
        if signature == b"MS\x03":
            return int(_MINISEED_3.size + sum(parts))
        if _USUAL_RECORD.match(head := self._client._peek(128)):
            return _USUAL_RECORD_BYTES
        try:
            return int((detect_record_length(head) or (_USUAL_RECORD_BYTES,))[0])
        except SeedLinkError:
            return _USUAL_RECORD_BYTES

    def _read_v4(self) -> Frame | None:
        client = self._client
        head = client._peek(HEADSIZE_V4)
        try:
            header = parse_header_v4(head)
        except (SeedLinkError, UnicodeError):
            return self._skip_to(b"SE")
        if header.payload_length > _LONGEST_V4_BYTES:
            return self._skip_to(b"SE")
        client._take(HEADSIZE_V4 + header.station_id_length)
        payload = client._take(header.payload_length)
        if (header.payload_format, header.payload_subformat) == ("J", "E"):
            raise LinkError(payload[:200].decode(errors="replace"))
        return Frame(header.seqnum, payload) if header.payload_format in "23" else None

    def _skip_to(self, signature: bytes) -> Frame:
        client = self._client
        if client._peek(5) == b"ERROR":
            raise LinkError(client._read_line())
        for _ in range(_MOST_STRAY_BYTES):
            client._take(1)
            if client._peek(2) == signature:
                return Frame()
        raise LinkError("what it sends is not SeedLink")


def _data_commands(last: Place | None, is_v3: bool) -> list[str]:
    """The best first. SeisComP refuses a time unless its `window_extraction` is on."""
    if last is None:
        return ["DATA"]
    following = f"{(last.sequence + 1) % _V3_SEQUENCES:06X}" if is_v3 else last.sequence + 1
    commands = [f"DATA {following}", "DATA"]
    if last.began is None:
        return commands
    form = "%Y,%m,%d,%H,%M,%S" if is_v3 else "%Y-%m-%dT%H:%M:%SZ"
    return [f"DATA {following} {datetime.fromtimestamp(last.began, UTC):{form}}", *commands]
