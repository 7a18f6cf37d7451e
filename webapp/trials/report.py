"""A trial as its page shows it."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext_lazy as _

from processing.earth.places import nearest_place
from processing.settings import describe_settings
from processing.settings.kinematic import KINEMATIC_GROUP
from processing.solutions import magnitude_scale
from processing.times import to_datetime
from webapp.jobs import time_left
from webapp.site.wording import place_name
from webapp.trials.comparison import Finding, Pair
from webapp.trials.models import Case, Trial
from webapp.trials.told import Told, Warned

_ALERTS = {
    ("shaking", "preventive"): _("Preventive alert"),
    ("shaking", "public"): _("Public alert"),
    ("tsunami", "information"): _("Tsunami information"),
    ("tsunami", "threat"): _("Tsunami threat"),
    ("cancel", ""): _("Cancellation"),
}
_ASPECTS = {
    "levels": _("levels"),
    "cities": _("cities"),
    "coasts": _("coasts"),
    "times": _("times"),
}
# Playing waveforms through the engine and the policy never reads these.
_UNTRIED_GROUPS = "acquisition", "positioning", KINEMATIC_GROUP, "search", "catalogue"
_UNTRIED = (
    "alert_validity_s", "threat_lapse_s", "pair_separation_km", "pair_neighbours", "pair_links",
    "pair_correlation", "correlation_lowest_hz", "correlation_highest_hz",
)  # fmt: skip


@dataclass(frozen=True)
class _Bulletin:
    told: Told
    seconds: float
    levels: list[str]


@dataclass(frozen=True)
class _Side:
    """Seconds count from one origin time for both sides, so that they can be compared."""

    found: Finding
    declared_s: float
    scale: str
    alerts: list[tuple[str, float]]
    bulletins: list[_Bulletin]

    @property
    def cities(self) -> list[Warned]:
        """Each with the warning that it first got."""
        first: dict[str, Warned] = {}
        for city in (city for bulletin in self.bulletins for city in bulletin.told.cities):
            first.setdefault(city.name, city)
        return list(first.values())

    @property
    def shaking_km(self) -> int:
        return max((bulletin.told.shaking_km for bulletin in self.bulletins), default=0)

    @property
    def threat(self) -> Told | None:
        return next((b.told for b in reversed(self.bulletins) if b.told.tsunami_km), None)


@dataclass(frozen=True)
class _Row:
    pair: Pair
    time: datetime
    place: str
    sides: tuple[_Side | None, _Side | None]

    @property
    def differs_in(self) -> list[str]:
        return [str(_ASPECTS[name]) for name in self.pair.differs_in]


@dataclass(frozen=True)
class Report:
    """Counts of two are under the old thresholds and the new."""

    cases: list[tuple[Case, list[_Row]]]
    progress: float
    left: str
    finished: bool
    failed: int
    stored: int
    declared: tuple[int, ...]
    unknown: tuple[int, ...]
    differing: int
    untried: list[str]


def report(trial: Trial) -> Report:
    cases = list(trial.cases.select_related("run", "job").defer("run__stations", "run__settings"))
    rows = [[_row(pair) for pair in case.load_pairs()] for case in cases]
    # An event can be in its neighbour's waveforms too. Its own case is the one that counts.
    own = {case.event_id for case in cases if not case.job.error} - {None}
    rows = [
        [r for r in its if r.pair.event_id == case.event_id or r.pair.event_id not in own]
        for case, its in zip(cases, rows, strict=True)
    ]
    every = [row for its in rows for row in its]
    stored = [row for row in every if not row.pair.suspect]
    unknown = [row for row in every if row.pair.suspect]
    shares = [case.job.progress if case.job.is_working else 1.0 for case in cases]
    progress = sum(shares) / len(shares) if shares else 1.0
    due = time_left.expected_end_of_all((case.job.began for case in cases), progress)
    return Report(
        cases=list(zip(cases, rows, strict=True)),
        progress=progress,
        left=time_left.in_words(due),
        finished=not any(case.job.is_working for case in cases),
        failed=sum(bool(case.job.error) for case in cases),
        stored=len(stored),
        declared=_found(stored),
        unknown=_found(unknown),
        differing=sum(row.pair.differs for row in every),
        untried=[c.name for c in trial.load_proposal().changes if c.name in _untried()],
    )


def _untried() -> set[str]:
    return {*_UNTRIED, *(s.name for s in describe_settings() if s.group in _UNTRIED_GROUPS)}


def _found(rows: list[_Row]) -> tuple[int, ...]:
    return tuple(sum(row.sides[side] is not None for row in rows) for side in (0, 1))


def _bulletin(told: Told, origin_time: float) -> _Bulletin:
    keys = ("shaking", told.shaking), ("tsunami", told.tsunami)
    return _Bulletin(told, told.time - origin_time, [str(_ALERTS[key]) for key in keys if key[1]])


def _row(pair: Pair) -> _Row:
    origin = pair.origin

    def side(found: Finding | None) -> _Side | None:
        if found is None:
            return None
        alerts = [
            (str(_ALERTS.get((a.kind, a.level), a.kind)), a.time - origin.time)
            for a in found.alerts
        ]
        scale = magnitude_scale(found.magnitude_type)
        bulletins = [_bulletin(told, origin.time) for told in found.bulletins or ()]
        return _Side(found, found.declared - origin.time, scale, alerts, bulletins)

    place = place_name(nearest_place(origin.latitude, origin.longitude))
    return _Row(pair, to_datetime(origin.time), place, (side(pair.old), side(pair.new)))
