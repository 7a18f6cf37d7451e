"""A station with all that is known of it: from a file, from its rows, and as rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, replace

from django.utils.translation import gettext

from processing import stations
from processing.errors import InputError
from processing.formats.contents import Instrument, Site
from processing.formats.detection import read_station_list
from processing.formats.instruments import read_instruments
from processing.formats.sensitivity import doubtful_gains
from processing.formats.stationxml import is_stationxml
from processing.inputs.metadata import join_metadata
from processing.settings import STATION_TERMS
from processing.times import to_datetime
from webapp.network.models import Channel, Station


def read_sites(content: bytes) -> tuple[tuple[Site, ...], tuple[str, ...]]:
    """One Site for each station in StationXML or a table, and warnings. Raises InputError."""
    read = read_station_list(content)
    entries = defaultdict(list)
    for site in (site for contents in read for site in contents.sites):
        s = site.station
        station = replace(s, network=s.network.upper(), code=s.code.upper())
        entries[station.id].append(replace(site, station=station))
    if not entries:
        raise InputError(gettext("it is neither StationXML nor a station table"))
    described = [site.station for sites in entries.values() for site in sites]
    joined, _, joining, _ = join_metadata(described, (), ())
    warnings = [warning for contents in read for warning in contents.warnings]
    instruments, dropped = read_instruments(content) if is_stationxml(content) else ({}, ())
    sites = (_site(s, entries[s.id], instruments.get(s.id, ())) for s in joined)
    return tuple(sites), (*warnings, *joining, *dropped, *doubtful_gains(joined))


def _site(station: stations.Station, entries: list[Site], known: Iterable[Instrument]) -> Site:
    """Where a station's rows or epochs disagree, it is restricted, and it is disabled."""
    return Site(
        station,
        next((site.town for site in entries if site.town), ""),
        min((site.enabled for site in entries if site.enabled is not None), default=None),
        max((site.restricted for site in entries if site.restricted is not None), default=None),
        tuple(known),
        terms={name: value for site in entries for name, value in site.terms.items()},
    )


def stored_site(row: Station, with_responses: bool = True) -> Site:
    instruments = tuple(channel.load_instrument(with_responses) for channel in row.channels.all())
    return Site(row.load(), row.town, row.enabled, row.restricted, instruments, row.open_waveforms)


def with_terms(row: Station) -> Site:
    own = {each.name: each.value for each in row.thresholds.all()}
    return replace(stored_site(row), terms={n: own[n] for n in STATION_TERMS if n in own})


def station_row(site: Site) -> Station:
    columns = {name: value for name, value in vars(site.station).items() if name != "channels"}
    columns["sea_level"] = str(site.station.sea_level or "")
    flags = {"enabled": site.enabled is not False, "restricted": bool(site.restricted)}
    flags["open_waveforms"] = bool(site.open_waveforms)
    return Station(town=site.town[:100], **flags, **columns)


def channel_row(channel: stations.Channel, site: Site, **more: Station) -> Channel:
    columns = asdict(site.instrument(channel)) | asdict(channel)
    for name in ("start", "end"):
        columns[name] = None if columns[name] is None else to_datetime(columns[name])
    return Channel(**columns, **more)
