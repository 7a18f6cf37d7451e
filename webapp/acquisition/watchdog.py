"""The watchdog role: it tells operators what is wrong, and keeps the record of uptime."""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import redis
from django.db import transaction

from processing.monitor.health import NetworkHealth
from processing.remarks import remark
from processing.stations import Quantity, Station, quantity_by_code
from processing.times import to_datetime
from webapp.acquisition import diagnosis, history
from webapp.acquisition.announcer import Announcer
from webapp.acquisition.diagnosis import Findings
from webapp.acquisition.notices import close_quietly, forget_old_faults, raise_notice
from webapp.acquisition.spans import Span, joined
from webapp.network import configuration
from webapp.pipeline import reports
from webapp.pipeline.feeds import fed_run_id

_EVERY_S = 1.0
_TALLY_EVERY_S = 60.0
# A longer wait between two looks is an outage, and counts as time down.
_LONGEST_LOOK_S = 10.0
# The other roles may still be starting.
_PATIENCE_S = 30.0
# An upgrade or a restart takes less.
_LONG_ABSENCE_S = 600.0


class Watchdog:
    def __init__(self) -> None:
        self._started = self._looked = self._tallied = time.time()
        self._announcer = Announcer(self._started)
        self._up_s: dict[str, float] = defaultdict(float)
        self._working: list[Span] = []

    def step(self) -> None:
        self.look(time.time())
        time.sleep(_EVERY_S)

    def look(self, now: float) -> None:
        if now < self._looked:  # the clock was set back, and every wait would grow by as much
            self._started, self._tallied = now - _PATIENCE_S, now
            self._announcer = Announcer(now)
        network = configuration.current()
        try:
            findings = diagnosis.find(now, network.settings.silence_s)
        except (redis.ConnectionError, redis.TimeoutError):
            findings = Findings((diagnosis.stopped("Redis"),), diagnosis.SYSTEM_KINDS - {"part"})
        findings = replace(findings, troubles=(*findings.troubles, *diagnosis.of_warnings()))
        if now - self._started > _PATIENCE_S:
            self._announcer.announce(findings, now, {s.id for s in network.stations})
        before, self._looked = self._looked, now
        elapsed_s = now - before
        if findings.network and 0 < elapsed_s < _LONGEST_LOOK_S:
            for station in findings.network.stations:
                self._up_s[station.station] += elapsed_s * station.state.is_working
            if _can_detect(findings.network, network.stations):
                self._working = joined([*self._working, (before, now)])
            is_whole = not any(trouble.kind == "part" for trouble in findings.troubles)
            self._up_s[history.SYSTEM] += elapsed_s * is_whole
        if now - self._tallied >= _TALLY_EVERY_S:
            self._tally([station.id for station in network.stations], now)

    def _tally(self, stations: list[str], now: float) -> None:
        if (run_id := fed_run_id()) is not None:
            up_s = {name: self._up_s[name] for name in (history.SYSTEM, *stations)}
            with transaction.atomic():
                _tell_of_absence(history.last_tally(now), self._tallied)
                history.add_uptime(up_s, self._tallied, now)
                history.add_working(self._working)
        self._tallied, self._up_s, self._working = now, defaultdict(float), []
        forget_old_faults()
        if run_id is not None:
            history.store_positions(reports.positions(run_id))


def _tell_of_absence(left: float | None, back: float) -> None:
    """Nothing could say so while it lasted."""
    if left is not None and back - left > _LONG_ABSENCE_S:
        said = remark(
            "Vigía kept no watch from {start} to {end} UTC, and is running again. An earthquake in "
            "that time may have had no warning.",
            start=f"{to_datetime(left):%Y-%m-%d %H:%M}",
            end=f"{to_datetime(back):%Y-%m-%d %H:%M}",
        )
        close_quietly(pk=raise_notice("absence", said).pk)


def _can_detect(health: NetworkHealth, stations: Iterable[Station]) -> bool:
    """GNSS alone misses all but great earthquakes, so it stands in for no seismic sensor."""
    if all(c.quantity is Quantity.DISPLACEMENT for station in stations for c in station.channels):
        return health.working > 0
    return any(
        quantity_by_code(channel.channel.rpartition(".")[2]) is not Quantity.DISPLACEMENT
        for station in health.stations
        for channel in station.channels
        if channel.is_main and channel.state.is_working
    )
