"""Bringing stations in from a file: first a plan to look at, then the writing. An import changes a
calibration only for the time that the file describes, and never opens a station."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext

from processing import stations
from processing.errors import InputError
from processing.formats.contents import Site
from webapp.network import thresholds
from webapp.network.differences import Difference, differences, label_of
from webapp.network.epochs import Epoch, epochs_of, laid_over
from webapp.network.models import Channel, FormerName, Station
from webapp.network.sites import channel_row, station_row, with_terms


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
        row = station_row(entry.site)
        row.pk = entry.row_id
        row.save()
        rows.append(row)
    Channel.objects.filter(station__in=rows).delete()
    Channel.objects.bulk_create(
        channel_row(channel, entry.site, station=row)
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
    return Entry(new, row.pk, differences(old, new), _problems(new), _notes(given, new, now))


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


def _problems(site: Site) -> tuple[str, ...]:
    channels = [(f"{e.name} ", channel_row(e.channel, site)) for e in epochs_of(site)]
    problems = []
    for prefix, row in (("", station_row(site)), *channels):
        try:
            row.full_clean(["station"], validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            problems += [
                f"{prefix}{label_of(type(row), name)}: {' '.join(messages)}"
                for name, messages in error.message_dict.items()
            ]
    return tuple(problems)
