"""Which stored data a trial plays, and reading them."""

from dataclasses import dataclass
from datetime import timedelta

from processing.errors import InputError
from processing.observations import Origin
from processing.recording import Recording
from processing.times import to_datetime
from webapp.acquisition.recordings import recording_as_named_now
from webapp.acquisition.records import Records
from webapp.events.models import Event, Run
from webapp.network import configuration
from webapp.pipeline import playbacks
from webapp.pipeline.feeds import fed_run_id
from webapp.pipeline.models import Playback
from webapp.trials.comparison import Pair
from webapp.trials.models import Case, Trial

_MOST_LIVE_EVENTS = 20
_MOST_OTHERS = 5
# Quiet data are where false events show. A large network gets less of them, to fit in memory.
_QUIET_SPAN_S = (120.0, 1800.0)
_QUIET_STATION_SECONDS = 100_000.0


@dataclass(frozen=True)
class Material:
    """`stored` are the events that the system has in the recording's span."""

    recording: Recording
    origin: Origin | None
    stored: tuple[Pair, ...]


def choose_cases(trial: Trial) -> list[Case]:
    """The latest live data and events, then replays and drills. A file is played only once."""
    cases = []
    if (live := fed_run_id()) and (stations := configuration.current().stations):
        shortest, longest = _QUIET_SPAN_S
        span_s = min(max(_QUIET_STATION_SECONDS / len(stations), shortest), longest)
        start = trial.created - timedelta(seconds=span_s)
        cases.append(Case(trial=trial, run_id=live, start=start))
    kept = Event.objects.filter(run__feed__isnull=False, declared=True)
    for events in (
        kept.filter(run__kind=Run.Kind.LIVE)[:_MOST_LIVE_EVENTS],
        kept.exclude(run__kind=Run.Kind.LIVE)[:_MOST_OTHERS],
    ):
        cases += [Case(trial=trial, run_id=event.run_id, event=event) for event in events]
    played = Playback.objects.filter(run__events__isnull=False, run__job=None).order_by("run_id")
    newest = sorted(dict(played.values_list("traces", "run_id")).values(), reverse=True)
    return cases + [Case(trial=trial, run_id=run_id) for run_id in newest[:_MOST_OTHERS]]


def load(case: Case) -> Material:
    """Raises InputError or OSError if the data are gone."""
    recording = _recording(case)
    if recording is None or not recording.traces:
        raise InputError("There are no samples.")
    events = case.run.events.filter(declared=True)
    if case.event_id or case.start:
        first = min(trace.start for trace in recording.traces)
        last = max(trace.end for trace in recording.traces)
        events = events.filter(origin_time__range=(to_datetime(first), to_datetime(last)))
    return Material(recording, case.run.load_origin(), tuple(map(_stored, events)))


def _recording(case: Case) -> Recording | None:
    if case.event:
        return recording_as_named_now(case.event)
    if case.start:
        records = Records(configuration.current().names)
        traces = records.read("*.*.*.*", case.start.timestamp(), case.trial.created.timestamp())
        return Recording(configuration.current().stations, traces)
    traces = tuple(playbacks.load(Playback.objects.get(run=case.run)))
    return Recording(case.run.load_stations(), traces)


def _stored(event: Event) -> Pair:
    return Pair(event.listed_origin(), event.pk, cancelled=event.cancelled)
