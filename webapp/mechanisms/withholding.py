"""A mechanism as the public may see it."""

from dataclasses import replace
from typing import Any

from processing.mechanism.results import Attempt
from webapp.access.roles import Role, Visitor, role_of
from webapp.events.models import Event
from webapp.events.withholding import withheld_from
from webapp.mechanisms.models import Solution


def solution_in_force(event: Event) -> Solution | None:
    adopted = event.load_mechanism()
    return event.mechanisms.filter(pk=adopted.solution).first() if adopted else None


def attempt_for(user: Visitor, row: Solution | None) -> Attempt | None:
    """With the same result, and nothing of a restricted station. Remarks may list any station."""
    attempt = row.load() if row else None
    if attempt is None or attempt.mechanism is None or role_of(user) >= Role.ANALYST:
        return attempt
    found, hidden = attempt.mechanism, withheld_from(user)

    def shown(items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(item for item in items if item.station.partition(" ")[0] not in hidden)

    remarks = tuple(r for r in found.remarks if not any(name in str(r) for name in hidden))
    lists = {name: shown(getattr(found, name)) for name in ("fits", "motions", "refusals")}
    found = replace(found, remarks=remarks, **lists)  # type: ignore[arg-type]
    return replace(attempt, mechanism=found, refusals=shown(attempt.refusals))
