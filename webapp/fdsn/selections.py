"""Which channels and times a request selects, by its parameters or by the lines of a bulk one."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from django.http import HttpRequest

from processing.formats.text import decode_text
from webapp.fdsn.answers import Refused, TooLarge
from webapp.fdsn.parameters import Values, read_parameters, read_time

MOST_LINES = 10_000
_MOST_BYTES = 1_000_000
_MOST_CODES = 60_000
# Each pattern is tried against every station, or every channel of one.
_MOST_PATTERNS = 500
_CODE = re.compile(r"-?[A-Z0-9*?_-]{1,20}")
_LINE = ("network", "station", "location", "channel", "starttime", "endtime")


@dataclass(frozen=True)
class Codes:
    """A list such as `HN?,HHZ,-HN1`: names, patterns, and patterns to leave out."""

    names: frozenset[str]
    patterns: tuple[str, ...]
    excluded: tuple[str, ...]

    @classmethod
    def read(cls, text: str) -> "Codes":
        names, patterns, excluded = set(), [], []
        for code in dict.fromkeys(part.strip() or "--" for part in text.upper().split(",")):
            if not _CODE.fullmatch(code):
                raise Refused(f"{code[:40]!r} is not a code. Use letters, digits, * and ?.")
            if code == "--":
                names.add("")
            elif code.startswith("-"):
                excluded.append("" if code == "---" else code[1:])
            elif "*" in code or "?" in code:
                patterns.append(code)
            else:
                names.add(code)
        return cls(frozenset(names), tuple(patterns or ("*",) * (not names)), tuple(excluded))

    @property
    def is_everything(self) -> bool:
        return "*" in self.patterns and not self.excluded

    def __contains__(self, code: str) -> bool:
        code = code.upper()
        wanted = code in self.names or any(fnmatchcase(code, p) for p in self.patterns)
        return wanted and not any(fnmatchcase(code, p) for p in self.excluded)


@dataclass(frozen=True)
class Line:
    """An open end is infinite."""

    network: Codes
    station: Codes
    location: Codes
    channel: Codes
    start: float
    end: float

    @property
    def codes(self) -> tuple[Codes, ...]:
        return self.network, self.station, self.location, self.channel

    @property
    def patterns(self) -> int:
        return sum(len(codes.patterns) + len(codes.excluded) for codes in self.codes)

    @property
    def takes_every_channel(self) -> bool:
        return self.location.is_everything and self.channel.is_everything

    def takes(self, location: str, channel: str) -> bool:
        return location in self.location and channel in self.channel


class Selection:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self._patterned = [line for line in lines if line.station.patterns]
        lists = [codes for line in lines for codes in line.codes]
        patterns = [pattern for codes in lists for pattern in (*codes.patterns, *codes.excluded)]
        for_every_station = sum(line.patterns for line in self._patterned)
        if max(len(set(patterns)), for_every_station) > _MOST_PATTERNS:
            raise TooLarge("The request has too many codes with wildcards. Split it.")
        tried = sum(len(line.station.names) * line.patterns for line in lines)
        if tried + sum(len(codes.names) for codes in lists) > _MOST_CODES:
            raise TooLarge("The request names too many codes. Split it.")
        self._by_name = defaultdict(list)
        for line in lines:
            for name in () if line.station.patterns else line.station.names:
                self._by_name[name].append(line)

    def of(self, network: str | None, station: str) -> list[Line]:
        """The lines that select that station; with no network, in any."""
        lines = (*self._by_name.get(station.upper(), ()), *self._patterned)
        named = (line for line in lines if station in line.station)
        return [line for line in named if network is None or network in line.network]


def query_pairs(request: HttpRequest) -> list[tuple[str, str]]:
    return [(name, text) for name, texts in request.GET.lists() for text in texts]


def read_request(
    service: str, request: HttpRequest, method: str = "query"
) -> tuple[Values, Selection]:
    """Raises Refused."""
    if request.method != "POST":
        values = read_parameters(service, query_pairs(request), method)
        codes = (Codes.read(values[name] or "*") for name in _LINE[:4])
        network, station, location, channel = codes
        start = values["starttime"].timestamp() if values["starttime"] else -math.inf
        end = values["endtime"].timestamp() if values["endtime"] else math.inf
        return values, Selection([Line(network, station, location, channel, start, end)])
    rows = _rows(request)
    settings = (row.partition("=") for row in rows.values() if "=" in row)
    pairs = [*query_pairs(request), *((name.strip(), text) for name, _, text in settings)]
    values = read_parameters(service, pairs, method)
    # The availability service lets lines leave their times to the parameters.
    own = _LINE[:4] if service == "availability" else _LINE
    if misplaced := [name for name in own if values[name] is not None]:
        raise Refused(f"In a bulk request, {misplaced[0]} belongs in the lines.")
    times = [values[name].isoformat() if values[name] else "*" for name in _LINE[len(own) :]]
    lines = [_line(number, row, times) for number, row in rows.items() if "=" not in row]
    if not lines:
        raise Refused("A bulk request needs a line: NETWORK STATION LOCATION CHANNEL START END.")
    return values, Selection(lines)


def _rows(request: HttpRequest) -> dict[int, str]:
    body = request.read(_MOST_BYTES + 1)
    rows = enumerate((decode_text(body) or "").splitlines(), 1)
    filled = {n: row.strip() for n, row in rows if row.strip() and not row.startswith("#")}
    if len(body) > _MOST_BYTES or sum("=" not in row for row in filled.values()) > MOST_LINES:
        raise TooLarge(f"A bulk request may have {MOST_LINES} lines, in 1 MB.")
    return filled


def _line(number: int, row: str, usual_times: list[str]) -> Line:
    try:
        words = row.split()
        words += usual_times if len(words) == len(_LINE[:4]) else []
        if len(words) != len(_LINE):
            raise Refused("Write NETWORK STATION LOCATION CHANNEL START END.")
        network, station, location, channel = map(Codes.read, words[:4])
        start, end = (
            unbounded if word == "*" else read_time(word).timestamp()
            for word, unbounded in zip(words[4:], (-math.inf, math.inf), strict=True)
        )
        if start > end:
            raise Refused("It ends before it starts.")
    except (Refused, ValueError) as problem:
        raise Refused(f"Line {number}: {problem}") from None
    return Line(network, station, location, channel, start, end)
