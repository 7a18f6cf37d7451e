"""Whose work rests on another's job or event, and would be lost with it."""

from dataclasses import dataclass

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils.translation import gettext

from processing.errors import InputError
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.storage import quota
from webapp.storage.ownership import owners_for


@dataclass(frozen=True)
class Reliance:
    """The ids of those whose work needs a thing for good, and of those whose jobs need it now."""

    lasting: tuple[int | None, ...]
    passing: tuple[int | None, ...]


class Needed(InputError):
    """It must stay its owner's, as it is."""

    status_code = 409


class InUse(Needed):
    """`hand_over` is the address at which its owner may give it to `heir`, if they may."""

    def __init__(self, reliance: Reliance, hand_over: str = "") -> None:
        if reliance.lasting:
            text = gettext(
                "It stays as it is, because work by {names} rests on it: a published review, or a "
                "reprocessing."
            )
        else:
            text = gettext("A job by {names} is using it. Try again when that has ended.")
        names = [_name(owner) for owner in reliance.lasting or reliance.passing]
        super().__init__(text.format(names=", ".join(names)))
        self.heir, self.hand_over = names[0], hand_over if reliance.lasting else ""


def on_job(job: Job) -> Reliance:
    """With its parts. Call it in the transaction that acts on the answer."""
    family = Job.objects.filter(Q(pk=job.pk) | Q(parent=job))
    found = on_events(Event.objects.filter(run__job__in=family), job.owner)
    return Reliance(found.lasting, tuple(dict.fromkeys((*found.passing, *on_files(job).passing))))


def on_files(upload: Job) -> Reliance:
    readers = Job.objects.working().filter(parent=None, arguments__upload=upload.pk)
    return Reliance((), _others(upload.owner, *readers.values_list("owner", flat=True)))


def on_events(events: QuerySet[Event], owner: User | None) -> Reliance:
    """They are locked, so that no review is published between the answer and what follows it."""
    keys = list(events.select_for_update(of=["self"]).values_list("pk", flat=True))
    reviewed = Event.objects.filter(pk__in=keys, published__isnull=False).order_by("published__id")
    corrected = Event.objects.filter(pk__in=keys, reviews__isnull=False)
    jobs = Job.objects.filter(arguments__event__in=keys)
    searches = Job.objects.filter(search__templates__in=keys, search__finished=False)
    lasting = (
        *reviewed.values_list("published__user", flat=True),
        *corrected.values_list("reviews__user", flat=True),
        *jobs.filter(kind="upload").values_list("owner", flat=True),
    )
    passing = (
        *jobs.working().values_list("owner", flat=True),
        *searches.working().values_list("owner", flat=True),
    )
    return Reliance(_others(owner, *lasting), _others(owner, *passing))


def refuse_if(reliance: Reliance, hand_over: str = "") -> None:
    if reliance.lasting or reliance.passing:
        raise InUse(reliance, hand_over)


def check_heir(heir: int | None, size: int) -> None:
    """A gift must not leave its receiver unable to work. Raises Needed."""
    if heir is not None and quota.usage(heir).used + size > settings.QUOTA_BYTES:
        raise Needed(gettext("The quota of {name} has no room for it.").format(name=_name(heir)))


def _others(owner: User | None, *people: int | None) -> tuple[int | None, ...]:
    own = owners_for(owner) or {None}
    return tuple(person for person in dict.fromkeys(people) if person not in own)


def _name(user_id: int | None) -> str:
    user = User.objects.filter(pk=user_id or 0).first()
    return user.get_username() if user else gettext("a former analyst")
