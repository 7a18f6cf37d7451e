"""Changing thresholds: checked as a whole, and written in the history."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext

from alerts.locks import Lock
from processing.errors import InputError
from processing.settings import Setting, describe_settings
from webapp.network import configuration
from webapp.network.configuration import NETWORK, Overrides, Value
from webapp.network.models import Station, Threshold, ThresholdChange

# Values by station id and then by name. `None` unsets one.
Edits = Mapping[str, Mapping[str, Value | None]]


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
    return change_all({station: values}, author, reason)[station]


@transaction.atomic
def change_all(edits: Edits, author: str, reason: str = "") -> dict[str, tuple[Change, ...]]:
    """As `change`, at several stations. It is one change, checked as a whole and undone as one."""
    hold()
    proposals = propose_all(edits)
    batch = 1 + (ThresholdChange.objects.aggregate(last=Max("batch"))["last"] or 0)
    line = {"author": author[:150], "reason": reason[:300], "batch": batch, "time": timezone.now()}
    rows = {str(row): row for row in Station.objects.all()}
    changed = {(each.station, one.name): one for each in proposals for one in each.changes}
    stored = Threshold.objects.select_related("station")
    if outdated := [t.pk for t in stored if (str(t.station or NETWORK), t.name) in changed]:
        Threshold.objects.filter(pk__in=outdated).delete()
    Threshold.objects.bulk_create(
        Threshold(name=name, station=rows[station] if station else None, value=one.new)
        for (station, name), one in changed.items()
        if not one.inherited
    )
    ThresholdChange.objects.bulk_create(
        ThresholdChange(station=station, **line, **vars(one))
        for (station, _), one in changed.items()
    )
    return {proposal.station: proposal.changes for proposal in proposals}


def hold() -> None:
    """Keep others out until this transaction ends: two valid changes can make an invalid one."""
    Lock.THRESHOLDS.hold()


def propose(values: Mapping[str, Value | None], station: str = NETWORK) -> Proposal:
    """What `change` would do. Raises InputError."""
    return propose_all({station: values})[0]


def propose_all(edits: Edits) -> list[Proposal]:
    """What `change_all` would do. Each proposal's `after` has the changes of all."""
    current = configuration.current()
    stored = dict(current.stored)
    for station, values in edits.items():
        stored[station] = _edited(stored.get(station, {}), values, station)
    after = current.refuse_new_contradictions(stored)
    network, stations = configuration.settings_with(current.defaults, after)
    proposals = []
    for station, values in edits.items():
        old = current.station_settings.get(station, current.settings)
        new, own = stations.get(station, network), stored[station]
        changes = tuple(
            Change(name, getattr(old, name), getattr(new, name), name not in own)
            for name in values
            if own.get(name) != current.stored.get(station, {}).get(name)
        )
        proposals.append(Proposal(station, changes, current.overrides, after))
    return proposals


def _edited(
    was: Mapping[str, Value], values: Mapping[str, Value | None], station: str
) -> dict[str, Value]:
    if station and not Station.objects.named(station).exists():
        raise InputError(gettext("There is no station {station}.").format(station=station))
    own = dict(was)
    for name, value in values.items():
        setting = _declared(name, station)
        if value is None:
            own.pop(name, None)
        else:
            own[name] = setting.parse(value)
    return own


def _declared(name: str, station: str) -> Setting:
    setting = next((s for s in describe_settings() if s.name == name), None)
    if setting is None:
        raise InputError(gettext("There is no threshold {name}.").format(name=name))
    if station and not setting.per_station:
        raise InputError(gettext("{name} is the same for the whole network.").format(name=name))
    return setting
