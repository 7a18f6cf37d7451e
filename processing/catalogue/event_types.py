"""Which of the types that agencies give to events are earthquakes.

Induced earthquakes are earthquakes. A blast's size is chosen by people, so blasts crowd a few
magnitudes and raise the b-value.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from processing.remarks import without_accents

WITHDRAWN = "not existing"

# The two-letter codes of the ANSS and of the IASPEI Seismic Format, by their QuakeML names.
_CODES = {
    "earthquake": "eq le re ts ke se fe de ki si uk vt",
    "quarry blast": "qb",
    "explosion": "ex px",
    "mining explosion": "km sm",
    "chemical explosion": "kh",
    "experimental explosion": "kx sx",
    "nuclear explosion": "nt kn",
    "rock burst": "kr sr rb",
    "building collapse": "bc",
    "landslide": "ls",
    "rockslide": "rs",
    "meteorite": "mi",
    "thunder": "th",
    "other event": "ot",
    # The two lists give these different meanings, and neither is an earthquake.
    "shot or chemical explosion": "sh",
    "sonic boom or nuclear explosion": "sn",
    WITHDRAWN: "st",
}
_NAMED = {code: name for name, codes in _CODES.items() for code in codes.split()}
_IN_QUAKEML = {name for name in _CODES if " or " not in name} | {
    "volcanic eruption",
    "ice quake",
    "mine collapse",
    "snow avalanche",
    "sonic boom",
}
_NEVER_HAPPENED = re.compile(r"not ?existing|^(deleted|rejected|fake|false|falso|eliminado)\b")
_OTHER = re.compile(
    r"blast|explo[st]|quarry|nuclear|collapse|burst|crash|sonic|acoustic|thunder|avalanch|slide"
    r"|rock ?fall|meteor|erup[tc]|ice ?quake|glacial|anthropogenic|atmospheric|road cut|lahar"
    r"|debris|pyroclastic|volcanic tremor|noise|duplica|not locatable|\bshot\b|^other( event)?$"
    r"|\b(not|non|no)( an| es un)? (earthquake|sismo)|voladura|tronadura|cantera|detona|derrumbe"
    r"|deslizamiento|colapso|ruido|sprengung|\btir\b"
)
_EARTHQUAKE = re.compile(
    r"^$|quake|sismo|seism|terremoto|temblor|tectonic|induc|triggered|reservoir loading"
    r"|fluid (injection|extraction)|outside of network|^(not reported|unknown|null|local|regional)$"
)
TYPE_NOTE = "Event type: "


@lru_cache(maxsize=1024)
def other_type(stated: str) -> str:
    """What the event is, if its stated type says that it is no earthquake. Otherwise blank."""
    name = _plain(stated)
    if _NEVER_HAPPENED.search(name):
        return WITHDRAWN
    return name[:40] if _OTHER.search(name) else ""


@lru_cache(maxsize=1024)
def is_understood(stated: str) -> bool:
    return bool(other_type(stated) or _EARTHQUAKE.search(_plain(stated)))


def in_quakeml(name: str) -> str:
    """One that `other_type` gave, as a name that QuakeML allows."""
    return name if name in _IN_QUAKEML else "other event"


def _plain(stated: str) -> str:
    name = " ".join(re.findall(r"[^\W_]+", without_accents(stated).casefold()))
    return _NAMED.get(name, name)


def noted_type(comments: Iterable[str]) -> str:
    """What the comments of our own files say that it is, if that is not an earthquake."""
    stated = (comment.partition(TYPE_NOTE)[2] for comment in comments)
    return other_type(next(filter(None, stated), ""))
