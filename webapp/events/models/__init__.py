"""Runs, their events, and every revision of each event."""

from webapp.events.models.events import (
    CANCELLED,
    FIRST_BY_HAND,
    REVIEWED,
    Adopted,
    Event,
    EventQuerySet,
    EventType,
    Typing,
)
from webapp.events.models.revisions import Revision
from webapp.events.models.runs import Activation, Run, is_demonstration

__all__ = [
    "CANCELLED",
    "FIRST_BY_HAND",
    "REVIEWED",
    "Activation",
    "Adopted",
    "Event",
    "EventQuerySet",
    "EventType",
    "Revision",
    "Run",
    "Typing",
    "is_demonstration",
]
