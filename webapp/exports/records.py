"""An event's waveforms and the stations that made them, under names that the two files share."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from processing.formats.catalogues.telling import marks
from processing.formats.contents import Instrument, Site
from processing.formats.miniseed import encode_records
from processing.formats.short_codes import station_codes
from processing.formats.station_export import write_stationxml
from processing.packets import Packet
from processing.recording import Recording
from processing.stations import ANY, Channel, Station
from webapp.access.roles import Role, Visitor, role_of
from webapp.acquisition.recordings import event_recording
from webapp.events.models import Event, Run
from webapp.events.stations import event_stations
from webapp.events.withholding import withheld_from
from webapp.fdsn.inventory import as_named
from webapp.network import configuration, models
from webapp.network.names import codes
from webapp.network.sites import stored_site

# The FDSN keeps this network code for tests, and it is the only mark that miniSEED can carry.
_NO_NETWORK = "XX"


@dataclass(frozen=True)
class Recorder:
    """A station as the event's results name it, and the `network` and `code` that files give it."""

    station: Station
    network: str
    code: str
    traces: tuple[Packet, ...]


def recorders(event: Event, user: Visitor) -> list[Recorder]:
    """Those that the user may know of. With no waveforms, all that the event had."""
    recording = event_recording(event)
    if recording is None:
        recording = Recording(event_stations(event, event.newest_revision().load().snapshot), ())
    listed = {(s.network.upper(), s.code.upper()): s for s in recording.stations}
    own: dict[tuple[str, Station], list[Packet]] = defaultdict(list)
    for trace in recording.traces:
        network, code, _ = trace.channel.split(".", 2)
        if station := listed.get((network.upper(), code.upper())) or listed.get(("", code.upper())):
            own[network, station].append(trace)
    if not recording.traces:
        own = {(station.network, station): [] for station in recording.stations}
    hidden, networks = withheld_from(user), defaultdict(list)
    # A restricted station with no network may be the same site as one that has its code.
    for network, station in own:
        if not {station.id, station.code, f"{network}.{station.code}"} & hidden:
            is_real = network and event.run.kind != Run.Kind.DRILL
            networks[network[:2] if is_real else _NO_NETWORK].append((network, station))
    found = []
    for served, members in sorted(networks.items()):
        short = station_codes(f"{network}.{station.code}" for network, station in members)
        found += [
            Recorder(station, served, short[f"{network}.{station.code}"], (*own[network, station],))
            for network, station in members
        ]
    return found


def open_waveforms(event: Event, user: Visitor) -> Callable[[Station], bool] | None:
    """Whose waveforms the user may have, of the stations that they know. `None` is nobody's."""
    runs = Run.objects.visible_to(user).filter(pk=event.run_id)
    if role_of(user) >= Role.ANALYST or runs.exists():
        return lambda station: True
    names, origin_time = configuration.current().names, event.origin_time.timestamp()
    opened = {str(row) for row in models.Station.objects.with_open_waveforms()}
    return (lambda station: names.holder(station.id, origin_time) in opened) if opened else None


def miniseed(found: Iterable[Recorder]) -> bytes:
    """Version 2, which every program reads."""
    return b"".join(
        record
        for each in found
        for trace in each.traces
        for name in [f"{each.network}.{each.code}.{trace.channel.split('.', 2)[2]}"]
        for record in encode_records(replace(trace, channel=name))
    )


def stationxml(event: Event, found: list[Recorder]) -> bytes:
    """With the gains that the event was measured by."""
    names, origin_time = configuration.current().names, event.origin_time.timestamp()
    holders = {each.station.id: names.holder(each.station.id, origin_time) for each in found}
    rows = models.Station.objects.with_responses()
    rows = rows.filter(code__in=[codes(holder)[1] for holder in holders.values()])
    stored = {str(row): stored_site(row) for row in rows} if event.run.kind != "drill" else {}
    sites = [_site(each, stored.get(holders[each.station.id]), origin_time) for each in found]
    said = " ".join(marks(event.run.kind, event.cancelled))
    return write_stationxml(sites, int(time.time()), description=said)


def _site(recorder: Recorder, stored: Site | None, origin_time: float) -> Site:
    station = recorder.station
    epochs: dict[Channel, tuple[Channel, float | None]] = {}
    for trace in recorder.traces:
        location, code = trace.channel.split(".")[2:]
        if channel := station.channel(location, code, trace.start):
            epochs[as_named(channel, location[:2], code)] = channel, trace.rate_hz
    for channel in () if recorder.traces else station.channels:
        if channel.code != ANY and channel.covers(origin_time):
            epochs[as_named(channel, channel.location.replace(ANY, ""), channel.code)] = (
                channel,
                None,
            )
    instruments = []
    for named, (channel, rate_hz) in epochs.items():
        # The network's whole response, unless its calibration has changed since.
        known = Instrument("", "", named.start)
        if stored and channel in stored.station.channels:
            known = stored.instrument(channel)
        rate_hz = rate_hz or known.rate_hz
        instruments.append(
            replace(known, location=named.location, code=named.code, rate_hz=rate_hz)
        )
    is_renamed = recorder.code != station.code or station.network not in ("", recorder.network)
    served = replace(
        station,
        network=recorder.network,
        code=recorder.code,
        label=station.id if is_renamed else station.label,
        channels=tuple(epochs),
    )
    return Site(served, instruments=tuple(instruments))
