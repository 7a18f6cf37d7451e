"""ShakeMap's station lists, in GeoJSON and in XML. Felt reports in them are passed over."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, full_stop, left_out
from processing.formats.stationxml import xml_root
from processing.formats.text import decode_text, head_of
from processing.peaks import G_CM_S2, MEASURES, PGV, Peaks, Reading
from processing.remarks import worded
from processing.shaking.ground import VS30_SPAN_M_S

_NAMES = (
    ("pga", "acc"), ("pgv", "vel"), ("sa(0.3)", "psa03"), ("sa(1.0)", "psa10"),
    ("sa(3.0)", "psa30"),
)  # fmt: skip
_MEASURE_OF = {name: measure for measure, names in enumerate(_NAMES) for name in names}
_ACCELERATIONS = {"%g": G_CM_S2 / 100, "g": G_CM_S2, "m/s/s": 100.0, "cm/s/s": 1.0}
_VELOCITIES = {"cm/s": 1.0, "m/s": 100.0}
_FELT_NETWORKS = ("dyfi", "mmi", "intensity", "ciim")
# ShakeMap's outliers are so by its own laws and source, and are judged afresh.
_HARMLESS_FLAGS = {"", "0", "t", "o", "outlier", "unknownorientation"}
_CLIPPED_FLAGS = {"c", "clipped"}
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError)


@dataclass(frozen=True)
class _Amplitude:
    channel: str
    name: str
    value: Any
    unit: str | None
    flag: Any


def is_json_list(content: bytes) -> bool:
    head = head_after(b"{", content)
    return '"amplitudes"' in head or '"station_type"' in head


def is_xml_list(content: bytes) -> bool:
    return "<stationlist" in head_after(b"<", content)


def head_after(opening: bytes, content: bytes) -> str:
    """The first of the text, if it opens with that sign."""
    if opening not in content[:64]:
        return ""
    head = (decode_text(head_of(content, 16384)) or "").lstrip()
    return head if head.startswith(opening.decode()) else ""


def parsed_json(content: bytes) -> Any:
    try:
        return json.loads(decode_text(content) or "")
    except (ValueError, RecursionError) as error:
        raise InputError(
            worded("the {kind} is not well formed ({cause})", kind="GeoJSON", cause=error)
        ) from None


def read_json_list(content: bytes) -> Contents:
    listing = _Listing()
    features = parsed_json(content).get("features")
    for number, feature in enumerate(features if isinstance(features, list) else (), 1):
        try:
            about = feature["properties"]
            if about.get("station_type", "seismic") != "seismic":
                continue
            longitude, latitude = feature["geometry"]["coordinates"][:2]
            amplitudes = (
                _Amplitude(str(c["name"]), a["name"], a["value"], a.get("units"), a.get("flag"))
                for c in about["channels"]
                for a in c["amplitudes"]
            )
            name = str(feature.get("id") or about["code"]).removeprefix("unknown.")
            listing.add(name, float(latitude), float(longitude), amplitudes, about.get("vs30"))
        except _MALFORMED:
            listing.malformed(f"#{number}")
    return listing.contents()


def read_xml_list(content: bytes) -> Contents:
    # These files open with a DOCTYPE, of which nothing is needed.
    text = decode_text(content) or ""
    body = text[text.index("<stationlist") :].partition("</shakemap-data")[0]
    listing = _Listing()
    for station in xml_root(body.encode(), "XML").iter("station"):
        network, code = station.get("netid", ""), station.get("code", "")
        if network.lower() in _FELT_NETWORKS:
            continue
        name = code if not network or code.startswith(f"{network}.") else f"{network}.{code}"
        try:
            place = float(station.attrib["lat"]), float(station.attrib["lon"])
            listing.add(name, *place, _xml_amplitudes(station), None)
        except _MALFORMED:
            listing.malformed(name)
    return listing.contents()


def _xml_amplitudes(station: Element) -> Iterator[_Amplitude]:
    for component in station.iter("comp"):
        channel = component.get("name", "")
        for each in component:
            yield _Amplitude(
                channel, each.tag, each.get("value"), each.get("units"), each.get("flag")
            )


class _Listing:
    def __init__(self) -> None:
        self._readings: list[Reading] = []
        self._dropped: dict[str, list[str]] = defaultdict(list)

    def malformed(self, name: str) -> None:
        self._dropped[worded("its place or its peaks cannot be read")].append(name)

    def add(
        self,
        name: str,
        latitude: float,
        longitude: float,
        amplitudes: Iterable[_Amplitude],
        vs30: Any,
    ) -> None:
        largest, flags = [0.0] * len(MEASURES), set()
        for each in amplitudes:
            measure = _MEASURE_OF.get(each.name.lower())
            if measure is None or each.channel.upper().endswith(("Z", "UP", "HNU", "HNV")):
                continue
            own = set(re.split(r"[, ]+", str(each.flag or "").lower())) - _HARMLESS_FLAGS
            flags |= own
            if own <= _CLIPPED_FLAGS:
                largest[measure] = max(largest[measure], _converted(each, measure))
        if not is_on_earth(latitude, longitude):
            self.malformed(name)
        elif flags - _CLIPPED_FLAGS:
            self._dropped[worded("the list flags its peaks as faulty")].append(name)
        elif (peaks := Peaks.of(largest)) == Peaks():
            self._dropped[worded("it has no horizontal peak")].append(name)
        else:
            low, high = VS30_SPAN_M_S
            known = float(vs30) if isinstance(vs30, int | float) and low <= vs30 <= high else None
            place = latitude, signed_longitude(longitude)
            self._readings.append(Reading(name, *place, peaks, known, clipped=bool(flags)))

    def contents(self) -> Contents:
        causes = left_out(self._dropped)
        if not self._readings:
            none = worded("the station list has no usable instrument")
            raise InputError("; ".join([none, *causes]))
        return Contents(readings=tuple(self._readings), warnings=tuple(map(full_stop, causes)))


def _converted(amplitude: _Amplitude, measure: int) -> float:
    """With no unit, accelerations are in %g and velocities in cm/s."""
    units = _VELOCITIES if measure == PGV else _ACCELERATIONS
    unit = (amplitude.unit or next(iter(units))).lower()
    plain = re.sub(r"^ln\((.*)\)$", r"\1", unit)
    factor = units.get(re.sub(r"s\^?[2²]$", "s/s", plain))
    if factor is None:
        raise InputError(
            worded(
                "the unit {unit!r} of {name} is unknown; use one of {names}",
                unit=unit,
                name=amplitude.name,
                names=", ".join(units),
            )
        )
    value = math.nan if amplitude.value in (None, "null", "") else float(amplitude.value)
    return factor * (value if plain == unit else math.exp(value)) if math.isfinite(value) else 0.0
