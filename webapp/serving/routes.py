"""How each address is served to a visitor. One that is not named here is never copied."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from webapp.serving import lanes
from webapp.serving.lanes import Lane


class Follows(Enum):
    """Which version of the site a copy must be of."""

    NONE = auto()
    PUBLIC = auto()
    BOTH = auto()


@dataclass(frozen=True)
class Route:
    """A copy serves for `kept_s` at most, even if the version stays. With 0 none is kept.

    If it is `for_all`, those who have signed in get the same copy. If it is `fixed`, it does not
    name its host, and reads no parameter but perhaps `language`.
    """

    lane: Lane
    kept_s: float = 0.0
    follows: Follows = Follows.PUBLIC
    for_all: bool = False
    fixed: bool = False


_FILE = Route(lanes.FILES, 3600.0, Follows.NONE, for_all=True, fixed=True)
_PROBE = Route(lanes.PROBES, 0.5, Follows.NONE, for_all=True, fixed=True)
_FEED = Route(lanes.FEEDS, 30.0)
_PAGE = Route(lanes.PAGES, 30.0)
_QUERY = Route(lanes.QUERIES, 30.0)
# These tell of stations' health or of the archive too, which the version does not cover.
_PASSING_QUERY = Route(lanes.QUERIES, 1.0)
UNCOPIED = Route(lanes.QUERIES)

_EXACT = {
    "/": Route(lanes.FRONT, 1.0, fixed=True),
    "/status/": Route(lanes.FRONT, 1.0, for_all=True, fixed=True),
    "/version.json": Route(lanes.FRONT, 30.0, Follows.BOTH, for_all=True, fixed=True),
    "/healthz": _PROBE,
    "/metrics": _PROBE,
    "/translations.js": _FILE,
    "/favicon.ico": _FILE,
    "/sign-in/": Route(lanes.SIGN_IN),
}
_FEEDS = {"/events/", "/bulletins/", "/feeds/cap.atom", "/feeds/events.geojson"}
_PAGES = ("/events/", "/bulletins/", "/feeds/", "/tsunami/")
_RUN = re.compile(rb"(^|&)run=")


def route_of(path: str, query: bytes) -> Route:
    if path == "/" and _RUN.search(query):
        return Route(lanes.PAGES, 1.0)
    if route := _EXACT.get(path):
        return route
    if path.startswith("/static/"):
        return _FILE
    # A shaking map comes a moment after its event's version, and is asked for until it does.
    if path.startswith("/shaking/") and path.endswith(("/", "/areas.json", "/details.json")):
        return Route(lanes.PAGES, 1.0)
    if path.startswith(("/shaking/", "/api/v1/events/")) and "/shaking" in path:
        return _PASSING_QUERY
    if path.startswith(_PAGES):
        if query or path.endswith(".pdf"):
            return _QUERY
        return _FEED if path in _FEEDS else _PAGE
    if path.startswith(("/api/v1/events", "/fdsnws/event/")):
        return _QUERY
    return _PASSING_QUERY if path.startswith(("/api/", "/fdsnws/station/")) else UNCOPIED
