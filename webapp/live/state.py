"""What the live page shows of a run, besides waveforms, read from the database in parts.

Each part has a cheap version, and is built again only when that changes.
"""

import json
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db.models import Count, TextField
from django.db.models.functions import MD5, Cast
from django.template.loader import render_to_string
from django.utils import timezone, translation

from alerts.models import Incident
from processing.monitor.health import ChannelHealth, State
from processing.stations import Station
from webapp.access.roles import Role
from webapp.acquisition.condition import condition, current_health
from webapp.events.headline import headline, listing
from webapp.events.models import Event, Run
from webapp.events.scene import rupture_to_show, scene, site, timeline
from webapp.events.table import station_rows
from webapp.live.choice import event_to_show, in_order, is_open, is_warned
from webapp.network import configuration
from webapp.network.names import Names
from webapp.pipeline import reports
from webapp.pipeline.models import SourceFeed
from webapp.runtime.connections import OUTAGES
from webapp.warning.waves import waves

# On a network that never stops, a station does not stay lit for ever.
_LIT_FOR = timedelta(minutes=10)
_MOST_ACTIVATIONS = 4000
_RECENT_EVENTS, _MOST_EVENTS = 8, 40
_HEALTH_EVERY_S = 1.5

_Message = Callable[[], dict[str, Any]]
_Builder = tuple[str, object, Callable[[], _Message]]


@dataclass(frozen=True)
class Part:
    """One message, ready to send in each language."""

    type: str
    version: object
    texts: Mapping[str, str]


@dataclass(frozen=True)
class _Network:
    version: object
    stations: tuple[Station, ...]
    towns: Mapping[str, str]
    names: Names


@dataclass(frozen=True)
class _Health:
    """`states` is `None` while the monitor is not reporting."""

    read_at: float
    states: Mapping[str, State] | None
    channels: tuple[ChannelHealth, ...] = ()


@dataclass(frozen=True)
class RunState:
    """A run is `fed` if its data come from sources: then it has health and an archive."""

    run: Run
    fed: bool
    network: _Network
    health: _Health | None
    parts: Mapping[object, Part]

    @property
    def is_analysed(self) -> bool:
        """False if data may be arriving with nothing looking for earthquakes in them."""
        return self.health is None or self.health.states is not None

    def parts_for(self, role: Role, event_id: int | None) -> list[Part]:
        run = "run with its error" if role >= Role.ANALYST else "run"
        event = event_id if event_id in self.parts else "event"
        keys = run, "runs", "health", "activations", "shaking", "events", event
        return [self.parts[key] for key in keys]


def read_state(
    run_id: int, known: RunState | None = None, chosen_events: Collection[int] = ()
) -> RunState | None:
    """The run's state, sharing with `known` the parts that have not changed."""
    runs = Run.objects.defer("stations", "settings", "warnings")
    run = runs.filter(pk=run_id).first()
    if run is None:
        return None
    fed = SourceFeed.objects.filter(run=run).exists()
    endless = fed or run.kind == Run.Kind.LIVE
    network = _network(run, fed and not run.ended, known)
    health = _health(run, known) if fed and not run.ended else None
    states = health.states if health else None
    onsets = _onsets(run, endless)
    felt = _felt(run)
    events = _recent_events(run)
    featured = event_to_show(events, run, endless)
    others = list(runs.playing().order_by("started"))

    def of_event(event: Event | None) -> _Builder:
        count = event and event.revisions.aggregate(Count("id"))
        version = (run.ended, count, event and _version(event))
        return "event", version, partial(_event, run, event, network.stations)

    of_run = (run.ended, run.error, network.version)
    builders: dict[object, _Builder] = {
        "run": ("run", of_run, partial(_run, run, fed, network, False)),
        "run with its error": ("run", of_run, partial(_run, run, fed, network, True)),
        "runs": ("runs", [other.pk for other in others], partial(_runs, run, others)),
        "health": ("health", (bool(health), states), partial(_conditions, health)),
        "activations": ("activations", onsets, lambda: lambda: {"onsets": onsets}),
        "shaking": ("shaking", (felt, network.version), partial(_shaking, felt, network)),
        "events": (
            "events",
            [(_version(event), is_open(event, run)) for event in events],
            partial(_events, run, events),
        ),
        "event": of_event(featured),
    }
    builders |= {event.pk: of_event(event) for event in run.events.filter(pk__in=chosen_events)}
    built = list(known.parts.values()) if known else []
    parts = {}
    for key, (kind, version, build) in builders.items():
        # The featured event may also be one that a viewer chose.
        same = built if kind == "event" else [known.parts[key]] if known else []
        part = next((p for p in same if (p.type, p.version) == (kind, version)), None)
        parts[key] = part or Part(kind, version, _in_each_language(kind, build()))
        built.append(parts[key])
    return RunState(run, fed, network, health, parts)


def _version(event: Event) -> tuple[object, ...]:
    """A warning runs out with no new version of its standing."""
    standing = event.standing()
    in_force = standing.version, standing.shaking, standing.threat is None
    return event.pk, event.revision_number, event.updated, in_force


def _network(run: Run, configured: bool, known: RunState | None) -> _Network:
    digest = Run.objects.filter(pk=run.pk).values_list(MD5(Cast("stations", TextField())))
    version = configuration.version() if configured else digest.first()
    if known and known.network.version == version:
        return known.network
    if not configured:
        return _Network(version, run.load_stations(), {}, Names())
    network = configuration.current()
    return _Network(version, network.stations, network.towns, network.names)


def _health(run: Run, known: RunState | None) -> _Health:
    if known and known.health and time.monotonic() - known.health.read_at < _HEALTH_EVERY_S:
        return known.health
    report = current_health(run.pk)
    if report is None:
        return _Health(time.monotonic(), None)
    states = {station.station: station.state for station in report.stations}
    return _Health(time.monotonic(), states, tuple(c for s in report.stations for c in s.channels))


def _felt(run: Run) -> bytes | None:
    try:
        return None if run.ended else reports.shaking(run.pk)
    except OUTAGES:
        return None


def _shaking(felt: bytes | None, network: _Network) -> _Message:
    """In the order of the run's stations, which takes two bytes for each."""
    known = json.loads(felt or "{}")
    levels = [known.get(station.id, (None, False)) for station in network.stations]
    return lambda: {
        "intensities": felt and [intensity for intensity, _ in levels],
        "clipped": [row for row, (_, is_clipped) in enumerate(levels) if is_clipped],
    }


def _onsets(run: Run, endless: bool) -> dict[str, float]:
    """Each station's first onset. The newest rows are found by id, which has an index."""
    rows = run.activations.order_by("-id").values_list("station", "onset", "time")
    since = timezone.now() - _LIT_FOR if endless else None
    lit = [row for row in rows[:_MOST_ACTIVATIONS] if since is None or row[2] >= since]
    latest_first = sorted(lit, key=lambda row: row[1], reverse=True)
    return {station: onset.timestamp() for station, onset, _ in latest_first}


def _recent_events(run: Run) -> list[Event]:
    """The newest few, and any that is still open or warned of: the most dangerous first."""
    events = run.events.unmerged().select_related("incident").order_by("-pk")
    newest = enumerate(events[:_MOST_EVENTS])
    recent = [event for place, event in newest if place < _RECENT_EVENTS or is_open(event, run)]
    current = events.filter(incident__in=Incident.objects.current()).exclude(
        pk__in=[event.pk for event in recent]
    )
    return in_order([*recent, *(event for event in current if is_warned(event, run))], run)


def _in_each_language(name: str, message: _Message) -> dict[str, str]:
    texts = {}
    for language, _ in settings.LANGUAGES:
        with translation.override(language):
            texts[language] = json.dumps({"type": name} | message(), separators=(",", ":"))
    return texts


def _run(run: Run, fed: bool, network: _Network, with_error: bool) -> _Message:
    stations = [site(s) | {"town": network.towns.get(s.id, "")} for s in network.stations]
    return lambda: {
        "id": run.pk,
        "kind": run.kind,
        "label": run.get_kind_display(),
        "ended": run.ended and run.ended.timestamp(),
        "archived": fed,
        "stations": stations,
        "html": render_to_string("events/run_mark.html", {"run": run, "with_error": with_error}),
    }


def _runs(shown: Run, playing: Sequence[Run]) -> _Message:
    others = [run for run in playing if run.pk != shown.pk]
    return lambda: {"html": render_to_string("live/runs.html", {"runs": others})}


def _conditions(health: _Health | None) -> _Message:
    states = (health.states or {}) if health else {}

    def described(state: State | None) -> dict[str, str]:
        return {"grade": condition(state).grade, "name": str(condition(state).name)}

    return lambda: {
        "states": states if health else None,
        "conditions": {state or "unknown": described(state) for state in (*State, None)},
    }


def _events(run: Run, events: Sequence[Event]) -> _Message:
    network = configuration.current()

    def message() -> dict[str, Any]:
        lines = [(listing(event, network), is_open(event, run)) for event in events]
        growing = [line for line, still_open in lines if still_open or is_warned(line.event, run)]
        return {
            "html": render_to_string("live/events.html", {"lines": lines}),
            "open": [
                {
                    "id": line.event.pk,
                    "latitude": line.event.latitude,
                    "longitude": line.event.longitude,
                    "place": line.where.place,
                }
                for line in growing
            ],
        }

    return message


def _event(run: Run, event: Event | None, stations: tuple[Station, ...]) -> _Message:
    if event is None:
        return lambda: {"id": None, "html": render_to_string("live/quiet.html", {"run": run})}
    revision = event.answer()
    rows = station_rows(revision, stations)
    return lambda: {
        "id": event.pk,
        "html": render_to_string(
            "live/event.html", {"event": event, "run": run, "headline": headline(revision)}
        ),
        "scene": scene(revision, rupture_to_show(revision), rows),
        "timeline": timeline(event),
        "waves": waves(event, revision),
    }
