"""One earthquake through the engine and the alert policy, as if it were live."""

import math
from collections.abc import Callable, Iterable, Sequence

from alerts.policy.decision import Decision
from alerts.policy.rules import would_issue
from processing.earth.sphere import distance_km
from processing.monitor.analysis import analyze
from processing.regions.shaking import forecast
from processing.scenario.pairing import own_events
from processing.scenario.simulation import simulate, within_reach
from processing.scenario.sites import Post
from processing.scenario.source import Earthquake
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import Revision
from webapp.lab.outcomes import MILESTONES_S, Exposure, Outcome


def try_network(
    quake: Earthquake,
    seed: int,
    posts: Sequence[Post],
    places: Sequence[City],
    settings: Settings,
    progress: Callable[[float], None] | None = None,
) -> Outcome:
    """Only what would have reached the public counts as an alert.

    The earthquake has no credit for what a second event, which the engine made up, said of it.
    """
    recording = simulate(quake, within_reach(quake, posts), seed)
    events = analyze(recording.stations, recording.traces, settings, progress=progress).events
    source, zero = quake.source, quake.source.origin.time
    (found,) = own_events([source], [event[-1].snapshot.activations for event in events])
    own = () if found is None else events[found]
    sent = [d for d in would_issue(own, settings, places) if not d.restricted] if own else []
    sizes = (_magnitude_by(zero + after_s, own) for after_s in (*MILESTONES_S, math.inf))
    return Outcome(
        events=len(events),
        declared_s=_first(revision.snapshot.declared - zero for revision in own),
        alert_s=_first(decision.time - zero for decision in sent if decision.shaking),
        threat_s=_first(decision.time - zero for decision in sent if decision.threat),
        errors=tuple(None if m is None else round(m - source.magnitude, 2) for m in sizes),
        exposures=tuple(_exposure(place, quake, sent, settings) for place in places),
    )


def _first(times_s: Iterable[float]) -> float | None:
    return min((round(time, 1) for time in times_s), default=None)


def _magnitude_by(time: float, event: Sequence[Revision]) -> float | None:
    known = [r.magnitude for r in event if r.magnitude and r.snapshot.time <= time]
    return known[-1].value if known else None


def _exposure(
    place: City, quake: Earthquake, sent: Sequence[Decision], settings: Settings
) -> Exposure:
    truth = forecast(place, quake.source.origin, quake.source.magnitude, quake.patches, settings)
    here = place.latitude, place.longitude
    told = (
        d.time - truth.arrival
        for d in sent
        if d.shaking
        and (
            distance_km(*here, d.origin.latitude, d.origin.longitude) <= d.shaking.reach_km
            or any(zone.holds(place) for zone in d.shaking.zones)
        )
    )
    late_s = _first(told)
    return Exposure(round(truth.intensity or 1.0, 1), None if late_s is None else -late_s)
