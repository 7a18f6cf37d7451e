"""The stations and channel epochs that a request selects.

The network may hold a station with no network code, or one gain for every channel of a kind. Other
programs need real names, so those are taken from the archive.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from django.db.models import Sum, prefetch_related_objects
from django.db.models.functions import Length

from processing.formats.contents import Instrument, Site
from processing.formats.station_export import Lifetime, lifetime
from processing.stations import ANY, Channel, quantity_by_code
from webapp.access.roles import Visitor
from webapp.acquisition import archive
from webapp.acquisition.records import Records
from webapp.fdsn.answers import TooLarge
from webapp.fdsn.areas import within
from webapp.fdsn.parameters import Values
from webapp.fdsn.selections import Line, Selection
from webapp.network import configuration, models
from webapp.network.names import Names, codes
from webapp.network.sites import stored_site

_UNKNOWN_NETWORK = "XX"
_MOST_RESPONSE_BYTES = 30_000_000
_DIRECTIONS = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}
_Epoch = tuple[Channel, models.Channel]


@dataclass(frozen=True)
class Inventory:
    sites: tuple[Site, ...]
    lifetimes: dict[str, Lifetime]


def select_stations(user: Visitor, values: Values, selection: Selection) -> Inventory:
    """Above the level of channels, a station that matches has all of its own. Raises TooLarge."""
    rows = within(models.Station.objects.visible_to(user), values)
    rows = rows if values["includerestricted"] else rows.with_open_waveforms()
    names = configuration.current().names
    chosen = [
        (row, network, lines)
        for row, network in _named(list(rows), names)
        if (lines := selection.of(network, row.code))
    ]
    prefetch_related_objects([row for row, _, _ in chosen], "channels")
    is_detailed = values["level"] in ("channel", "response")
    sites, lifetimes, stored = [], {}, []
    for row, network, lines in chosen:
        site = stored_site(row, with_responses=False)
        station = replace(site.station, network=network)
        epochs = list(zip(station.channels, row.channels.all(), strict=True))
        if is_detailed or not all(line.takes_every_channel for line in lines):
            epochs = _by_name(epochs, network, str(row), names)
        matching = [(c, source) for c, source in epochs if _is_selected(c, lines, values)]
        is_whole = any(line.takes_every_channel for line in lines)
        if matching or (not epochs and is_whole and _is_dated(-math.inf, math.inf, values)):
            lifetimes[station.id] = lifetime(station.channels)
            channels = tuple(channel for channel, _ in matching) if is_detailed else None
            station = station if channels is None else replace(station, channels=channels)
            sites.append(replace(site, station=station))
            stored.append(matching if is_detailed else [])
    keys = [source.pk for matching in stored for _, source in matching]
    responses = _responses(keys) if values["level"] == "response" else {}
    sites = [
        replace(site, instruments=tuple(_instrument(*epoch, responses) for epoch in matching))
        for site, matching in zip(sites, stored, strict=True)
    ]
    return Inventory(tuple(sorted(sites, key=lambda site: site.station.id)), lifetimes)


def _named(rows: Sequence[models.Station], names: Names) -> Iterator[tuple[models.Station, str]]:
    """Each row under its network's code, or under those of its records if it has none."""
    recorded = defaultdict(set)
    if not all(row.network for row in rows):
        for network, code in archive.stations():
            for tenure in names.of_records(network, code):
                recorded[tenure.holder].add(codes(tenure.holder)[0] or network)
    for row in rows:
        for network in sorted(recorded[str(row)]) or [row.network or _UNKNOWN_NETWORK]:
            yield row, network


def _by_name(epochs: list[_Epoch], network: str, station_id: str, names: Names) -> list[_Epoch]:
    """With no `*` left. As in the engine, a channel listed by name wins over a general gain."""
    is_general = any(ANY in (c.location, c.code) for c, _ in epochs)
    held = Records(names).channels(station_id) if is_general else ()
    recorded = sorted(tuple(name.split(".")[2:]) for name in held if name.startswith(f"{network}."))
    found: list[_Epoch] = []
    for rank in ((False, False), (False, True), (True, False), (True, True)):
        taken = {(c.location, c.code) for c, _ in found}
        for channel, source in epochs:
            if (channel.code == ANY, channel.location == ANY) == rank:
                free = (name for name in _names(channel, recorded) if name not in taken)
                found += [(as_named(channel, *name), source) for name in free]
    return sorted(found, key=lambda epoch: (epoch[0].location, epoch[0].code))


def _names(channel: Channel, recorded: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    def serves(code: str) -> bool:
        return code == channel.code or (
            channel.code == ANY and quantity_by_code(code) is channel.quantity
        )

    names = [n for n in recorded if channel.location in (ANY, n[0]) and serves(n[1])]
    if names or channel.code == ANY:
        return names
    return [(channel.location.replace(ANY, ""), channel.code)]


def as_named(channel: Channel, location: str, code: str) -> Channel:
    """With the direction that its last letter implies, where none is stored."""
    azimuth, dip = _DIRECTIONS.get(code[-1:], (None, None))
    return replace(
        channel,
        location=location,
        code=code,
        azimuth_deg=azimuth if channel.azimuth_deg is None else channel.azimuth_deg,
        dip_deg=dip if channel.dip_deg is None else channel.dip_deg,
    )


def _is_selected(channel: Channel, lines: list[Line], values: Values) -> bool:
    start = -math.inf if channel.start is None else channel.start
    end = math.inf if channel.end is None else channel.end
    return _is_dated(start, end, values) and any(
        start <= line.end and line.start <= end and line.takes(channel.location, channel.code)
        for line in lines
    )


def _is_dated(start: float, end: float, values: Values) -> bool:
    for edge, time in (("start", start), ("end", end)):
        before, after = values[f"{edge}before"], values[f"{edge}after"]
        if (before and time >= before.timestamp()) or (after and time <= after.timestamp()):
            return False
    return True


def _responses(keys: list[int]) -> dict[int, str]:
    rows = models.Channel.objects.filter(pk__in=keys).order_by()
    if (rows.aggregate(size=Sum(Length("response")))["size"] or 0) > _MOST_RESPONSE_BYTES:
        raise TooLarge("Those responses are over 30 MB. Ask for fewer channels.")
    return dict(rows.values_list("pk", "response"))


def _instrument(channel: Channel, source: models.Channel, responses: dict[int, str]) -> Instrument:
    known, response = source.load_instrument(with_response=False), responses.get(source.pk, "")
    return replace(known, location=channel.location, code=channel.code, response=response)
