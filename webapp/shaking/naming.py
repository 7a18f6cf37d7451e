"""What a map is called in its files, so that an exercise cannot pass for the real thing."""

from webapp.events.models import Event
from webapp.jobs.kinds import KINDS
from webapp.shaking.models import Map, Subject


def kind_of(subject: Subject) -> str:
    """A kind of run, or `scenario`."""
    if isinstance(subject, Event):
        return subject.run.kind
    return "scenario" if KINDS[subject.kind].shaking else "upload"


def file_stem(subject: Subject, row: Map) -> str:
    if isinstance(subject, Event):
        return f"{kind_of(subject)}-event-{subject.pk}-revision-{row.revision}"
    return f"{kind_of(subject)}-{subject.pk}"
