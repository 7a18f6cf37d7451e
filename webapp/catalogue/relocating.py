"""Stored events relocated by double differences, in a job's own process. None is changed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.utils.translation import gettext_noop

from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.formats.segments import merge
from processing.location.outcomes import Outcome
from processing.location.relative.correlation import reach_s
from processing.location.relative.swarm import gather
from processing.packets import Packet
from processing.picks import Pick, PickedEvent
from processing.progress import part
from processing.remarks import Remark, listed, remark
from processing.serial import to_plain
from processing.stations import Station
from processing.workflows.relocate import by_differences
from webapp.acquisition import archive
from webapp.acquisition.recordings import recording_as_named_now
from webapp.catalogue.relocations import Moved, Relocated
from webapp.events.models import Event
from webapp.events.stations import event_stations
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.network import configuration
from webapp.network.configuration import Configuration
from webapp.network.names import named_as
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback

# Differences cancel a path only if it ends at the same place.
_SAME_SITE_KM = 0.05


def work(job: Job, report: Report) -> dict[str, Any]:
    keys, network = job.arguments["events"], configuration.current()
    rows = Event.objects.visible_to(job.owner).filter(pk__in=keys).select_related("incident")
    events, evidence = list(rows.order_by("-run", "-origin_time")), _Evidence(network)
    for done, event in enumerate(events):
        report(0.5 * done / len(events), gettext_noop("Reading the picks and waveforms"))
        evidence.add(event)
    if sum(bool(event.picks) for event in evidence.events) < 2:
        raise InputError(gettext_noop("Fewer than two of these events have picks."))
    picked = sorted(evidence.events, key=lambda event: event.origin.time if event.origin else 0)
    model = evidence.models.most_common(1)[0][0]
    swarm = gather(picked, evidence.stations.values(), model, network.settings)
    report(0.5, gettext_noop("Correlating the waveforms and relocating"))
    found, warnings = by_differences(swarm, (), merge(evidence.traces)[0], part(report, 0.5, 1))
    remarks = [*found.remarks, *evidence.remarks(len(keys) - len(events))]
    moved = tuple(map(_moved, found.outcomes, picked))
    plain: dict[str, Any] = to_plain(
        Relocated(moved, found.residuals, model.name, (*map(str, remarks), *warnings))
    )
    return plain


def _moved(outcome: Outcome, event: PickedEvent) -> Moved:
    assert event.origin is not None
    after = outcome.hypocentre.origin if outcome.hypocentre else None
    reason = outcome.reason if event.picks else remark("It has no picks.")
    return Moved(int(event.id), event.magnitude, event.origin, after, reason)


@dataclass
class _Evidence:
    """Stations have today's names. Of the waveforms, only the seconds about the picks are kept."""

    network: Configuration
    events: list[PickedEvent] = field(default_factory=list)
    stations: dict[str, Station] = field(default_factory=dict)
    traces: list[Packet] = field(default_factory=list)
    models: Counter[VelocityModel] = field(default_factory=Counter)
    displaced: set[str] = field(default_factory=set)
    unrecorded: int = 0
    _played: tuple[int, Playback | None, Sequence[Packet]] = (0, None, ())

    def add(self, event: Event) -> None:
        """It starts where the catalogue has it, with the analyst's picks if there are any."""
        answer = event.answer()
        origin = answer.snapshot.origin
        sites = (*event_stations(event, answer.snapshot), *answer.snapshot.picked_stations)
        # An operator's correction takes the hypocentre away, but its picks are as good as before.
        solution = event.load_solution()
        found = solution.hypocentre if solution else event.newest_revision().load().hypocentre
        used = (
            [replace(a.pick, station=a.station) for a in found.arrivals if a.used] if found else []
        )
        picks = tuple(self._placed(event, used, {site.id: site for site in sites}))
        self.events.append(PickedEvent(str(event.pk), picks, origin, event.magnitude))
        if picks:
            regional = self.network.for_files().model_at(origin.latitude, origin.longitude)
            self.models[answer.model or regional] += 1
            traces = list(self._about(picks, self._recorded(event, picks)))
            self.traces += traces
            self.unrecorded += not traces

    def remarks(self, lost: int) -> Iterator[Remark]:
        if lost:
            yield remark("Events deleted, or no longer shared: {count}.", count=lost)
        if self.unrecorded:
            text = "Events with no stored waveforms, relocated by their picks alone: {count}."
            yield remark(text, count=self.unrecorded)
        if self.displaced:
            yield remark(
                "Picks from before a station was moved are left out: {names}.",
                names=listed(sorted(self.displaced)),
            )
        if len(self.models) > 1:
            yield remark("The events were located in several models. The commonest is used.")

    def _placed(self, event: Event, picks: list[Pick], sites: dict[str, Station]) -> Iterator[Pick]:
        for pick in picks:
            if (site := sites.get(pick.station)) is None:
                continue
            if hasattr(event.run, "feed"):
                site = named_as(site, self.network.names.holder(site.id, pick.time))
            known = self.stations.setdefault(site.id, site)
            ends = known.latitude, known.longitude, site.latitude, site.longitude
            if distance_km(*ends) <= _SAME_SITE_KM:
                yield replace(pick, station=site.id)
            else:
                self.displaced.add(site.id)

    def _recorded(self, event: Event, picks: Sequence[Pick]) -> Sequence[Packet]:
        """A run's short recording is read once for all of its events, a long one in stretches."""
        try:
            if self._played[0] != event.run_id:
                playback = Playback.objects.filter(run=event.run_id).first()
                whole = playbacks.load(playback) if playback and not playback.blocks else ()
                self._played = event.run_id, playback, whole
            _, playback, short = self._played
            if playback:
                reach, times = reach_s(self.network.settings), [pick.time for pick in picks]
                return short or playbacks.load(playback, min(times) - reach, max(times) + reach)
            recording = recording_as_named_now(event)
        except (OSError, ValueError, InputError):
            return ()
        return recording.traces if recording else ()

    def _about(self, picks: Sequence[Pick], traces: Sequence[Packet]) -> Iterator[Packet]:
        reach = reach_s(self.network.settings)
        for name in {pick.station for pick in picks}:
            times, code = [p.time for p in picks if p.station == name], self.stations[name].code
            for trace in (trace for trace in traces if trace.channel.split(".")[1] == code):
                cut = archive.cut(trace, min(times) - reach, max(times) + reach)
                if len(cut.counts):
                    yield replace(cut, counts=cut.counts.copy())
