"""FDSN StationXML: positions, epochs, directions, overall sensitivities, and poles and zeros."""

import math
import re
from collections import defaultdict
from xml.etree.ElementTree import Element, ParseError, fromstring

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, Site, full_stop, left_out
from processing.formats.responses import as_sensed
from processing.formats.sensitivity import against_stages, against_zeros, sentences
from processing.formats.text import decode_text, number_or_nan
from processing.formats.units import ground_motion_unit
from processing.remarks import worded
from processing.stations import Channel, Station, quantity_by_code
from processing.times import parse_time

# Our comment on a station that is `closed` and not restricted. Files that were exported hold it.
SIGN_IN_ONLY = "Its position is public. Its waveforms need a sign-in."
_FIRST_UNIT = "{*}Response/{*}Stage/*/{*}InputUnits/{*}Name"


def is_stationxml(content: bytes) -> bool:
    return is_xml_of(content, "FDSNStationXML")


def is_xml_of(content: bytes, root: str) -> bool:
    head = (decode_text(content[:8192]) or "").lstrip()
    return head.startswith("<") and bool(re.search(rf"<(\w+:|!DOCTYPE )?{root}", head))


def xml_root(content: bytes, kind: str) -> Element:
    """The parsed document. Raises InputError, which calls it by its `kind`."""
    text = (decode_text(content) or "").lstrip()
    # Entities can be declared only in a DOCTYPE, which these formats never need.
    if "<!DOCTYPE" in text:
        raise InputError(worded("it has a DOCTYPE, and XML entities are not resolved; remove it"))
    try:
        return fromstring(text)
    except ParseError as error:
        raise InputError(
            worded("the {kind} is not well formed ({cause})", kind=kind, cause=error)
        ) from None


def read_stationxml(content: bytes) -> Contents:
    """A Station for each station epoch. A channel with a broken response is named and dropped."""
    root = xml_root(content, "StationXML")
    sites: list[Site] = []
    dropped: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = defaultdict(list)
    for network in root.iterfind("{*}Network"):
        for element in network.iterfind("{*}Station"):
            name = f"{network.get('code', '').strip()}.{element.get('code', '').strip()}"
            try:
                sites.append(_site(network, element, _station(element, name, dropped, notes)))
            except InputError as error:
                dropped.setdefault(str(error), []).append(name)
    causes = left_out(dropped)
    if not sites:
        raise InputError("; ".join([worded("the StationXML has no usable station"), *causes]))
    return Contents(sites=tuple(sites), warnings=(*map(full_stop, causes), *sentences(notes)))


def _site(network: Element, element: Element, station: Station) -> Site:
    town = element.findtext("{*}Site/{*}Town") or element.findtext("{*}Site/{*}Name") or ""
    town = " ".join(town.split())
    restricted = _is_restricted(network, element)
    return Site(station, "" if town == station.code else town, restricted=restricted)


def _is_restricted(network: Element, station: Element) -> bool | None:
    """In doubt it is: what is partly closed opens only where each of its parts says so."""
    own = station.get("restrictedStatus")
    status = own or network.get("restrictedStatus")
    channels = {channel.get("restrictedStatus") for channel in station.iterfind("{*}Channel")}
    if channels - {None, "", "open"}:
        return True
    comments = (value.text for value in station.iterfind("{*}Comment/{*}Value"))
    if own == "closed" and SIGN_IN_ONLY in comments:
        return None
    if status == "partial" and not own and channels == {"open"}:
        return False
    return status != "open" if status else None


def number_at(element: Element, path: str) -> float | None:
    value = number_or_nan(element.findtext("{*}" + path.replace("/", "/{*}"), ""))
    return value if math.isfinite(value) else None


def _station(
    element: Element, name: str, dropped: dict[str, list[str]], notes: dict[str, list[str]]
) -> Station:
    latitude, longitude = number_at(element, "Latitude"), number_at(element, "Longitude")
    if latitude is None or longitude is None or not is_on_earth(latitude, longitude):
        raise InputError(worded("the latitude or longitude is missing or impossible"))
    channels = []
    for channel in element.iterfind("{*}Channel"):
        code = channel.get("code", "").strip()
        location = channel.get("locationCode", "").strip().strip("-")
        try:
            staged, of_gain = _against_stages(_channel(channel, location, code), channel)
            mended, of_zeros = against_zeros(staged)
            channels.append(as_sensed(mended))
            for note in filter(None, (of_gain, of_zeros)):
                notes[note].append(f"{name}.{location}.{code}")
        except InputError as error:
            # Clocks, voltages and logs are not ground motion, and nobody misses them.
            if quantity_by_code(code):
                dropped.setdefault(str(error).rstrip("."), []).append(f"{name}.{location}.{code}")
    network, _, code = name.partition(".")
    elevation = number_at(element, "Elevation") or 0.0
    label = element.get("alternateCode", "").strip()
    return Station(
        code, latitude, signed_longitude(longitude), network, elevation, label, tuple(channels)
    )


def _channel(element: Element, location: str, code: str) -> Channel:
    gain = number_at(element, "Response/InstrumentSensitivity/Value")
    unit = element.findtext("{*}Response/{*}InstrumentSensitivity/{*}InputUnits/{*}Name")
    stages = element.findall("{*}Response/{*}Stage")
    if gain is None and stages:
        gain = math.prod(number_at(stage, "StageGain/Value") or 0.0 for stage in stages)
    if not unit and stages:
        unit = stages[0].findtext("*/{*}InputUnits/{*}Name")
    if not gain or not unit:
        raise InputError(worded("the response gives no sensitivity"))
    quantity, size = ground_motion_unit(unit)
    gain_hz = number_at(element, "Response/InstrumentSensitivity/Frequency")
    if not gain_hz and stages:
        gain_hz = number_at(stages[0], "StageGain/Frequency")
    start, end = (element.get(name) for name in ("startDate", "endDate"))
    return Channel(
        code,
        quantity,
        gain / size,
        location,
        azimuth_deg=number_at(element, "Azimuth"),
        dip_deg=number_at(element, "Dip"),
        start=parse_time(start) if start else None,
        end=parse_time(end) if end else None,
        poles=_roots(element, "Pole") if gain_hz else (),
        zeros=_roots(element, "Zero") if gain_hz else (),
        gain_hz=gain_hz or 1.0,
    )


def _against_stages(channel: Channel, element: Element) -> tuple[Channel, str]:
    stages = element.findall("{*}Response/{*}Stage")
    gains = [
        (number_at(stage, "StageGain/Value") or 0.0, number_at(stage, "StageGain/Frequency") or 0.0)
        for stage in stages
    ]
    return against_stages(channel, gains, element.findtext(_FIRST_UNIT, ""))


def _roots(channel: Element, kind: str) -> tuple[tuple[float, float], ...]:
    """The analogue stages' poles or zeros, in rad/s."""
    roots = []
    for stage in channel.iterfind("{*}Response/{*}Stage/{*}PolesZeros"):
        form = stage.findtext("{*}PzTransferFunctionType", "").upper()
        if "LAPLACE" in form:
            scale = 2 * math.pi if "HERTZ" in form else 1.0
            for root in stage.iterfind("{*}" + kind):
                real, imaginary = (number_at(root, part) or 0.0 for part in ("Real", "Imaginary"))
                roots.append((scale * real, scale * imaginary))
    return tuple(roots)
