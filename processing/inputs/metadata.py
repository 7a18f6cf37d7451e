"""Station metadata from many files, joined and matched to the traces that need it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from processing.earth.sphere import distance_km
from processing.fixes import tells_quality
from processing.formats.contents import Response, TraceHeader
from processing.formats.sensitivity import doubtful_gains, sentences
from processing.inputs.sample_units import scale_of
from processing.packets import Packet
from processing.remarks import listed, remark
from processing.stations import ANY, Channel, Quantity, Station, is_tide_code, quantity_by_code

_SAME_PLACE_KM = 1.0
# Each becomes a warning that lists the `names` that it is true of.
_NO_STATION = remark(
    "No station table or StationXML gives the coordinates of {names}; left out."
).template
_NO_GAIN = remark(
    "No gain is known for {names}, so no amplitude is measured there. Give counts_per_m, or"
    " counts_per_unit and unit, in the station table, or a StationXML, RESP or SAC poles and zeros"
    " file."
).template
_NO_EPOCH = remark(
    "No response epoch covers the time of {names}, so no amplitude is measured there."
).template
_NOT_MOTION = remark("These channels are not ground motion and are set aside: {names}.").template
_METRES = remark(
    "No gain is given for {names}; their floating-point GNSS samples are taken as metres."
).template
_UNITS_DIFFER = remark(
    "The channel code and the metadata's unit disagree for {names}; the unit is trusted."
).template
_EPOCHS_DIFFER = remark(
    "The metadata give conflicting responses for {names}; the one that began last is used."
).template
_PLACES_DIFFER = remark(
    "The metadata give more than one position for {names}; the first is used."
).template


def join_metadata(
    described: Sequence[Station],
    headers: Iterable[TraceHeader],
    traces: Iterable[Packet],
    responses: Sequence[Response] = (),
) -> tuple[tuple[Station, ...], tuple[Packet, ...], tuple[str, ...], tuple[str, ...]]:
    """One Station for each site, the traces that they calibrate, warnings of what is missing, and
    warnings of gains that are overruled or doubted.

    A station that has traces takes their network and letter case, and lists their channels by name.
    """
    by_code, recorded = defaultdict(list), defaultdict(list)
    for station in described:
        by_code[station.code.upper()].append(station)
    for trace in traces:
        recorded[tuple(trace.channel.split(".")[:2])].append(trace)
    own = {header.channel: header for header in headers}
    notes: dict[str, list[str]] = defaultdict(list)
    believed: dict[str, list[str]] = defaultdict(list)
    stations: list[Station] = []
    in_use: list[Station] = []
    usable: list[Packet] = []
    used: set[Station] = set()
    for (network, code), its_traces in recorded.items():
        entries = _entries(by_code[code.upper()], network)
        used.update(entries)
        if not entries:
            in_headers = (own[t.channel].station for t in its_traces if t.channel in own)
            entries = [station for station in in_headers if station][:1]
        if not entries:
            notes[_NO_STATION].append(f"{network}.{code}".lstrip("."))
            continue
        station = replace(_joined(entries, its_traces[0].start, notes), network=network, code=code)
        station = _with_responses(station, responses)
        named, overruled = [], set()
        measured = [trace for trace in its_traces if not tells_quality(trace.channel)]
        for trace, channel, is_own in _calibrations(station, measured, own, notes, believed):
            if is_own:
                overruled.add(tuple(trace.channel.split(".")[2:]))
            if channel:
                named.append(_directed(channel, trace, own.get(trace.channel)))
                usable.append(trace)
        if any(channel.quantity is Quantity.DISPLACEMENT for channel in named):
            usable += [trace for trace in its_traces if tells_quality(trace.channel)]
        in_use.append(replace(station, channels=tuple(named)))
        rest = [c for c in station.channels if not any(_is_of(c, *codes) for codes in overruled)]
        # The channel in use comes first, which settles a tie between epochs in its favour.
        stations.append(replace(station, channels=tuple(dict.fromkeys([*named, *rest]))))
    silent = defaultdict(list)
    for station in described:
        if station not in used:
            silent[station.id].append(station)
    stations.extend(_joined(entries, None, notes) for entries in silent.values())
    warnings = tuple(
        text.format(names=listed(list(dict.fromkeys(n)), 30)) for text, n in notes.items()
    )
    return (
        tuple(stations),
        tuple(usable),
        warnings,
        (*sentences(believed), *doubtful_gains(in_use)),
    )


def _is_sea_level(station: Station, trace: Packet) -> bool:
    """At a gauge, so is whatever no gain of its own makes ground motion."""
    location, code = trace.channel.split(".")[2:]
    is_other = station.sea_level is not None and not station.channel(location, code, trace.start)
    return is_other or is_tide_code(code)


def _is_of(channel: Channel, location: str, code: str) -> bool:
    return channel.code == code and channel.location in (ANY, location)


def _calibrations(
    station: Station,
    traces: list[Packet],
    headers: Mapping[str, TraceHeader],
    notes: dict[str, list[str]],
    believed: dict[str, list[str]],
) -> Iterator[tuple[Packet, Channel | None, bool]]:
    """Each trace with its calibration, and whether its own header or samples overrule others'."""
    for _, group in groupby(traces, key=lambda trace: trace.channel[:-1]):
        instrument: list[Packet] = []
        for trace in group:
            header = headers.get(trace.channel)
            if _is_sea_level(station, trace):
                notes[_NOT_MOTION].append(trace.channel)
            elif header and header.calibration:
                yield trace, header.calibration, True
            else:
                instrument.append(trace)
        said: dict[str, list[str]] = defaultdict(list)
        records = [(trace, _calibration(station, trace, traces, said)) for trace in instrument]
        units = (headers[t.channel].units for t in instrument if t.channel in headers)
        scale = scale_of(records, next(filter(None, units), None)) if records else None
        if scale:
            believed[scale.note] += [trace.channel.lstrip(".") for trace in instrument]
        if scale is None or scale.counts:
            for text, names in said.items():
                notes[text] += names
            yield from ((trace, channel, False) for trace, channel in records)
            continue
        for trace, channel in records:
            yield trace, scale.of(channel or Channel(ANY, scale.quantity, 1.0)), True


def _with_responses(station: Station, responses: Sequence[Response]) -> Station:
    """Responses of its code and network, unless a full description has that channel's already."""
    own = (
        response.channel
        for response in responses
        if response.station.upper() == station.code.upper()
        if not station.network or response.network.upper() in ("", station.network.upper())
    )
    described = {(channel.code, channel.start) for channel in station.channels if channel.poles}
    added = (channel for channel in own if (channel.code, channel.start) not in described)
    return replace(station, channels=(*station.channels, *added))


def _entries(namesakes: list[Station], network: str) -> list[Station]:
    """Records with no network, as SAC files often are, match if only one network has the code."""
    if not network and len({s.network for s in namesakes if s.network}) == 1:
        return namesakes
    return [s for s in namesakes if s.network.upper() in ("", network.upper())]


def _joined(entries: list[Station], time: float | None, notes: dict[str, list[str]]) -> Station:
    """All the entries' channels, at the position of the first entry in force at `time`."""

    def in_force(station: Station) -> bool:
        if time is None:
            return not station.channels or any(c.end is None for c in station.channels)
        return not station.channels or any(c.covers(time) for c in station.channels)

    first, *others = [station for station in entries if in_force(station)] or entries[-1:]
    apart = (distance_km(first.latitude, first.longitude, s.latitude, s.longitude) for s in others)
    if any(distance > _SAME_PLACE_KM for distance in apart):
        notes[_PLACES_DIFFER].append(first.id)
    channels = dict.fromkeys(channel for station in entries for channel in station.channels)
    label = next((station.label for station in entries if station.label), "")
    vs30 = next((station.vs30_m_s for station in (first, *others) if station.vs30_m_s), None)
    kind = next((station.sea_level for station in entries if station.sea_level), None)
    return replace(first, label=label, channels=tuple(channels), vs30_m_s=vs30, sea_level=kind)


def _calibration(
    station: Station, trace: Packet, siblings: list[Packet], notes: dict[str, list[str]]
) -> Channel | None:
    location, code = trace.channel.split(".")[2:]
    expected = quantity_by_code(code)
    channel = station.channel(location, code, trace.start) or station.channel(
        location, code, trace.end
    )
    if channel is None and any(_is_of(c, location, code) for c in station.channels):
        notes[_NO_EPOCH].append(trace.channel)
        return None
    channel = channel or _sole_gain(station, expected, siblings)
    if channel:
        if expected and expected is not channel.quantity:
            notes[_UNITS_DIFFER].append(trace.channel)
        if any(_conflicts(channel, other, trace.start) for other in station.channels):
            notes[_EPOCHS_DIFFER].append(trace.channel)
        return channel
    if expected is Quantity.DISPLACEMENT and trace.counts.dtype.kind == "f":
        notes[_METRES].append(station.id)
        return Channel(code, expected, 1.0)
    notes[_NO_GAIN if expected else _NOT_MOTION].append(trace.channel)
    return None


def _sole_gain(station: Station, expected: Quantity | None, traces: list[Packet]) -> Channel | None:
    """A table's one gain, if the station has just one kind of sensor and so it can mean no other.

    A GNSS gain is never lent to an accelerometer, or the reverse: they often share a site's name.
    """
    if len(station.channels) != 1 or station.channels[0].code != ANY:
        return None
    gain = station.channels[0]
    kinds = {quantity_by_code(trace.channel.rpartition(".")[2]) for trace in traces}
    collocated = {expected, gain.quantity} == {Quantity.DISPLACEMENT, Quantity.ACCELERATION}
    return gain if (kinds - {None} or {None}) == {expected} and not collocated else None


def _conflicts(channel: Channel, other: Channel, time: float) -> bool:
    same = (other.code, other.location) == (channel.code, channel.location) and other.covers(time)
    if channel.code == ANY and other.quantity is not channel.quantity:
        return False
    return same and replace(other, start=channel.start, end=channel.end) != channel


def _directed(channel: Channel, trace: Packet, header: TraceHeader | None) -> Channel:
    """The channel under the trace's own name, with the header's direction if it has none."""
    location, code = trace.channel.split(".")[2:]
    channel = replace(channel, code=code, location=location)
    # Converters from formats with no orientation write zero for both angles.
    if (channel.azimuth_deg, channel.dip_deg) == (0, 0) and code.endswith(("Z", "E")):
        channel = replace(channel, azimuth_deg=None, dip_deg=None)
    if header and channel.azimuth_deg is None and channel.dip_deg is None:
        # Converters often leave both angles at zero, which would point every channel up.
        unset = (header.azimuth_deg, header.dip_deg) == (0, -90) and code[-1:] not in "ZU3"
        if not unset:
            return replace(channel, azimuth_deg=header.azimuth_deg, dip_deg=header.dip_deg)
    return channel
