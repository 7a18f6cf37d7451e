"""Publishing a reviewed solution. It changes what is shown, and sends nothing to anybody."""

from dataclasses import replace

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import transaction
from django.utils.translation import gettext

from alerts.policy.reviewed import ReviewedSolution
from processing.errors import InputError
from processing.serial import to_plain
from processing.solutions import MagnitudeType
from webapp.desk.drafts import Publication
from webapp.desk.models import SolutionRecord
from webapp.desk.sitting import Sitting
from webapp.events.models import Event
from webapp.events.storing import store_solution
from webapp.runtime import broadcast


class StaleSolution(Exception):
    """Somebody has published a solution that this analyst has not been shown."""


def is_over(event: Event) -> bool:
    """Until then its magnitude may grow, and no ML may be put in its place."""
    return event.final or event.run.ended is not None


def publish(event_id: int, sent: Publication, sitting: Sitting, user: AbstractBaseUser) -> None:
    """Locate the picks afresh and put the result in force. Raises InputError or StaleSolution."""
    evidence, (picks, model) = sitting.evidence, sent.draft.load(sitting)
    found = evidence.locate(picks, model)
    size = evidence.size(found, model).magnitude
    with transaction.atomic():
        event = Event.objects.select_for_update().filter(pk=event_id).first()
        if event is None or not Event.objects.visible_to(user).filter(pk=event_id).exists():
            raise InputError(gettext("The event has been deleted, or is no longer shared."))
        before = event.load_solution()
        if sent.follows != (before.number if before else 0):
            raise StaleSolution
        solution = ReviewedSolution(
            sent.follows + 1,
            found,
            size and replace(size, type=MagnitudeType.REVIEWED),
            bool(sent.prefers_magnitude and size and not size.lower_bound and is_over(event)),
        )
        SolutionRecord.objects.create(
            event=event,
            number=solution.number,
            user_id=user.pk,
            username=user.get_username(),
            note=sent.note,
            draft=sent.draft.model_dump(mode="json"),
            velocity_model=to_plain(model),
            settings=to_plain(evidence.settings),
            content=to_plain(solution),
        )
        store_solution(event, event.newest_revision().load(), solution)
        transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)
