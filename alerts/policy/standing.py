"""What is in force for an event. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from alerts.policy.assessment import Assessment, Verdict
from alerts.policy.decision import Decision, Level, Reason, Shaking, Tsunami
from alerts.policy.shore import (
    Cell,
    Run,
    as_cells,
    as_runs,
    cell_of,
    cells_in,
    cells_within,
    tile_of,
)
from processing.observations import Origin
from processing.shaking.cities import City
from processing.solutions import Magnitude
from processing.times import to_datetime
from processing.tsunami.results import Shore

# Whoever heard of a threat must be able to find out, for this long, what became of it.
_END_SHOWN_S = 86400.0


class Ending(StrEnum):
    CANCELLED = "cancelled"
    LOWERED = "lowered"
    ALL_CLEAR = "all-clear"
    LAPSED = "lapsed"


@dataclass(frozen=True)
class End:
    """How and when a tsunami threat ceased to stand."""

    how: Ending
    time: float

    @property
    def when(self) -> datetime:
        return to_datetime(self.time)


@dataclass(frozen=True)
class Standing:
    """With its defaults, nothing is in force. A warning may have no `origin` yet.

    It was last told in the bulletin with that `number`, which rests on `revision` and on the
    forecast of the slip of revision `forecast`. Bulletins before number `since` say things that
    have been withdrawn. `issued`, `shaking_until` and `threat_until` are on the wall clock, even
    in a replay. `shore` is the threatened coast. The magnitude is `settled` once it
    is final or an operator's. Local times are those of `time_zone`. `other_type` is blank for an
    earthquake.
    """

    version: int = 0
    cancelled: bool = False
    restricted: bool = False
    bulletin_id: int | None = None
    number: int = 0
    since: int = 0
    issued: float = 0.0
    revision: int | None = None
    forecast: int | None = None
    origin: Origin | None = None
    magnitude: Magnitude | None = None
    settled: bool = False
    slow: bool = False
    shaking: Shaking | None = None
    shaking_until: float = 0.0
    tsunami: Tsunami | None = None
    shore: tuple[Run, ...] = ()
    threat_until: float = 0.0
    end: End | None = None
    review: int = 0
    note: str = ""
    time_zone: str = "UTC"
    other_type: str = ""

    @property
    def threat(self) -> Tsunami | None:
        return self.tsunami if self.tsunami and self.tsunami.level is Level.THREAT else None

    @property
    def awaited(self) -> bool:
        """Whether a distant earthquake's forecast has been promised, and has not come."""
        return self.tsunami is not None and self.tsunami.reason is Reason.AWAITED

    @property
    def held(self) -> bool:
        """Whether its threat waits for the forecast of a correction."""
        return self.threat is not None and self.threat.held

    @property
    def all_clear(self) -> bool:
        return self.end is not None and self.end.how is Ending.ALL_CLEAR

    @property
    def danger(self) -> int:
        """For putting events in order: 0 with no warning in force, and 3 with a threat."""
        if self.threat:
            return 3
        return 0 if self.shaking is None else 2 if self.shaking.level is Level.PUBLIC else 1

    @property
    def issued_at(self) -> datetime:
        return to_datetime(self.issued)

    @property
    def current_until(self) -> float:
        """After this it has no warning, nor the end of one, to show."""
        ended = self.threat_until if self.threat else self.end.time if self.end else None
        if self.awaited or (self.cancelled and self.shaking_until):
            ended = self.issued
        return max(self.shaking_until, ended + _END_SHOWN_S if ended else 0.0)

    def threat_is_open(self, now: float) -> bool:
        """Whether one stands, or still would if its cancellation were taken back."""
        was_cancelled = self.end is not None and self.end.how is Ending.CANCELLED
        return self.at(now).threat is not None or (was_cancelled and now < self.threat_until)

    def at(self, now: float) -> "Standing":
        """Without the shaking that has passed, or a threat that nobody ended and has lapsed."""
        standing = self if now < self.shaking_until else replace(self, shaking=None)
        if (shaking := standing.shaking) and shaking.zones:
            time = shaking.until - (self.shaking_until - now)
            standing = replace(standing, shaking=shaking.at(time))
        if self.threat and now >= self.threat_until:
            lapse = End(Ending.LAPSED, self.threat_until)
            return replace(standing, tsunami=None, shore=(), end=lapse, since=self.number + 1)
        return standing

    def aged_by(self, assessment: Assessment) -> "Standing":
        """By one that needs no bulletin. A replay's waves pass before the wall clock says so."""
        settled = self.settled or (assessment.final and not assessment.first_look)
        has_passed = self.shaking is not None and assessment.time >= self.shaking.until
        shaking = None if has_passed else self.shaking
        return replace(self, settled=settled, shaking=shaking, other_type=self._type(assessment))

    def after(
        self, decision: Decision, assessment: Assessment, issued: float, threat_lapse_s: float
    ) -> "Standing":
        """What stands once that decision is told. The caller gives it its bulletin and version."""
        review, warning = assessment.review, decision.warning
        corrected = review and review.verdict is Verdict.CORRECTED and decision.review > self.review
        told, threat = as_cells(self.shore), decision.threat
        afresh = threat is None or (not threat.held and (corrected or self.held))
        shore = _shore(decision).union(() if afresh else told)
        withdraws = decision.cancelled or not shore >= told
        if decision.threat:
            threat_lapse_s += max(decision.origin.time + decision.threat.last_s - decision.time, 0)
        return Standing(
            cancelled=decision.cancelled,
            restricted=decision.restricted,
            number=decision.number,
            since=decision.number if withdraws else self.since,
            issued=issued,
            revision=decision.revision,
            forecast=(assessment.forecast or self.forecast) if _has_waves(decision) else None,
            origin=decision.origin,
            magnitude=decision.magnitude,
            settled=assessment.final or bool(review and review.magnitude),
            slow=decision.slow,
            shaking=warning,
            shaking_until=issued + warning.until - decision.time if warning else self.shaking_until,
            tsunami=decision.tsunami,
            shore=as_runs(shore),
            threat_until=issued + threat_lapse_s if decision.threat else self.threat_until,
            end=self._end(decision, issued),
            review=decision.review,
            note=review.note if review else "",
            time_zone=self.time_zone,
            other_type=self._type(assessment),
        )

    def _type(self, assessment: Assessment) -> str:
        """A first look is not told what people have made of the event."""
        return self.other_type if assessment.first_look else assessment.other_type

    def _end(self, decision: Decision, issued: float) -> End | None:
        is_open_again = decision.tsunami and decision.tsunami.reason is Reason.AWAITED
        if decision.threat or (self.all_clear and is_open_again):
            return None
        if not self.threat:
            return self.end
        if decision.cancelled:
            return End(Ending.CANCELLED, issued)
        return End(Ending.ALL_CLEAR if decision.ended else Ending.LOWERED, issued)


def _has_waves(decision: Decision) -> bool:
    return bool(decision.threat and decision.threat.tiles)


def _shore(decision: Decision) -> set[Cell]:
    if (threat := decision.threat) is None:
        return set()
    epicentre = decision.origin.latitude, decision.origin.longitude
    cells = set() if threat.distant else cells_within(*epicentre, threat.reach_km)
    elsewhere = threat.bands.keys() - set(map(tile_of, cells))
    named: list[City | Shore] = [*threat.cities, *(town.shore for town in threat.towns)]
    return cells.union(*map(cells_in, elsewhere), (cell_of(p.latitude, p.longitude) for p in named))
