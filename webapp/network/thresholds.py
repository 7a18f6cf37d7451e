"""Changing thresholds: checked as a whole, and written in the history."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext

from alerts.locks import Lock
from processing.errors import InputError
from processing.settings import Setting, Settings, describe_settings
from webapp.network import configuration
from webapp.network.configuration import NETWORK, Overrides, Value
from webapp.network.models import Station, Threshold, ThresholdChange


@dataclass(frozen=True)
class Change:
    """The values in force. With `inherited`, the new one is the network's or the default."""

    name: str
    old: Value
    new: Value
    inherited: bool


@dataclass(frozen=True)
class Proposal:
    """Valid changes for one station or for the network, and all overrides before and after."""

    station: str
    changes: tuple[Change, ...]
    before: Overrides
    after: Overrides

    @property
    def values(self) -> dict[str, Value | None]:
        """What to give `change`."""
        return {one.name: None if one.inherited else one.new for one in self.changes}


def change(
    values: Mapping[str, Value | None], author: str, station: str = NETWORK, reason: str = ""
) -> tuple[Change, ...]:
    """Set thresholds by name, for a station's id or else for the network. `None` unsets one.

    All are set or, with an InputError, none. Returns what really changed.
    """
    with transaction.atomic():
        hold()
        changes = propose(values, station).changes
        row = Station.objects.named(station).get() if station else None
        for one in changes:
            Threshold.objects.filter(name=one.name, station=row).delete()
            if not one.inherited:
                Threshold.objects.create(name=one.name, station=row, value=one.new)
            ThresholdChange.objects.create(
                author=author[:150], station=station, reason=reason[:300], **vars(one)
            )
    return changes


def hold() -> None:
    """Keep others out until this transaction ends: two valid changes can make an invalid one."""
    Lock.THRESHOLDS.hold()


def propose(values: Mapping[str, Value | None], station: str = NETWORK) -> Proposal:
    """What `change` would do. Raises InputError."""
    if station and not Station.objects.named(station).exists():
        raise InputError(gettext("There is no station {station}.").format(station=station))
    current = configuration.current()
    was = current.overrides.get(station, {})
    own = dict(was)
    for name, value in values.items():
        setting = _declared(name, station)
        if value is None:
            own.pop(name, None)
        else:
            own[name] = setting.parse(value)
    after = {key: held for key, held in {**current.overrides, station: own}.items() if held}
    network, stations = configuration.settings_with(current.defaults, after)
    old = current.station_settings.get(station, current.settings)
    new = stations.get(station, network)
    _check_speeds(new)
    changes = tuple(
        Change(name, getattr(old, name), getattr(new, name), name not in own)
        for name in values
        if own.get(name) != was.get(name)
    )
    return Proposal(station, changes, current.overrides, after)


def _declared(name: str, station: str) -> Setting:
    setting = next((s for s in describe_settings() if s.name == name), None)
    if setting is None:
        raise InputError(gettext("There is no threshold {name}.").format(name=name))
    if station and not setting.per_station:
        raise InputError(gettext("{name} is the same for the whole network.").format(name=name))
    return setting


def _check_speeds(settings: Settings) -> None:
    if settings.s_speed_km_s >= settings.p_speed_km_s:
        raise InputError(gettext("s_speed_km_s must be less than p_speed_km_s."))
