"""Bringing stations in from a file: first a plan to look at, then the writing. An import changes a
calibration only for the time that the file describes, and never opens a station."""

import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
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
from webapp.network import thresholds
from webapp.network.epochs import Epoch, epochs_of, laid_over
from webapp.network.models import Channel, FormerName, Station

_COLUMNS = (
    "network", "latitude", "longitude", "elevation_m", "town", "label", "enabled", "restricted",
    "open_waveforms", "vs30_m_s", "sea_level",
)  # fmt: skip


@dataclass(frozen=True)
class Difference:
    what: str
    old: object
    new: object


@dataclass(frozen=True)
class Entry:
    """A station as it would be stored. `row_id` is `None` for a new one.

    `notes` say what the file asks for and does not get.
    """

    site: Site
    row_id: int | None = None
    differences: tuple[Difference, ...] = ()
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    added: tuple[Entry, ...]
    changed: tuple[Entry, ...]
    unchanged: tuple[Entry, ...]
    refused: tuple[Entry, ...]

    @property
    def noted(self) -> tuple[Entry, ...]:
        return tuple(entry for entry in (*self.changed, *self.unchanged) if entry.notes)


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


def plan(sites: Iterable[Site]) -> Plan:
    """What importing would do. It writes nothing."""
    namesakes = defaultdict(list)
    for row in Station.objects.with_responses().prefetch_related("thresholds"):
        namesakes[row.code].append(row)
    former = defaultdict(list)
    for name in FormerName.objects.filter(until=None).select_related("station"):
        former[name.code].append(name)
    stored = {str(row) for rows in namesakes.values() for row in rows}
    given = sorted(sites, key=lambda site: site.station.id)
    listed = {site.station.id for site in given}
    matched = [(site, _matches(site, namesakes[site.station.code], listed)) for site in given]
    claims = Counter(row.pk for _, rows in matched for row in rows)
    entries, now = [], float(int(time.time()))
    for site, rows in matched:
        code = site.station.code
        try:
            if site.station.id not in stored:
                _check_name(site, rows, claims, namesakes[code], former[code])
            entries.append(_entry(site, rows[0] if rows else None, now))
        except InputError as error:
            entries.append(Entry(site, problems=(str(error),)))
    sound = [entry for entry in entries if not entry.problems]
    return Plan(
        added=tuple(e for e in sound if e.row_id is None),
        changed=tuple(e for e in sound if e.row_id is not None and e.differences),
        unchanged=tuple(e for e in sound if e.row_id is not None and not e.differences),
        refused=tuple(e for e in entries if e.problems),
    )


@transaction.atomic
def apply(planned: Plan, author: str = "") -> list[Station]:
    """Store the added and then the changed stations, and return them in that order.

    Their terms are written in the threshold history, under the `author`.
    """
    rows = []
    for entry in (*planned.added, *planned.changed):
        row = _station_row(entry.site)
        row.pk = entry.row_id
        row.save()
        rows.append(row)
    Channel.objects.filter(station__in=rows).delete()
    Channel.objects.bulk_create(
        _channel_row(channel, entry.site, station=row)
        for row, entry in zip(rows, (*planned.added, *planned.changed), strict=True)
        for channel in entry.site.station.channels
    )
    if terms := {
        e.site.station.id: e.site.terms for e in (*planned.added, *planned.changed) if e.site.terms
    }:
        thresholds.change_all(terms, author, gettext("Imported with the stations"))
    return rows


def _matches(site: Site, namesakes: list[Station], listed: set[str]) -> list[Station]:
    """The stored stations that it may be. One that the file names exactly is no other entry's."""
    network = site.station.network
    exact = [row for row in namesakes if row.network == network]
    free = (row for row in namesakes if str(row) not in listed)
    return exact or [row for row in free if not network or not row.network]


def _check_name(
    site: Site,
    matches: list[Station],
    claims: Counter[int],
    namesakes: list[Station],
    former: list[FormerName],
) -> None:
    """Raises InputError if a name that is not stored might take another station's records."""
    network = site.station.network
    if not network and namesakes and len(matches) != 1:
        raise InputError(gettext("It is not clear which station this is. Add its network code."))
    general = next((row for row in namesakes if not row.network), None)
    if general and (claims[general.pk] > 1 if matches else general.restricted):
        message = gettext("It may be the stored station {station}. Give that one its network code.")
        raise InputError(message.format(station=general))
    for name in former:
        is_own = name.station in matches
        fits = name.has_records and not (network and name.network)
        if not is_own and (name.network == network or fits):
            message = gettext(
                "That is a former name of {station}. Use its present name, or add this one by "
                "hand if it is another station."
            )
            raise InputError(message.format(station=name.station))


def _entry(given: Site, row: Station | None, now: float) -> Entry:
    old = with_terms(row) if row else Site(replace(given.station, channels=()))
    new = _merged(old, given, now)
    if row is None:
        return Entry(new, problems=_problems(new))
    return Entry(new, row.pk, _differences(old, new), _problems(new), _notes(given, new, now))


def _merged(old: Site, given: Site, now: float) -> Site:
    """What the file does not say stays as it was, and so does all that keeps the public out."""
    was, said = old.station, given.station
    epochs = laid_over(epochs_of(old), brought := epochs_of(given), now)
    is_history = bool(brought) and max(e.end for e in brought) < min(
        now, max(e.end for e in epochs)
    )
    place = was if is_history else said
    station = replace(
        place,
        network=was.network if old.restricted else said.network or was.network,
        elevation_m=place.elevation_m or was.elevation_m,
        label=said.label or was.label,
        vs30_m_s=said.vs30_m_s or was.vs30_m_s,
        sea_level=said.sea_level or was.sea_level,
        channels=tuple(epoch.channel for epoch in epochs),
    )
    restricted = bool(old.restricted or given.restricted)
    return Site(
        station,
        given.town or old.town,
        old.enabled if given.enabled is None else given.enabled,
        restricted,
        tuple(epoch.instrument for epoch in epochs),
        bool(old.open_waveforms) and not restricted,
        old.terms | given.terms,
    )


def _notes(given: Site, new: Site, now: float) -> tuple[str, ...]:
    notes = []
    if new.restricted and given.restricted is False:
        notes.append(gettext("It stays restricted: an import opens no station."))
    if given.station.network not in ("", new.station.network):
        notes.append(gettext("It keeps its name, because it is restricted."))
    general = [epoch for epoch in epochs_of(given) if epoch.channel.code == stations.ANY]
    named = {e.channel.code for e in epochs_of(new) if _overrules(e, general, now)}
    if named - {channel.code for channel in given.station.channels}:
        message = gettext("The station-wide gain does not replace those of {channels}.")
        notes.append(message.format(channels=", ".join(sorted(named))))
    return tuple(notes)


def _overrules(epoch: Epoch, general: list[Epoch], now: float) -> bool:
    quantity = stations.quantity_by_code(epoch.channel.code)
    rivals = (other for other in general if other.channel.quantity is quantity)
    return epoch.channel.covers(now) and not all(map(epoch.has_gain_of, rivals))


def _differences(old: Site, new: Site) -> tuple[Difference, ...]:
    before, after = _station_row(old), _station_row(new)
    found = [
        Difference(_label(Station, name), getattr(before, name), getattr(after, name))
        for name in _COLUMNS
        if getattr(before, name) != getattr(after, name)
    ]
    found += [
        Difference(name, old.terms.get(name), value)
        for name, value in new.terms.items()
        if value != old.terms.get(name)
    ]
    both = epochs_of(old), epochs_of(new)
    for name in sorted({epoch.name for epoch in both[1]}):
        was, now = ([epoch for epoch in epochs if epoch.name == name] for epochs in both)
        if set(was) != set(now):
            found.append(Difference(name, _epochs(was), _epochs(now)))
    return tuple(found)


def _epochs(epochs: Sequence[Epoch]) -> str:
    def epoch(c: stations.Channel, instrument: Instrument) -> str:
        angles = (f"{angle:g}°" for angle in (c.azimuth_deg, c.dip_deg) if angle is not None)
        days = ("" if t is None else f"{to_datetime(t):%Y-%m-%d %H:%M}" for t in (c.start, c.end))
        span = " – ".join(days).strip()
        parts = f"{c.counts_per_unit:.9g} / ({c.quantity})", *angles, "" if span == "–" else span
        return ", ".join(filter(None, (*parts, *_details(c, instrument))))

    return "; ".join(epoch(e.channel, e.instrument) for e in epochs)


def _details(channel: stations.Channel, instrument: Instrument) -> tuple[str, ...]:
    """A response is named by a checksum, so that a change in any coefficient shows."""
    shape = instrument.response or (channel.poles and repr((channel.poles, channel.zeros)))
    return (
        instrument.sensor,
        f"{instrument.rate_hz:g} Hz" if instrument.rate_hz else "",
        f"↓ {instrument.depth_m:g} m" if instrument.depth_m else "",
        gettext("response {checksum}").format(checksum=f"{zlib.crc32(shape.encode()):08x}")
        if shape
        else "",
    )


def _problems(site: Site) -> tuple[str, ...]:
    channels = [(f"{e.name} ", _channel_row(e.channel, site)) for e in epochs_of(site)]
    problems = []
    for prefix, row in (("", _station_row(site)), *channels):
        try:
            row.full_clean(["station"], validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            problems += [
                f"{prefix}{_label(type(row), name)}: {' '.join(messages)}"
                for name, messages in error.message_dict.items()
            ]
    return tuple(problems)


def _label(model: Any, name: str) -> str:
    return str(model._meta.get_field(name).verbose_name)


def _station_row(site: Site) -> Station:
    columns = {name: value for name, value in vars(site.station).items() if name != "channels"}
    columns["sea_level"] = str(site.station.sea_level or "")
    flags = {"enabled": site.enabled is not False, "restricted": bool(site.restricted)}
    flags["open_waveforms"] = bool(site.open_waveforms)
    return Station(town=site.town[:100], **flags, **columns)


def _channel_row(channel: stations.Channel, site: Site, **more: Station) -> Channel:
    columns = asdict(site.instrument(channel)) | asdict(channel)
    for name in ("start", "end"):
        columns[name] = None if columns[name] is None else to_datetime(columns[name])
    return Channel(**columns, **more)
