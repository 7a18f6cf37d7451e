"""An event's mechanism: its page, running it again, and publishing."""

from typing import Any, cast

from django import forms
from django.contrib.auth.models import User
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe

from processing.errors import InputError
from webapp.access.roles import Role, requires, role_of
from webapp.events.headline import listing
from webapp.events.models import Event
from webapp.events.selection import visible_event
from webapp.events.versions import follow_version
from webapp.jobs.models import Job
from webapp.mechanisms import adopting, drawing
from webapp.mechanisms.forms import METHODS, OrderForm
from webapp.mechanisms.judging import doubts
from webapp.mechanisms.kinds import RUN
from webapp.mechanisms.models import Solution, has_moved
from webapp.mechanisms.orders import order_of, outcome_of, start_run
from webapp.mechanisms.withholding import attempt_for, solution_in_force
from webapp.network import configuration
from webapp.site.retelling import retell

_MOST_LISTED = 20


class _Choice(forms.Form):
    """A stored `solution`, or a `run`'s. With neither, the word is that there is no mechanism."""

    solution = forms.IntegerField(min_value=1, max_value=2**62, required=False)
    run = forms.IntegerField(min_value=1, max_value=2**62, required=False)
    follows = forms.IntegerField(required=False)

    @classmethod
    def read(cls, data: Any) -> dict[str, Any]:
        if not (form := cls(data)).is_valid():
            raise BadRequest(f"Cannot read {', '.join(form.errors)}.")
        return form.cleaned_data


@requires(Role.PUBLIC)
@require_safe
def page(request: HttpRequest, event_id: int) -> HttpResponse:
    """`?solution=` shows an analyst another than the one in force."""
    follow_version(request)
    return _show(
        request,
        visible_event(request.user, event_id, light=True),
        _Choice.read(request.GET)["solution"],
    )


@requires(Role.ANALYST)
@require_POST
def run(request: HttpRequest, event_id: int) -> HttpResponse:
    event, form = visible_event(request.user, event_id, light=True), OrderForm(request.POST)
    if form.is_valid():
        order = form.order(event.answer().snapshot.origin)
        title = gettext("Event {number}").format(number=event.pk)
        try:
            return redirect(start_run(request.user, event, order, title))
        except InputError as error:
            form.add_error(None, retell(error))
    return _show(request, event, form=form, ticked=request.POST.getlist("drop"))


@requires(Role.ANALYST)
@require_POST
def publish(request: HttpRequest, event_id: int) -> HttpResponse:
    event, chosen = visible_event(request.user, event_id, light=True), _Choice.read(request.POST)
    order = attempt = None
    if chosen["run"]:
        runs = _runs(request, event).filter(state=Job.State.DONE)
        job = get_object_or_404(runs, pk=chosen["run"])
        order, attempt = order_of(job), outcome_of(job).attempts[0]
    elif chosen["solution"]:
        row = get_object_or_404(event.mechanisms, pk=chosen["solution"], content__isnull=False)
        order, attempt = row.load_order(), row.load()
    try:
        adopting.publish(event.pk, chosen["follows"], order, attempt, cast(User, request.user))
    except InputError as error:
        return _show(request, visible_event(request.user, event_id, light=True), problem=str(error))
    return redirect("event-mechanism", event.pk)


def _runs(request: HttpRequest, event: Event) -> Any:
    return Job.objects.visible_to(request.user).filter(kind=RUN, arguments__event=event.pk)


def _show(
    request: HttpRequest, event: Event, asked: int | None = None, **faulty: Any
) -> HttpResponse:
    """`faulty` is a form or a `problem` that the analyst must see."""
    is_analyst, row = role_of(request.user) >= Role.ANALYST, solution_in_force(event)
    in_force = row.pk if row else None
    if asked and asked != in_force:
        if not is_analyst:
            raise Http404
        row = get_object_or_404(event.mechanisms, pk=asked)
    elif is_analyst and row is None:
        row = event.mechanisms.first()
    attempt, settings = attempt_for(request.user, row), configuration.current().settings
    context = {"event": event, "run": event.run, "listing": listing(event), "row": row}
    context |= {"in_force": in_force, **(drawing.details(attempt) if attempt else {})}
    context["has_moved"] = attempt and has_moved(event, attempt.origin, settings)
    if is_analyst:
        if row and attempt and not row.reviewed:
            context["doubts"] = doubts(event, attempt, settings)
        rows = event.mechanisms.defer("content", "job__result").select_related("job")
        context |= {
            "form": OrderForm(None, row.load_order() if row else None, context.get("listed", ())),
            "follows": adopting.newest_word(event),
            "history": list(map(_line, rows[:_MOST_LISTED])),
            "runs": _runs(request, event).defer("result")[:_MOST_LISTED],
        }
    if faulty:  # its own address takes only a POST
        follow_version(request, reverse("event-mechanism", args=[event.pk]))
    status = 400 if faulty else 200
    return render(request, "mechanisms/event.html", context | faulty, status=status)


def _line(row: Solution) -> dict[str, Any]:
    order, attempt = row.load_order(), row.load_summary()
    return {"row": row, "method": order and METHODS[order.method], "attempt": attempt}
