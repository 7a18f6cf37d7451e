"""Finding bulletins: an event's, and those that a visitor may read."""

from django.db.models import Func, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast

from alerts.bulletins.text import Mode
from alerts.models import Bulletin
from webapp.access.roles import Role, Visitor, role_of
from webapp.events.models import Event, Run


def incident_key(run_id: int, event_number: int) -> str:
    """The engine's name for an event: its first bulletin leaves before it has a row."""
    return f"{run_id}-{event_number}"


def bulletins_of(event: Event) -> QuerySet[Bulletin]:
    """Newest first."""
    return _listed().filter(incident__key=incident_key(event.run_id, event.number))


def event_of(bulletin: Bulletin, user: Visitor) -> Event | None:
    run_id, _, number = bulletin.incident.key.partition("-")
    return Event.objects.visible_to(user).filter(run=int(run_id), number=int(number)).first()


def visible_bulletins(user: Visitor) -> QuerySet[Bulletin]:
    """What the public was sent stays public, and so does its retraction."""
    if role_of(user) >= Role.ANALYST:
        return _listed()
    run = Func("incident__key", Value("-"), 1, function="split_part", output_field=TextField())
    shown = Run.objects.visible_to(user).values(key=Cast("pk", TextField()))
    public = Q(incident__mode=Mode.LIVE, restricted=False)
    return _listed().alias(run=run).filter(public | Q(incident__mode=Mode.DRILL, run__in=shown))


def _listed() -> QuerySet[Bulletin]:
    return Bulletin.objects.select_related("incident").defer("assessment", "cap")
