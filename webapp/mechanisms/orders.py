"""What is asked of a run, and what it gave. These are stored: add fields only with defaults."""

from dataclasses import dataclass, field
from typing import Any

from processing.mechanism.results import Attempt, MechanismMethod
from processing.origins import Origin
from processing.report.mechanisms import attempt_json, attempt_warnings
from processing.serial import from_plain, to_plain
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.jobs import lifecycle
from webapp.jobs.models import Job
from webapp.mechanisms.kinds import RUN
from webapp.network import configuration


@dataclass(frozen=True)
class Order:
    """`changes` are settings by name. With no `origin`, an upload's files or data give it.

    An event's stations are read as far as `reach_km`, or else as far as the method can use them.
    """

    method: MechanismMethod
    origin: Origin | None = None
    without: tuple[str, ...] = ()
    changes: dict[str, float | int | str] = field(default_factory=dict)
    reach_km: float | None = None


@dataclass(frozen=True)
class Outcome:
    """A file of first motions may hold many earthquakes."""

    attempts: tuple[Attempt, ...] = ()
    warnings: tuple[str, ...] = ()

    def document(self) -> dict[str, Any]:
        """With the command's `events` and `warnings`."""
        warnings = [*attempt_warnings(self.attempts), *self.warnings]
        return {"events": list(map(attempt_json, self.attempts)), "warnings": warnings}


def start_run(owner: Visitor, subject: Event | Job, order: Order, title: str) -> Job:
    """Of an event, or of an upload, whose part it is. Raises InputError."""
    configuration.current().settings.changed(order.changes)
    arguments = {"order": to_plain(order)}
    if isinstance(subject, Event):
        return lifecycle.start(RUN, owner, title, arguments | {"event": subject.pk})
    return lifecycle.start(RUN, owner, title, arguments, parent=subject)


def order_of(job: Job) -> Order:
    return from_plain(Order, job.arguments["order"])


def outcome_of(job: Job) -> Outcome:
    """Empty until it is done."""
    return from_plain(Outcome, job.result or {})
