"""The picks of QuakeML events, with each one's preferred origin and magnitude."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.picks.events import Gathering, polarity_of, weight_of
from processing.formats.stationxml import is_xml_of, xml_root
from processing.formats.text import number
from processing.remarks import worded
from processing.times import parse_time

_WEIGHT = re.compile(r"Weight (\d+\.?\d*)")


def is_quakeml(content: bytes) -> bool:
    return is_xml_of(content, "quakeml")


def read_quakeml_picks(content: bytes) -> Contents:
    root = xml_root(content, "QuakeML")
    # What we write as an arrival's weight is where the location ended, not where it began.
    is_ours = root.find("{*}eventParameters[@publicID='smi:vigia/catalogue']") is not None
    return picks_of_events(root.iterfind(".//{*}event"), is_ours)


def picks_of_events(events: Iterable[Element], is_ours: bool = False) -> Contents:
    """An arrival of the preferred origin names its pick's phase, and gives its weight."""
    found = Gathering()
    for count, event in enumerate(events, 1):
        origin, magnitude = preferred(event, "origin"), preferred(event, "magnitude")
        found.begin(event.get("publicID", ""))
        found.size(text_at(magnitude, "mag/value"))
        if text_at(origin, "depth/value"):
            with found.reading(worded("the origin of event {count:d}", count=count)):
                depth_km = number(text_at(origin, "depth/value"), worded("depth")) / 1000
                place = text_at(origin, "latitude/value"), text_at(origin, "longitude/value")
                found.locate(time_of(origin), *place, depth_km)
        arrivals = {text_at(each, "pickID"): each for each in origin.iterfind("{*}arrival")}
        weights = shares({n: _value(found, n, a, "timeWeight") for n, a in arrivals.items()})
        for order, pick in enumerate(event.iterfind("{*}pick"), 1):
            name, where = (
                pick.get("publicID", ""),
                worded("pick {order:d} of event {count:d}", order=order, count=count),
            )
            weight = weights.get(name, 1.0)
            weight = float(weight > 0) if is_ours else weight
            with found.reading(where):
                _pick(found, where, pick, arrivals.get(name, Element("")), weight)
    return found.contents()


def shares(weights: Mapping[str, float | None]) -> dict[str, float]:
    """From 0 to 1. Some programs scale their weights to a mean of 1, or a most of 10."""
    given = {name: weight for name, weight in weights.items() if weight is not None}
    # Where no arrival has any weight, the field has not been filled in.
    heaviest = max(given.values(), default=0.0)
    if not heaviest and len(given) == len(weights) > 1:
        return {}
    return {name: weight / max(heaviest, 1.0) for name, weight in given.items()}


def text_at(element: Element, path: str) -> str:
    return (_text(element, path) or "").strip()


def _text(element: Element, path: str) -> str | None:
    """`findtext` in any namespace. ElementTree's own wildcard is several times slower."""
    name, _, rest = path.partition("/")
    for child in element:
        if child.tag.endswith(name) and child.tag.rpartition("}")[2] == name:
            text = _text(child, rest) if rest else child.text or ""
            if text is not None:
                return text
    return None


def _value(found: Gathering, place: str, element: Element, path: str) -> float | None:
    return found.optional(place, text_at(element, path), path, 0 if "Weight" in path else -1e9, 1e9)


def time_of(element: Element) -> float:
    try:
        return parse_time(text_at(element, "time/value"))
    except InputError:
        raise InputError(
            worded("{element!r} is no time", element=text_at(element, "time/value")[:40])
        ) from None


def preferred(event: Element, kind: str) -> Element:
    wanted = text_at(event, f"preferred{kind.title()}ID")
    given = event.findall("{*}" + kind) or [Element("")]
    return next((each for each in given if each.get("publicID") == wanted), given[0])


def _pick(found: Gathering, place: str, pick: Element, arrival: Element, weight: float) -> None:
    stream = pick.find("{*}waveformID")
    if stream is None or not stream.get("stationCode"):
        raise InputError(worded("it names no station"))
    value = partial(_value, found, place, pick)
    sides = [value(f"time/{side}Uncertainty") for side in ("lower", "upper")]
    both = sum(abs(side or 0) for side in sides) / max(sum(map(bool, sides)), 1)
    unused = text_at(pick, "evaluationStatus") == "rejected" or not weight
    # Where ObsPy keeps a Nordic file's code.
    if (code := text_at(pick, "nordic_pick_weight")).isdecimal():
        weight = weight_of(int(code[:1]))
    said = (c for c in pick.iterfind("{*}comment") if c.get("id", "").endswith("/weight"))
    ours = _WEIGHT.fullmatch(text_at(next(said, Element("")), "text"))
    found.add(
        f"{stream.get('networkCode', '')}.{stream.get('stationCode')}".lstrip("."),
        text_at(arrival, "phase") or text_at(pick, "phaseHint"),
        time_of(pick),
        uncertainty_s=value("time/uncertainty") or both or None,
        polarity=polarity_of(text_at(pick, "polarity")),
        back_azimuth_deg=value("backazimuth/value"),
        back_azimuth_error_deg=value("backazimuth/uncertainty"),
        channel=stream.get("channelCode", ""),
        weight=0.0 if unused else float(ours[1]) if ours else weight,
        manual=text_at(pick, "evaluationMode") == "manual",
    )
