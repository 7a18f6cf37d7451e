"""Stations with their present health and their uptime, as lines of a list."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone

from processing.formats.tables.columns import words
from processing.monitor.health import NetworkHealth, StationHealth
from webapp.acquisition import history
from webapp.acquisition.condition import DISABLED, Condition, condition, explanations
from webapp.acquisition.gauges.hearing import gauge_state
from webapp.acquisition.records import Records
from webapp.network import configuration
from webapp.network.models import Station
from webapp.site.wording import say
from webapp.stations.recordings import DAYS

# Those that need attention come first.
GRADES = ("down", "impaired", "working", "unknown")


@dataclass(frozen=True)
class Line:
    station: Station
    condition: Condition
    health: StationHealth | None
    silent_s: float | None
    uptime: float | None

    @property
    def explanations(self) -> list[str]:
        return [say(remark) for remark in explanations(self.health)] if self.health else []

    def matches(self, search: str) -> bool:
        """Any of the terms, which have commas between, in any case and with or without accents."""
        text = " ".join(words(f"{self.station} {self.station.town} {self.station.label}"))
        terms = [term for part in search.split(",") if (term := " ".join(words(part)))]
        return not terms or any(term in text for term in terms)


def roster(stations: Iterable[Station], network: NetworkHealth | None) -> list[Line]:
    by_id = {str(station): station for station in stations}
    healths = {health.station: health for health in network.stations} if network else {}
    since = timezone.now().date() - timedelta(DAYS)
    current = configuration.current()
    uptimes = history.uptimes(current.names, by_id, since)
    monitored = {station.id for station in current.stations}
    gauges = {gauge.id: gauge for gauge in current.gauges if gauge.id not in monitored}
    lines = []
    for name, station in by_id.items():
        health = healths.get(name) if station.enabled else None
        state = condition(health.state if health else None) if station.enabled else DISABLED
        heard = health.last_arrival if health else None
        silent_s = max(network.as_of - heard, 0.0) if network and heard else None
        if gauge := gauges.get(name):
            found, silent_s = gauge_state(gauge, Records(current.names), time.time())
            state = condition(found)
        lines.append(Line(station, state, health, silent_s, uptimes.get(name)))
    return sorted(lines, key=lambda line: GRADES.index(line.condition.grade))
