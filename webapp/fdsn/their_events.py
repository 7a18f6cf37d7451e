"""The earthquakes that another server's event service lists."""

from datetime import timedelta
from xml.etree.ElementTree import Element

from django.utils import timezone
from django.utils.translation import gettext

from processing.catalogue.entries import Entry
from processing.errors import InputError
from processing.formats.catalogues.reading import read_catalogues
from processing.formats.files import File
from processing.formats.picks.quakeml import is_quakeml, preferred, text_at, time_of
from processing.formats.stationxml import xml_root
from processing.formats.text import number_or_nan
from processing.mechanism.tensor import ELEMENTS
from webapp.fdsn.remote import Query, named_server

_PATIENCE_S = 15.0
_MOST_BYTES = 20 << 20
_LATELY = timedelta(days=1)
_MOST_LISTED = 30

# With its tensor's elements or its gentler plane's angles, as an operator would type them.
Found = tuple[Entry, str]


def latest_events(server: str, least_magnitude: float | None) -> list[Found]:
    """Of the last day, the newest first. Raises InputError."""
    since = f"{timezone.now() - _LATELY:%Y-%m-%dT%H:%M:%S}"
    query: dict[str, str | float] = {"starttime": since, "orderby": "time", "limit": _MOST_LISTED}
    if least_magnitude is not None:
        query["minmagnitude"] = least_magnitude
    found = (one for one in _ask(server, query) if _is_earthquake(one[0]))
    return sorted(found, key=lambda one: -one[0].time)[:_MOST_LISTED]


def event_named(server: str, event_id: str) -> Found:
    """Raises InputError."""
    found, names = _ask(server, {"eventid": event_id}), {"server": server, "event": event_id}
    if len(found) != 1:
        raise InputError(
            gettext("{server} has no hypocentre for the event {event}.").format(**names)
        )
    if not _is_earthquake(found[0][0]):
        text = gettext("{server} says that {event} is no earthquake, or has withdrawn it.")
        raise InputError(text.format(**names))
    return found[0]


def _is_earthquake(entry: Entry) -> bool:
    """Another Vigía's drill or replay must not become a real alert here."""
    return not (entry.other_type or entry.kind)


def _ask(name: str, query: Query) -> list[Found]:
    content = named_server(name, _PATIENCE_S, _MOST_BYTES).ask("event", query)
    if content and not is_quakeml(content):
        text = gettext("The answer of {server} is not {expected}.")
        raise InputError(text.format(server=name, expected="QuakeML"))
    # Some servers answer "none" with a document that holds no event.
    if b"latitude>" not in content:
        return []
    entries = read_catalogues([File(name, content)]).entries
    faults = {
        time_of(origin): _fault(event)
        for event in xml_root(content, "QuakeML").iterfind(".//{*}event")
        if event.find("{*}focalMechanism") is not None
        and text_at(origin := preferred(event, "origin"), "time/value")
    }
    return [(entry, faults.get(entry.time, "")) for entry in entries]


def _fault(event: Element) -> str:
    wanted = text_at(event, "preferredFocalMechanismID")
    found = min(event.iterfind("{*}focalMechanism"), key=lambda m: m.get("publicID") != wanted)
    tensor = [text_at(found, f"momentTensor/tensor/{name.title()}/value") for name in ELEMENTS]
    planes = (
        [text_at(found, f"nodalPlanes/nodalPlane{n}/{a}/value") for a in ("strike", "dip", "rake")]
        for n in (1, 2)
    )
    gentler = min(filter(all, planes), key=lambda angles: number_or_nan(angles[1]), default=[])
    return " ".join(tensor if all(tensor) else gentler)
