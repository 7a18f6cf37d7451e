"""The picks of QuakeML events, with each one's preferred origin and magnitude."""

import re
from xml.etree.ElementTree import Element

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.picks.events import (
    Gathering,
    magnitude_of,
    number,
    origin_at,
    polarity_of,
)
from processing.formats.stationxml import is_xml_of, xml_root
from processing.times import parse_time

_WEIGHT = re.compile(r"Weight (\d+\.?\d*)")


def is_quakeml(content: bytes) -> bool:
    return is_xml_of(content, "quakeml")


def read_quakeml_picks(content: bytes) -> Contents:
    """An arrival of the preferred origin names its pick's phase, and may give it no weight."""
    found = Gathering()
    for count, event in enumerate(xml_root(content, "QuakeML").iterfind(".//{*}event"), 1):
        origin, magnitude = preferred(event, "origin"), preferred(event, "magnitude")
        found.begin(event.get("publicID", ""), None, magnitude_of(text_at(magnitude, "mag/value")))
        if text_at(origin, "depth/value"):
            with found.reading(f"the origin of event {count}"):
                depth_km = number(text_at(origin, "depth/value"), "depth") / 1000
                place = text_at(origin, "latitude/value"), text_at(origin, "longitude/value")
                found.amend(origin=origin_at(time_of(origin), *place, str(depth_km)))
        arrivals = {text_at(each, "pickID"): each for each in origin.iterfind("{*}arrival")}
        for order, pick in enumerate(event.iterfind("{*}pick"), 1):
            with found.reading(f"pick {order} of event {count}"):
                _pick(found, pick, arrivals.get(pick.get("publicID", ""), Element("")))
    return found.contents()


def text_at(element: Element, path: str) -> str:
    return (element.findtext("/".join("{*}" + step for step in path.split("/"))) or "").strip()


def _value(element: Element, path: str) -> float | None:
    return number(text, path.replace("/", " ")) if (text := text_at(element, path)) else None


def time_of(element: Element) -> float:
    try:
        return parse_time(text_at(element, "time/value"))
    except InputError:
        raise InputError(f"{text_at(element, 'time/value')[:40]!r} is no time") from None


def preferred(event: Element, kind: str) -> Element:
    wanted = text_at(event, f"preferred{kind.title()}ID")
    given = event.findall("{*}" + kind) or [Element("")]
    return next((each for each in given if each.get("publicID") == wanted), given[0])


def _pick(found: Gathering, pick: Element, arrival: Element) -> None:
    stream = pick.find("{*}waveformID")
    if stream is None or not stream.get("stationCode"):
        raise InputError("it names no station")
    sides = [_value(pick, f"time/{side}Uncertainty") for side in ("lower", "upper")]
    both = sum(abs(side or 0) for side in sides) / max(sum(map(bool, sides)), 1)
    unused = text_at(pick, "evaluationStatus") == "rejected" or _value(arrival, "timeWeight") == 0
    said = (c for c in pick.iterfind("{*}comment") if c.get("id", "").endswith("/weight"))
    ours = _WEIGHT.fullmatch(text_at(next(said, Element("")), "text"))
    found.add(
        f"{stream.get('networkCode', '')}.{stream.get('stationCode')}".lstrip("."),
        text_at(arrival, "phase") or text_at(pick, "phaseHint"),
        time_of(pick),
        uncertainty_s=_value(pick, "time/uncertainty") or both or None,
        polarity=polarity_of(text_at(pick, "polarity")),
        back_azimuth_deg=_value(pick, "backazimuth/value"),
        back_azimuth_error_deg=_value(pick, "backazimuth/uncertainty"),
        channel=stream.get("channelCode", ""),
        weight=0.0 if unused else float(ours[1]) if ours else 1.0,
        manual=text_at(pick, "evaluationMode") == "manual",
    )
