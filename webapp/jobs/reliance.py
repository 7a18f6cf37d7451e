"""Whose work rests on another's job, and would be lost with it."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Q
from django.dispatch import Signal
from django.utils.translation import gettext

from webapp.jobs.models import Job
from webapp.storage import quota
from webapp.storage.ownership import Needed, owners_for

# The apps that store what `jobs` make answer with a `Reliance` of all but their `owner`.
who_relies = Signal()


@dataclass(frozen=True)
class Reliance:
    """The ids of those whose work needs a thing for good, and of those whose jobs need it now."""

    lasting: tuple[int | None, ...]
    passing: tuple[int | None, ...]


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
    answers: Any = who_relies.send(Job, jobs=family, owner=job.owner)
    found = [*(answer for _, answer in answers), on_files(job)]
    return Reliance(
        others(job.owner, *(person for each in found for person in each.lasting)),
        others(job.owner, *(person for each in found for person in each.passing)),
    )


def on_files(upload: Job) -> Reliance:
    readers = Job.objects.working().filter(parent=None, arguments__upload=upload.pk)
    return Reliance((), others(upload.owner, *readers.values_list("owner", flat=True)))


def refuse_if(reliance: Reliance, hand_over: str = "") -> None:
    if reliance.lasting or reliance.passing:
        raise InUse(reliance, hand_over)


def check_heir(heir: int | None, size: int) -> None:
    """A gift must not leave its receiver unable to work. Raises Needed."""
    if heir is not None and quota.usage(heir).used + size > settings.QUOTA_BYTES:
        raise Needed(gettext("The quota of {name} has no room for it.").format(name=_name(heir)))


def others(owner: User | None, *people: int | None) -> tuple[int | None, ...]:
    own = owners_for(owner) or {None}
    return tuple(person for person in dict.fromkeys(people) if person not in own)


def _name(user_id: int | None) -> str:
    user = User.objects.filter(pk=user_id or 0).first()
    return user.get_username() if user else gettext("a former analyst")
