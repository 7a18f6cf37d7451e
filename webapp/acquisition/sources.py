"""Keeps a link open to every source that is enabled, as the configuration changes."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from django.forms import model_to_dict

from webapp.acquisition import archive, bookmarks, health
from webapp.acquisition.arrivals import Arrival, Mark
from webapp.acquisition.folder import FolderSource
from webapp.acquisition.gauges.polling import PolledSource
from webapp.acquisition.gnss import reports
from webapp.acquisition.gnss.sources import GnssSources, archive_what_waited
from webapp.acquisition.link import Link
from webapp.acquisition.models import Bookmark
from webapp.acquisition.outlet import Outlet
from webapp.acquisition.refill import Refill
from webapp.acquisition.seedlink.source import SeedLinkSource, Streams, wanted_streams
from webapp.acquisition.stretches import Gains
from webapp.network import configuration
from webapp.network.configuration import Configuration
from webapp.network.models import Source
from webapp.network.names import codes
from webapp.pipeline.feeds import end_fed_run, fed_run_id, open_fed_run
from webapp.runtime.heartbeats import Heartbeat

_POLL_S = 0.5
_ARCHIVE_STUCK_S = 60.0
_REFILL_AGAIN_S = 600.0


class Sources:
    """The live run lasts while a real source exists, and the exercise while one is enabled."""

    def __init__(self) -> None:
        self._links: dict[int, Link] = {}
        self._refills: dict[int, Refill] = {}
        self._next_refill: dict[int, float] = {}
        self._incomplete: set[int] = set()
        self._outlets: dict[bool, Outlet] = {}
        self._gnss: dict[bool, GnssSources] = {}
        self._unsaved: dict[tuple[int, str], Mark] = {}
        self._gains: dict[int, Gains] = defaultdict(Gains)
        self._applied: object = None
        self._archive_beat = Heartbeat(health.ARCHIVE)

    def step(self) -> None:
        self._report()
        self._save_marks()
        network, runs = configuration.current(), (fed_run_id(False), fed_run_id(True))
        if (network.version, runs) != self._applied:
            self._apply(network)
            self._applied = network.version, runs
        for pk in self._incomplete & self._links.keys():
            self._refill(self._links[pk], network)
        time.sleep(_POLL_S)

    def close(self) -> None:
        self._stop(list(self._links))
        for exercise, outlet in self._outlets.items():
            self._gnss[exercise].stop()
            outlet.close()
        self._save_marks()

    def _apply(self, network: Configuration) -> None:
        sources = list(Source.objects.select_related("station"))
        Bookmark.objects.exclude(pk__in=[source.pk for source in sources]).delete()
        enabled = {source.pk: source for source in sources if source.enabled}
        stale = [
            pk
            for pk, link in self._links.items()
            if pk not in enabled or _identity(enabled[pk]) != _identity(link.source)
        ]
        self._stop(stale)
        self._keep_outlet(False, any(not source.exercise for source in sources))
        self._keep_outlet(True, any(source.exercise for source in enabled.values()))
        for outlet in self._outlets.values():
            outlet.names = network.names
            outlet.archiver.reserve_bytes = network.settings.archive_reserve_gb * 1e9
        for pk, source in enabled.items():
            if not source.is_gnss:
                self._tend(source, self._links.get(pk), network)
        for exercise, gnss in self._gnss.items():
            gnss.apply(
                (s for s in enabled.values() if s.is_gnss and s.exercise == exercise), network
            )

    def _stop(self, stale: list[int]) -> None:
        links = [self._links.pop(pk) for pk in stale]
        links += [self._refills.pop(pk).link for pk in stale if pk in self._refills]
        for wait_s in (0.0, 1.0):
            for link in links:
                link.stop(wait_s)

    def _keep_outlet(self, exercise: bool, wanted: bool) -> None:
        run_id = open_fed_run(exercise) if wanted else fed_run_id(exercise)
        outlet = self._outlets.get(exercise)
        if outlet and (outlet.run_id != run_id or not wanted):
            self._stop([pk for pk, link in self._links.items() if link.source.exercise == exercise])
            self._gnss.pop(exercise).stop()
            self._collect_marks()
            self._outlets.pop(exercise).close()
            self._collect_gains(outlet)
        if run_id is None or exercise in self._outlets:
            return
        if wanted:
            known = health.current(exercise)
            stepped_s = (known and known.clock_error_s) or 0.0
            outlet = Outlet(run_id, archive.root(exercise), stepped_s)
            archive_what_waited(outlet)
            self._outlets[exercise], self._gnss[exercise] = outlet, GnssSources(outlet)
            outlet.start()
        else:
            end_fed_run(run_id)

    def _tend(self, source: Source, link: Link | None, network: Configuration) -> None:
        streams = _streams(source, network)
        timeout_s = network.settings.link_timeout_s
        if isinstance(link, SeedLinkSource):
            link.streams, link.timeout_s = streams, timeout_s
        if isinstance(link, PolledSource):
            link.every_s = network.settings.sea_poll_s
        if link or source.exercise not in self._outlets:
            return
        put = self._outlets[source.exercise].put
        self._links[source.pk] = link = _link(source, network, bookmarks.marks(source), put)
        self._incomplete.add(source.pk)
        link.start()

    def _refill(self, live: Link, network: Configuration) -> None:
        """Once the archive works again, fetch what it has left out."""
        source, archiver = live.source, self._outlets[live.source.exercise].archiver
        if refill := self._refills.get(source.pk):
            if refill.must_wait:
                self._refills.pop(source.pk).link.stop(0.0)
                if live.health().problem:  # the second link may be its cause
                    self._next_refill[source.pk] = time.monotonic() + _REFILL_AGAIN_S
            elif refill.is_done():
                bookmarks.forget_missed(source, refill.until)
                del self._refills[source.pk]
        elif archiver.has_recovered and time.monotonic() >= self._next_refill.get(source.pk, 0.0):
            if missed := bookmarks.missed(source):
                marks = bookmarks.marks(source)
                opener = partial(_link, source, network, marks | missed)
                until = {key: marks.get(key, 0) for key in missed}
                self._refills[source.pk] = Refill(opener, until, live, archiver)
            else:
                self._incomplete.discard(source.pk)

    def _collect_marks(self) -> None:
        for outlet in self._outlets.values():
            for mark in outlet.safe_marks():
                earlier = self._unsaved.get(key := (mark.source, mark.key))
                is_after_loss = mark.after_loss or bool(earlier and earlier.after_loss)
                self._unsaved[key] = replace(mark, after_loss=is_after_loss)
                if is_after_loss:
                    self._incomplete.add(mark.source)
            self._collect_gains(outlet)

    def _collect_gains(self, outlet: Outlet) -> None:
        while outlet.archiver.gained:
            self._gains[outlet.run_id].join(outlet.archiver.gained.popleft())

    def _save_marks(self) -> None:
        """A bookmark passes nothing that the second pass has not been told of."""
        self._collect_marks()
        for run_id in list(self._gains):
            self._gains[run_id].store(run_id)
            del self._gains[run_id]
        for source in {source for source, _ in self._unsaved}:
            bookmarks.save(source, [m for m in self._unsaved.values() if m.source == source])
        self._unsaved.clear()

    def _report(self) -> None:
        outlets = self._outlets.values()
        if all(time.monotonic() - outlet.archived_at < _ARCHIVE_STUCK_S for outlet in outlets):
            self._archive_beat()
        problem = next(filter(None, (outlet.archiver.problem for outlet in outlets)), None)
        sources = [link.health() for link in self._links.values()]
        sources += [report for gnss in self._gnss.values() for report in gnss.health()]
        reports.publish([feed for gnss in self._gnss.values() for feed in gnss.feeds()])
        health.publish_ingest(health.IngestHealth(time.time(), sources, problem))


def _identity(source: Source) -> object:
    """A link is opened anew when any of this changes."""
    station = source.station
    return model_to_dict(source, exclude=["selectors"]), str(station), station and station.sea_level


def _streams(source: Source, network: Configuration) -> Streams:
    own = {station.id: station for station in (*network.stations, *network.gauges)}.values()
    stations = (*own, *network.names.still_sent(own))
    return wanted_streams(source.selector_list(), stations)


def _link(
    source: Source, network: Configuration, marks: Mapping[str, int], put: Callable[[Arrival], None]
) -> Link:
    if source.kind == Source.Kind.FOLDER:
        former = [codes(tenure.name)[1] for tenure in network.names.of(str(source.station))]
        is_gauge = any(gauge.id == str(source.station) for gauge in network.gauges)
        return FolderSource(source, marks, put, former, is_gauge)
    if source.kind == Source.Kind.POLLED:
        return PolledSource(source, marks, put, network.settings.sea_poll_s)
    streams = _streams(source, network)
    return SeedLinkSource(source, marks, put, streams, network.settings.link_timeout_s)
