"""An event as it stands now, and who may see it."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from alerts.models import Incident
from alerts.policy.assessment import Review, Verdict
from alerts.policy.reviewed import ReviewedSolution
from alerts.policy.standing import Standing
from processing import solutions
from processing.magnitude.preferred import with_tensor
from processing.mechanism.results import Mechanism
from processing.origins import Origin
from processing.serial import from_plain
from webapp.access.roles import Role, Visitor, role_of
from webapp.events.models.revisions import Revision
from webapp.events.models.runs import Run, RunQuerySet
from webapp.jobs.models import Job

# Operators' events are numbered from here, clear of all that the engine of their run will find.
FIRST_BY_HAND = 1_000_000_001
# For this long an earthquake that people may have felt keeps its place in a short list.
_REMEMBERED = timedelta(days=30)
_FELT_MAGNITUDE = 4.0

# Filters for events, by the operator's word in force.
CANCELLED = models.Q(incident__in=Incident.objects.cancelled())
VOUCHED = models.Q(incident__in=Incident.objects.vouched())
# Somebody has published a solution, given a verdict, or typed the revision that is now the newest.
REVIEWED = (
    models.Q(solution__isnull=False)
    | models.Q(incident__in=Incident.objects.filter(review__isnull=False))
    | models.Q(typed_revision=models.F("revision_number"))
)


class EventType(models.TextChoices):
    """By their names in QuakeML."""

    EARTHQUAKE = "earthquake", _("Earthquake")
    QUARRY_BLAST = "quarry blast", _("Quarry blast")
    EXPLOSION = "explosion", _("Explosion")
    VOLCANIC = "volcanic eruption", _("Volcanic eruption")
    LANDSLIDE = "landslide", _("Landslide")
    OTHER = "other event", _("Other event")
    NOT_EXISTING = "not existing", _("Not existing")


@dataclass(frozen=True)
class Adopted:
    """The mechanism in force, without its stations. It is stored: add fields only with defaults.

    `solution` is the row of `mechanisms.Solution` that has the whole.
    """

    solution: int
    found: Mechanism
    reviewed: bool = False


def _hidden_runs(user: Visitor) -> RunQuerySet:
    """Others' private uploads. They are few, so a long list of events needs no join to jobs."""
    shown = Job.objects.visible_to(user).filter(state=Job.State.DONE)
    return Run.objects.filter(job__isnull=False).exclude(job__in=shown)


class EventQuerySet(models.QuerySet["Event"]):
    def public(self) -> "EventQuerySet":
        """Real earthquakes that a seismic sensor or an operator confirms, unless cancelled.

        An event of another type is among them while it has a warning to show.
        """
        warned = models.Q(incident__in=Incident.objects.current())
        shown = models.Q(stated_type=EventType.EARTHQUAKE) | warned
        return self.announced().filter(shown).exclude(CANCELLED)

    def of_types(self, *types: str) -> "EventQuerySet":
        """Those whose `event_type` is one of these."""
        existing = models.Q(stated_type__in=types) & ~CANCELLED
        return self.filter(existing | CANCELLED if EventType.NOT_EXISTING in types else existing)

    def earthquakes(self) -> "EventQuerySet":
        """What a statistic may count."""
        return self.of_types(EventType.EARTHQUAKE)

    def foremost(self, count: int) -> "EventQuerySet":
        """The newest, but small ones give way to those that are warned of or were lately felt."""
        felt = models.Q(declared=True) | models.Q(magnitude__gte=_FELT_MAGNITUDE)
        newest = self.order_by("-origin_time", "-id").values_list("pk", flat=True)
        ranks = (
            newest.filter(incident__in=Incident.objects.current()),
            newest.filter(felt, origin_time__gte=timezone.now() - _REMEMBERED),
            newest,
        )
        keys = dict.fromkeys(key for rank in ranks for key in rank[:count])
        return self.filter(pk__in=list(keys)[:count]).order_by("-origin_time", "-id")

    def unmerged(self) -> "EventQuerySet":
        return self.filter(incident__merged_into=None)

    def kept_for(self, merged_id: int) -> int | None:
        """The id of the event that this one was merged into, if it was."""
        return self.filter(incident__absorbed__event=merged_id).values_list("pk", flat=True).first()

    def with_verdicts(self) -> "EventQuerySet":
        """For a list: reading each one's `verdict` then costs no query."""
        return self.select_related("incident").defer("incident__told")

    def visible_to(self, user: Visitor) -> "EventQuerySet":
        if role_of(user) >= Role.ANALYST:
            return self.exclude(run__in=_hidden_runs(user))
        # Whoever follows a link to a cancelled event must be able to read that it is cancelled.
        return self.announced() | self.filter(run__in=Run.objects.visible_to(user))

    def announced(self) -> "EventQuerySet":
        told = models.Q(incident__in=Incident.objects.public())
        return self.filter(models.Q(gnss_only=False) | VOUCHED | told, run__kind=Run.Kind.LIVE)


class Event(models.Model):
    """An earthquake. Its columns repeat the newest revision, numbered `revision_number`.

    `solution` is the analyst's in force, and replaces the revision's hypocentre. The operator's
    word is with the `incident`, and its corrections replace the values of both. An event that
    was never assessed for alerts has no incident. Read its type as `event_type`: one that is
    cancelled does not exist, whatever its `stated_type`. `mechanism` is the one `Adopted`.
    """

    run = models.ForeignKey(Run, models.CASCADE, related_name="events")
    number = models.PositiveIntegerField()
    revision_number = models.PositiveIntegerField(default=0)
    origin_time = models.DateTimeField(db_index=True)
    latitude = models.FloatField()
    longitude = models.FloatField()
    depth_km = models.FloatField()
    depth_type = models.CharField(
        max_length=8, db_default="", help_text="Given, assumed or solved."
    )
    magnitude = models.FloatField(null=True, blank=True, db_index=True)
    magnitude_type = models.CharField(max_length=16, blank=True)
    magnitude_uncertainty = models.FloatField(null=True, blank=True)
    final = models.BooleanField(default=False)
    gnss_only = models.BooleanField(default=False)
    declared = models.BooleanField(db_default=True, help_text="By the engine: it may alert.")
    incident = models.OneToOneField(Incident, models.PROTECT, null=True, related_name="event")
    solution = models.JSONField(null=True, blank=True)
    mechanism = models.JSONField(null=True, blank=True)
    stated_type = models.CharField(
        max_length=40, default=EventType.EARTHQUAKE.value, db_default=EventType.EARTHQUAKE.value
    )
    typed_revision = models.IntegerField(
        default=-1, db_default=-1, help_text="The newest when somebody last gave it a type."
    )
    created = models.DateTimeField(default=timezone.now, db_index=True)
    updated = models.DateTimeField(default=timezone.now, db_index=True)

    objects = EventQuerySet.as_manager()

    class Meta:
        ordering = ["-origin_time", "-id"]
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="one_event_number")]
        indexes = [models.Index(fields=["latitude", "longitude"], name="events_by_place")]

    def __str__(self) -> str:
        return f"event {self.number} of run {self.run_id}"

    def get_absolute_url(self) -> str:
        return f"/events/{self.pk}/"

    def listed_origin(self) -> Origin:
        """From its columns alone, so with no errors."""
        return Origin(self.origin_time.timestamp(), self.latitude, self.longitude, self.depth_km)

    def standing(self) -> Standing:
        """What is in force now."""
        return self.incident.standing() if self.incident else Standing()

    @property
    def verdict(self) -> str:
        return self.incident.verdict if self.incident else ""

    @property
    def cancelled(self) -> bool:
        return self.verdict == Verdict.CANCELLED

    @property
    def event_type(self) -> EventType:
        return EventType.NOT_EXISTING if self.cancelled else EventType(self.stated_type)

    @property
    def other_type(self) -> EventType | None:
        """Its type, if it exists and is no earthquake."""
        is_other = not self.cancelled and self.stated_type != EventType.EARTHQUAKE
        return self.event_type if is_other else None

    @property
    def reviewed(self) -> bool:
        """As `REVIEWED`."""
        return bool(self.solution or self.verdict) or self.typed_revision == self.revision_number

    @property
    def merged(self) -> bool:
        return bool(self.incident and self.incident.merged_into_id)

    @property
    def by_hand(self) -> bool:
        return self.number >= FIRST_BY_HAND

    def load_review(self) -> Review | None:
        return self.incident.load_review() if self.incident else None

    def load_solution(self) -> ReviewedSolution | None:
        return from_plain(ReviewedSolution, self.solution) if self.solution else None

    def review_as_shown(self) -> Review | None:
        """The operator's word over the newest solution, which may have come after it."""
        review = self.load_review()
        return review and replace(review, solution=self.load_solution())

    def load_mechanism(self) -> Adopted | None:
        return from_plain(Adopted, self.mechanism) if self.mechanism else None

    def with_tensor(self, revision: solutions.Revision) -> solutions.Revision:
        """The newest revision with what the adopted tensor adds to it."""
        adopted = self.load_mechanism()
        source = adopted.found.point_source if adopted else None
        if source is None or revision.tensor or revision.snapshot.number < self.revision_number:
            return revision
        return with_tensor(revision, source, self.run.load_settings())

    def as_reviewed(self, revision: solutions.Revision) -> solutions.Revision:
        """The newest revision, with its tensor and as reviewed. An earlier one is history."""
        revision = self.with_tensor(revision)
        review = self.review_as_shown() or self.load_solution()
        is_newest = revision.snapshot.number >= self.revision_number
        return review.apply(revision) if review and is_newest else revision

    def answer(self) -> solutions.Revision:
        return self.as_reviewed(self.newest_revision().load())

    def newest_revision(self) -> Revision:
        return self.revisions.get(number=self.revision_number)


@receiver(post_delete, sender=Event)
def _forget_verdict(instance: Event, **_: Any) -> None:
    """A search gives a withdrawn event's number to the next, which must not inherit its verdict."""
    if instance.incident_id:
        Incident.objects.filter(pk=instance.incident_id, mode=Run.Kind.UPLOAD).delete()


class Typing(models.Model):
    """Who gave an event a type, and when. Rows are appended. `username` outlives the account."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="typings")
    type = models.CharField(max_length=40)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    username = models.CharField(max_length=150)
    time = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"event {self.event_id} as {self.type} by {self.username}"

    @property
    def label(self) -> str:
        return str(EventType(self.type).label)
