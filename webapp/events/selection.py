"""Which revision of an event, and which of its ruptures, an address asks for."""

from dataclasses import dataclass

from django import forms
from django.core.exceptions import BadRequest
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from alerts.policy.assessment import Review
from processing.solutions import STATIC_METHODS, Method, Revision, Rupture
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.events.scene import rupture_to_show
from webapp.events.withholding import load_without, withheld_from


class _Query(forms.Form):
    revision = forms.IntegerField(required=False)
    method = forms.ChoiceField(choices=[(m.value, m.value) for m in STATIC_METHODS], required=False)


@dataclass(frozen=True)
class Selection:
    """`rupture` is `None` where the chosen method gave nothing in this revision."""

    event: Event
    revision: Revision
    rupture: Rupture | None
    withheld: frozenset[str]
    automatic: Revision

    @property
    def earlier(self) -> int | None:
        """The revision's number, unless it is the newest."""
        number = self.revision.snapshot.number
        return number if number < self.event.revision_number else None

    @property
    def solution_number(self) -> int | None:
        """Of the analyst's solution, if this revision is shown with one."""
        is_newest = self.revision.snapshot.number >= self.event.revision_number
        return self.event.solution["number"] if self.event.solution and is_newest else None

    @property
    def correction(self) -> Review | None:
        """The operator's word, if this revision is shown with a place or depth of theirs."""
        review = self.event.load_review()
        is_newest = self.revision.snapshot.number >= self.event.revision_number
        return review if review and review.moves and is_newest else None

    @property
    def file_stem(self) -> str:
        """A name for downloads. Its first word keeps a drill from passing for the real thing."""
        number = self.revision.snapshot.number
        mark = "-cancelled" * self.event.cancelled
        return f"{self.event.run.kind}-event-{self.event.pk}-revision-{number}{mark}"


def visible_event(user: Visitor, event_id: int, light: bool = False) -> Event:
    """With its run and incident, or a 404. A `light` one reads their bulky columns only on use."""
    events = Event.objects.visible_to(user).select_related("run", "incident")
    if light:
        events = events.defer("run__stations", "run__settings", "incident__told")
    return get_object_or_404(events, pk=event_id)


def select(request: HttpRequest, event_id: int) -> Selection:
    """The newest revision and its preferred rupture, unless the query names others."""
    query = _Query(request.GET)
    if not query.is_valid():
        raise BadRequest(f"Cannot read {', '.join(query.errors)}.")
    event = visible_event(request.user, event_id)
    number, method = query.cleaned_data["revision"], query.cleaned_data["method"]
    wanted = event.revision_number if number is None else number
    row, withheld = get_object_or_404(event.revisions, number=wanted), withheld_from(request.user)
    revision = event.as_reviewed(automatic := load_without(row, withheld))
    rupture = rupture_to_show(revision, Method(method) if method else None)
    return Selection(event, revision, rupture, withheld, automatic)
