"""Names for the formats that have few columns for them, and only ASCII."""

import re
from collections.abc import Iterable
from itertools import count

from processing.remarks import without_accents

_STATION_WIDTH = 5


def in_ascii(text: str) -> str:
    """On one line, and without accents, so that each letter takes one column."""
    return re.sub(r"[^ -~]", "?", " ".join(without_accents(text).split()))


def agency_code(name: str, width: int) -> str:
    """A name of several words gives its initials: SSN of Servicio Sismológico Nacional."""
    words = re.findall(r"[A-Za-z0-9]+", in_ascii(name))
    capitals = [word for word in words if not word.islower()] or words
    acronym = next((word for word in words if word.isupper() and len(word) > 1), "")
    initials = "".join(word[0] for word in capitals) if len(capitals) > 1 else "".join(capitals)
    return (acronym or initials).upper()[:width]


def station_codes(station_ids: Iterable[str]) -> dict[str, str]:
    """A different code of at most five letters for each id. One that fits is kept, if it can be."""
    own = {name: name.rpartition(".")[2] for name in sorted(set(station_ids))}
    wanted = {name: re.sub(r"[^\w-]", "_", in_ascii(code)) for name, code in own.items()}
    given: dict[str, str] = {}
    for name in sorted(own, key=lambda name: len(own[name]) > _STATION_WIDTH):
        if (code := wanted[name][:_STATION_WIDTH]) not in given:
            given[code] = name
    for name in sorted(own.keys() - given.values()):
        numbered = (wanted[name][: _STATION_WIDTH - len(str(n))] + str(n) for n in count(2))
        given[next(code for code in numbered if code not in given)] = name
    return {name: code for code, name in given.items()}
