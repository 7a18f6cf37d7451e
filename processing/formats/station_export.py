"""Stations as StationXML and as a station table. Both read back as they were."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal

from lxml.etree import Element, SubElement, fromstring, indent, tostring

from processing.formats.contents import Instrument, Site
from processing.formats.instruments import NAMESPACE, OVERALL_STAGE
from processing.formats.stationxml import SIGN_IN_ONLY
from processing.formats.tables.writer import Cell, write_table
from processing.stations import Channel, Quantity
from processing.times import to_datetime

Level = Literal["network", "station", "channel", "response"]
Lifetime = tuple[float | None, float | None]
UNITS = {Quantity.DISPLACEMENT: "m", Quantity.VELOCITY: "m/s", Quantity.ACCELERATION: "m/s**2"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SITE_COLUMNS = (
    "network", "station", "latitude", "longitude", "elevation_m", "town", "label", "enabled",
    "restricted",
)  # fmt: skip
_CHANNEL_COLUMNS = (
    "location", "channel", "counts_per_unit", "unit", "azimuth_deg", "dip_deg", "epoch_start",
    "epoch_end",
)  # fmt: skip


def write_station_table(sites: Sequence[Site]) -> bytes:
    """A row for each channel, or one for a station that has none.

    A column for Vs30, sea level or a term is there only if some station fills it.
    """
    ground: list[dict[str, Cell]] = [
        {"vs30_m_s": site.station.vs30_m_s, "sea_level": site.station.sea_level, **site.terms}
        for site in sites
    ]
    filled = tuple(dict.fromkeys(name for own in ground for name in own if own[name] is not None))
    rows = (
        [*row, *map(own.get, filled)]
        for site, own in zip(sites, ground, strict=True)
        for row in _rows(site)
    )
    return write_table(_SITE_COLUMNS + _CHANNEL_COLUMNS + filled, rows)


def _rows(site: Site) -> Iterator[list[Cell]]:
    s = site.station
    flags = ("" if f is None else "yes" if f else "no" for f in (site.enabled, site.restricted))
    head: list[Cell] = [s.network, s.code, s.latitude, s.longitude, s.elevation_m]
    head += [site.town, s.label, *flags]
    for c in s.channels:
        name = c.location or "--", c.code
        gain = c.counts_per_unit, UNITS[c.quantity]
        yield [*head, *name, *gain, c.azimuth_deg, c.dip_deg, _time(c.start), _time(c.end)]
    if not s.channels:
        yield head + [None] * len(_CHANNEL_COLUMNS)


def write_stationxml(
    sites: Sequence[Site],
    created: float,
    level: Level = "response",
    lifetimes: Mapping[str, Lifetime] | None = None,
    description: str = "",
) -> bytes:
    """StationXML 1.2, down to that level. `lifetimes` date stations that lack some channels.

    The `description` is every network's.
    """
    root = Element("FDSNStationXML", xmlns=NAMESPACE, schemaVersion="1.2")
    _add(root, Source="Vigía", Created=_time(created))
    for code, members in by_network(sites):
        network = SubElement(root, "Network", code=code)
        _add(network, Description=description or None, SelectedNumberStations=len(members))
        for site in members if level != "network" else ():
            _station(network, site, level, (lifetimes or {}).get(site.station.id))
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content


def by_network(sites: Sequence[Site]) -> Iterator[tuple[str, list[Site]]]:
    in_order = sorted(sites, key=lambda site: site.station.network)
    for code, members in groupby(in_order, key=lambda site: site.station.network):
        yield code, list(members)


def lifetime(channels: Sequence[Channel]) -> Lifetime:
    """From the first one's start to the last one's end. `None` is an open end."""
    start = min((-math.inf if c.start is None else c.start for c in channels), default=-math.inf)
    end = max((math.inf if c.end is None else c.end for c in channels), default=math.inf)
    return start if math.isfinite(start) else None, end if math.isfinite(end) else None


def _station(network: Any, site: Site, level: Level, dates: Lifetime | None) -> None:
    station = site.station
    element = SubElement(network, "Station", code=station.code)
    _date(element, *(dates or lifetime(station.channels)))
    if site.open_waveforms is False and not site.restricted:
        element.set("restrictedStatus", "closed")
        _add(SubElement(element, "Comment"), Value=SIGN_IN_ONLY)
    elif site.restricted is not None:
        element.set("restrictedStatus", "closed" if site.restricted else "open")
    if station.label:
        element.set("alternateCode", _NOT_XML.sub("", station.label))
    position = {
        # The schema leaves out the pole itself.
        "Latitude": min(station.latitude, 89.999999),
        "Longitude": station.longitude,
        "Elevation": station.elevation_m,
    }
    _add(element, **position)
    _add(SubElement(element, "Site"), Name=site.town or station.code, Town=site.town or None)
    for channel in station.channels if level != "station" else ():
        instrument = site.instrument(channel)
        described = _channel(element, channel, instrument, position)
        if level == "response" and instrument.response:
            described.append(fromstring(instrument.response))
        else:
            _response(described, channel, with_stage=level == "response")


def _channel(
    station: Any, channel: Channel, instrument: Instrument, position: dict[str, float]
) -> Any:
    element = SubElement(station, "Channel", code=channel.code, locationCode=channel.location)
    _date(element, channel.start, channel.end)
    azimuth = None if channel.azimuth_deg is None else channel.azimuth_deg % 360
    _add(element, **position, Depth=instrument.depth_m, Azimuth=azimuth, Dip=channel.dip_deg)
    _add(element, SampleRate=instrument.rate_hz)
    if instrument.sensor:
        _add(SubElement(element, "Sensor"), Description=instrument.sensor)
    return element


def _response(parent: Any, channel: Channel, with_stage: bool) -> None:
    response = SubElement(parent, "Response")
    sensitivity = SubElement(response, "InstrumentSensitivity")
    _add(sensitivity, Value=channel.counts_per_unit, Frequency=channel.gain_hz)
    _units(sensitivity, channel)
    if not with_stage:
        return
    # Other programs cannot remove a response that has no stage.
    stage = SubElement(response, "Stage", number="1")
    shape = SubElement(stage, "PolesZeros", name=OVERALL_STAGE)
    _units(shape, channel)
    _add(
        shape,
        PzTransferFunctionType="LAPLACE (RADIANS/SECOND)",
        NormalizationFactor=_normalisation(channel),
        NormalizationFrequency=channel.gain_hz,
    )
    for tag, roots in (("Zero", channel.zeros), ("Pole", channel.poles)):
        for number, (real, imaginary) in enumerate(roots):
            _add(SubElement(shape, tag, number=str(number)), Real=real, Imaginary=imaginary)
    _add(SubElement(stage, "StageGain"), Value=channel.counts_per_unit, Frequency=channel.gain_hz)


def _normalisation(channel: Channel) -> float:
    """A real zero right of the axis turns the sign, which the constant turns back."""
    s = 2j * math.pi * channel.gain_hz
    poles, zeros = (
        math.prod(abs(s - complex(*root)) for root in roots)
        for roots in (channel.poles, channel.zeros)
    )
    turns = sum(real > 0 and not imaginary for real, imaginary in channel.zeros)
    return float((-1) ** turns * poles / (zeros or 1.0))


def _units(parent: Any, channel: Channel) -> None:
    _add(SubElement(parent, "InputUnits"), Name=UNITS[channel.quantity])
    _add(SubElement(parent, "OutputUnits"), Name="count")


def _date(element: Any, start: float | None, end: float | None) -> None:
    for name, time in (("startDate", start), ("endDate", end)):
        if time is not None:
            element.set(name, _time(time))


def _add(parent: Any, **children: Cell) -> None:
    for name, value in children.items():
        if value is not None:
            SubElement(parent, name).text = _NOT_XML.sub("", str(value))


def _time(time: float | None) -> str:
    return "" if time is None else to_datetime(time).isoformat().replace("+00:00", "Z")
