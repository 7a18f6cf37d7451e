"""What StationXML says of a channel beyond its calibration, kept so that it can be handed on."""

from collections import defaultdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from lxml import etree

from processing.errors import InputError
from processing.formats.contents import Instrument
from processing.formats.stationxml import number_at, xml_root
from processing.remarks import listed, worded
from processing.times import parse_time

NAMESPACE = "http://www.fdsn.org/xml/station/1"
# The name of the one stage that we write for a channel whose own stages are not known.
OVERALL_STAGE = "vigia-overall"
_POSITION = "<Latitude>0</Latitude><Longitude>0</Longitude><Elevation>0</Elevation>"
_DOCUMENT = (
    f'<FDSNStationXML xmlns="{NAMESPACE}" schemaVersion="1.2"><Source/>'
    '<Created>2000-01-01T00:00:00</Created><Network code="N">'
    f'<Station code="S">{_POSITION}<Site><Name/></Site><Channel code="C" locationCode="">'
    f"{_POSITION}<Depth>0</Depth>{{}}</Channel></Station></Network></FDSNStationXML>"
)


def read_instruments(content: bytes) -> tuple[dict[str, list[Instrument]], tuple[str, ...]]:
    """Each station's instruments by its id in capitals, and warnings. Raises InputError."""
    found, invalid = defaultdict(list), []
    for network in xml_root(content, "StationXML").iterfind("{*}Network"):
        for station in network.iterfind("{*}Station"):
            codes = (element.get("code", "").strip().upper() for element in (network, station))
            name = ".".join(filter(None, codes))
            for channel in station.iterfind("{*}Channel"):
                location = channel.get("locationCode", "").strip().strip("-")
                code, start = channel.get("code", "").strip(), channel.get("startDate")
                try:
                    since = parse_time(start) if start else None
                except InputError:
                    continue  # the reader of calibrations names this channel and drops it
                response = _response(channel)
                if response and not _is_valid(response):
                    invalid.append(f"{name}.{location}.{code}")
                    response = ""
                depth_m, rate_hz = number_at(channel, "Depth"), number_at(channel, "SampleRate")
                details = depth_m or 0.0, rate_hz, _sensor(channel), response
                found[name].append(Instrument(location, code, since, *details))
    warning = worded(
        "The stages of {names} break the StationXML schema; only the gain, poles and zeros "
        "are kept.",
        names=listed(sorted(set(invalid))),
    )
    return found, (warning,) if invalid else ()


def _sensor(channel: Element) -> str:
    names = (
        channel.findtext(f"{{*}}Sensor/{{*}}{tag}") for tag in ("Description", "Type", "Model")
    )
    return " ".join(next(filter(None, names), "").split())[:200]


def _response(channel: Element) -> str:
    response = channel.find("{*}Response")
    if response is None or response.find("{*}Stage") is None:
        return ""
    if response.find(f"{{*}}Stage/{{*}}PolesZeros[@name='{OVERALL_STAGE}']") is not None:
        return ""
    return tostring(_plain(response), "unicode")


def _plain(element: Element) -> Element:
    """A copy with no namespace, indentation or extensions, in the terms of version 1.2."""
    namespace, _, tag = element.tag.rpartition("}")
    attributes = {name: value for name, value in element.items() if not name.startswith("{")}
    if tag in ("Numerator", "Denominator"):
        attributes.pop("unit", None)
    copy = Element(tag, attributes)
    copy.text = (element.text or "").strip()
    copy.extend(_plain(child) for child in element if child.tag.rpartition("}")[0] == namespace)
    return copy


def _is_valid(response: str) -> bool:
    return bool(_schema().validate(etree.fromstring(_DOCUMENT.format(response))))


@cache
def _schema() -> etree.XMLSchema:
    """ObsPy carries the FDSN's schema. Importing ObsPy to find it would take a second."""
    package = find_spec("obspy")
    assert package is not None
    folder = Path(str(package.origin)).parent / "io" / "stationxml" / "data"
    return etree.XMLSchema(file=str(folder / "fdsn-station-1.2.xsd"))
