"""What the desk works on: an event's stations, waveforms and automatic solution."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from processing.detection.picking.records import Record, cut, records_of
from processing.earth.sphere import distance_km
from processing.earth.velocity import BUILT_IN_MODELS, GLOBAL_MODEL, VelocityModel
from processing.errors import InputError
from processing.packets import Packet
from processing.recording import Recording
from processing.settings import Settings
from processing.solutions import Revision
from processing.stations import Station
from webapp.acquisition.recordings import event_recording
from webapp.events.models import Event, Run
from webapp.events.stations import event_stations
from webapp.network import configuration

REGION = "region"

_BEFORE_S, _AFTER_S = 60.0, 400.0
_MOST_UNPICKED = 100
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Material:
    """`stations` and `records` are by station id. The first of `models` is the usual one."""

    automatic: Revision
    settings: Settings
    models: Mapping[str, VelocityModel]
    stations: Mapping[str, Station]
    traces: tuple[Packet, ...]
    records: Mapping[str, list[Record]]

    @property
    def span(self) -> tuple[float, float]:
        time = self.automatic.snapshot.origin.time
        return time - _BEFORE_S, time + _AFTER_S


@lru_cache(maxsize=4)
def material_of(event: Event, visit: str) -> Material:
    """Read once for each `visit` to the page, so that a relocation touches no file."""
    row = event.newest_revision()
    automatic = row.load()
    snapshot, origin = automatic.snapshot, automatic.snapshot.origin
    recording = _recording(event)
    traces = cut(recording.traces, origin.time - _BEFORE_S, origin.time + _AFTER_S)
    every = (*event_stations(event, snapshot), *snapshot.picked_stations, *recording.stations)
    sites = {station.id: station for station in every}
    records = defaultdict(list)
    for record in records_of(traces, list(sites.values())):
        records[record.station].append(record)

    def away_km(site: Station) -> float:
        return float(distance_km(event.latitude, event.longitude, site.latitude, site.longitude))

    ordered = sorted(sites.values(), key=away_km)
    wanted = {pick.station for pick in snapshot.picks}
    for draft in event.published.values_list("draft", flat=True):
        wanted |= {pick["station"] for pick in draft["picks"]}
    wanted.update([site.id for site in ordered if site.id in records][:_MOST_UNPICKED])
    stations = {site.id: site for site in ordered if site.id in wanted}
    regional = configuration.current().atlas.model_at(origin.latitude, origin.longitude)
    usual = {regional.name if regional is GLOBAL_MODEL else REGION: regional}
    codes = {station.code for station in stations.values()}
    return Material(
        automatic,
        Run(settings=row.settings).load_settings(),
        usual | BUILT_IN_MODELS,
        stations,
        # Copies, so that the cache does not hold on to the whole of a long replay.
        tuple(
            Packet(trace.channel, trace.start, trace.rate_hz, trace.counts.copy())
            for trace in traces
            if trace.channel.split(".")[1] in codes
        ),
        {name: records.get(name, []) for name in stations},
    )


def _recording(event: Event) -> Recording:
    """Picks can still be weighed and located when their waveforms are lost."""
    try:
        return event_recording(event) or Recording((), ())
    except (OSError, ValueError, InputError) as error:
        _log.warning("Cannot read the waveforms of %s: %s", event, error)
        return Recording((), ())
