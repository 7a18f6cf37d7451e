"""Putting a calibration's constants in force."""

import zlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils.translation import gettext

from processing.errors import InputError
from processing.magnitude.calibration import Calibration, Changes
from processing.magnitude.fitting import Outcome
from processing.settings import describe_settings
from processing.settings.shaking import FACTORS
from webapp.calibration.terms import Terms
from webapp.network import configuration, thresholds
from webapp.network.configuration import NETWORK, Configuration
from webapp.network.models import Station
from webapp.network.thresholds import Change
from webapp.site.wording import say

# Each law's constants make sense only together.
LAWS = (
    {
        "s_minus_p_speed_km_s", "predictor_form", "predictor_constant", "predictor_a",
        "predictor_d", "predictor_f", "predictor_correction", "predictor_quiet_correction",
    },
    {"pd_constant", "pd_a", "pd_e", "pd_correction", "pd_narrow_correction"},
    {"ml_correction", "ml_site_error"},
    {"spectral_correction", "spectral_site_error"},
    *({name} for name in FACTORS),
)  # fmt: skip


@dataclass(frozen=True)
class Plan:
    """Changes by station id, the network's first. `unknown` names stations that we do not have."""

    changes: dict[str, tuple[Change, ...]]
    unknown: tuple[str, ...]


def basis(current: Configuration, of_terms: bool = False) -> dict[str, dict[str, Any]]:
    """The values in force that a calibration depends on or replaces, by station id."""
    groups = ("early magnitude", *(("spectral magnitude", "shaking") if of_terms else ()))
    names = [setting.name for setting in describe_settings() if setting.group in groups]
    found = {NETWORK: {name: getattr(current.settings, name) for name in names}}
    for station, own in current.overrides.items():
        if station != NETWORK and (held := {name: own[name] for name in names if name in own}):
            found[station] = held
    if of_terms:  # they are relative to what is predicted for a station's ground
        ground = current.atlas, [(s.id, s.vs30_m_s) for s in current.stations if s.vs30_m_s]
        found[NETWORK]["ground"] = zlib.crc32(repr(ground).encode())
    return found


def plan(calibration: Calibration, current: Configuration) -> Plan:
    """What adopting would change.

    A station loses its own constants of a law that was fitted anew: a shift that suited the old
    slopes would spoil the new ones.
    """
    fitted, unknown = _by_station_id(calibration)
    network, _ = calibration.applied(current.settings)
    changes = {
        NETWORK: tuple(
            Change(name, getattr(current.settings, name), new, False)
            for name, new in calibration.changes.items()
            if {getattr(current.settings, name), current.stored.get(NETWORK, {}).get(name, new)}
            != {new}
        )
    }
    for station in sorted({*fitted, *current.stored} - {NETWORK}):
        values, own = fitted.get(station, {}), current.stored.get(station, {})
        old = current.station_settings.get(station, current.settings)
        renewed = {name for law in LAWS if law & {*calibration.changes, *values} for name in law}
        changes[station] = (
            *(
                Change(n, getattr(old, n), new, False)
                for n, new in values.items()
                if new != own.get(n)
            ),
            *(
                Change(n, own[n], getattr(network, n), True)
                for n in own
                if n in renewed - {*values}
            ),
        )
    return Plan({station: found for station, found in changes.items() if found}, unknown)


@transaction.atomic
def adopt(outcome: Outcome | Terms, made_under: dict[str, dict[str, Any]], author: str) -> Plan:
    """All of it or, with an InputError, none. `made_under` is the `basis` of the fit."""
    thresholds.hold()
    current = configuration.current()
    if basis(current, isinstance(outcome, Terms)) != made_under:
        raise InputError(gettext("The constants have changed since this fit was made. Fit again."))
    planned = plan(outcome.calibration, current)
    edits = {
        station: {one.name: None if one.inherited else one.new for one in changes}
        for station, changes in planned.changes.items()
    }
    thresholds.change_all(edits, author, _reason(outcome))
    return planned


def _reason(outcome: Outcome | Terms) -> str:
    if isinstance(outcome, Terms):
        return gettext("Station terms from {count} earthquakes").format(count=len(outcome.events))
    return gettext(
        "Calibration on {source}: {records} records of {earthquakes} earthquakes"
    ).format(
        source=say(outcome.evidence.source),
        records=len(outcome.evidence.examples),
        earthquakes=outcome.evidence.earthquakes,
    )


def _by_station_id(calibration: Calibration) -> tuple[dict[str, Changes], tuple[str, ...]]:
    """A table may give a station's code alone, if only one network has it."""
    by_id, by_code = defaultdict(list), defaultdict(list)
    for row in Station.objects.all():
        by_id[str(row).casefold()].append(row)
        by_code[row.code.casefold()].append(row)
    fitted, unknown = {}, []
    for name, values in sorted(calibration.station_changes.items()):
        same = by_id[name.casefold()] or by_code[name.casefold()]
        if len(same) == 1 and str(same[0]) not in fitted:
            fitted[str(same[0])] = values
        else:
            unknown.append(name)
    return fitted, tuple(unknown)
