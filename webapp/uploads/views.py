"""Sending files, seeing what they are, completing them, and starting an analysis."""

from dataclasses import replace
from typing import Any

from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from processing.errors import InputError
from processing.serial import from_plain
from webapp.access.roles import Role, requires
from webapp.events.models import Event
from webapp.events.selection import visible_event
from webapp.jobs import lifecycle
from webapp.jobs.models import Job
from webapp.site.retelling import retell
from webapp.uploads import limits, results, starting
from webapp.uploads.choices import Choices
from webapp.uploads.choices_form import ChoicesForm
from webapp.uploads.inventory import Inventory
from webapp.uploads.metadata_form import MetadataForm
from webapp.uploads.models import ANALYSIS, UPLOAD
from webapp.uploads.sending import refused, sent

_UPLOADS_A_PAGE, _FILES_A_PAGE = 25, 200


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def upload_list(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _show_list(request)
    files, title = request.FILES.getlist("files"), request.POST.get("title", "")
    try:
        return sent(request, starting.create_upload(request.user, files, title).get_absolute_url())
    except InputError as error:
        return refused(request, error) or _show_list(request, str(error))


@requires(Role.ANALYST)
@require_POST
def example(request: HttpRequest) -> HttpResponse:
    from webapp.uploads.example import example_files  # the miniSEED library is seldom needed here

    title = gettext("Example: a small earthquake in Bavaria, from ObsPy")
    try:
        with transaction.atomic():
            upload = starting.create_upload(request.user, example_files(), title)
            return redirect(starting.start_analysis(upload))
    except InputError as error:
        return _show_list(request, str(error))


@requires(Role.ANALYST)
@require_POST
def reprocess(request: HttpRequest, event_id: int) -> HttpResponse:
    event = visible_event(request.user, event_id, light=True)
    title = gettext("Event {number} ({kind}), reprocessed").format(
        number=event.pk, kind=event.run.get_kind_display()
    )
    return redirect(starting.reprocess(request.user, event, title))


@requires(Role.ANALYST)
@require_safe
def upload_page(request: HttpRequest, upload_id: int) -> HttpResponse:
    """`?from=` names an analysis whose choices fill the form."""
    upload = get_object_or_404(Job.objects.visible_to(request.user), kind=UPLOAD, pk=upload_id)
    return _show_upload(request, upload)


@requires(Role.ANALYST)
@require_POST
def add_files(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = _own(request, upload_id)
    try:
        starting.add_files(upload, request.FILES.getlist("files"))
    except InputError as error:
        return refused(request, error) or _show_upload(request, upload, problem=str(error))
    return sent(request, upload.get_absolute_url())


@requires(Role.ANALYST)
@require_POST
def remove_file(request: HttpRequest, upload_id: int, file_id: int) -> HttpResponse:
    upload = _own(request, upload_id)
    try:
        starting.remove_file(get_object_or_404(upload.upload_files, pk=file_id))
    except InputError as error:
        return _show_upload(request, upload, problem=str(error))
    return redirect(upload)


@requires(Role.ANALYST)
@require_POST
def read_again(request: HttpRequest, upload_id: int) -> HttpResponse:
    if not (upload := _own(request, upload_id)).is_working:
        lifecycle.restart(upload)
    return redirect(upload)


@requires(Role.ANALYST)
@require_POST
def supply_metadata(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = _own(request, upload_id)
    form = MetadataForm(_inventory(upload), request.POST)
    if form.is_valid():
        try:
            starting.add_files(upload, [form.table])
            return redirect(upload)
        except InputError as error:
            form.add_error(None, str(error))
    return _show_upload(request, upload, metadata=form)


@requires(Role.ANALYST)
@require_POST
def analyse(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = _own(request, upload_id)
    form = ChoicesForm(_inventory(upload), Choices(), request.POST)
    if form.is_valid():
        try:
            return redirect(starting.start_analysis(upload, form.choices()))
        except InputError as error:
            form.add_error(None, retell(error).splitlines())
    return _show_upload(request, upload, form=form)


def _own(request: HttpRequest, upload_id: int) -> Job:
    return get_object_or_404(Job.objects.owned_by(request.user), kind=UPLOAD, pk=upload_id)


def _inventory(upload: Job) -> Inventory:
    return from_plain(Inventory, upload.result or {})


def _show_list(request: HttpRequest, problem: str = "") -> HttpResponse:
    uploads = Job.objects.visible_to(request.user).filter(kind=UPLOAD).brief()
    analyses = Count("parts", filter=Q(parts__kind=ANALYSIS, parts__state=Job.State.DONE))
    reviewed = Exists(Event.objects.filter(run__job__parent=OuterRef("pk"), solution__isnull=False))
    uploads = (
        uploads.select_related("owner")
        .annotate(analyses=analyses, is_reviewed=reviewed)
        .order_by("-id")
    )
    context = {
        "page": Paginator(uploads, _UPLOADS_A_PAGE).get_page(request.GET.get("page")),
        "problem": problem,
        "room": limits.room_for(request.user),
    }
    return render(request, "uploads/list.html", context, status=400 if problem else 200)


def _show_upload(request: HttpRequest, upload: Job, **faulty: Any) -> HttpResponse:
    """`faulty` is a form or a `problem` that the user must see again."""
    inventory, analyses = _inventory(upload), results.analyses_of(upload)
    asked = (a for a in analyses if str(a.job.pk) == request.GET.get("from"))
    earlier = next(asked, None)
    choices = earlier.choices if earlier else Choices()
    if "whole_records" in request.GET:
        choices = replace(choices, whole_records=True)
    sent = list(upload.upload_files.all())
    context = {
        "job": upload,
        "is_owner": upload.belongs_to(request.user),
        "event": results.reprocessed_event(upload, request.user),
        "inventory": inventory,
        "page": Paginator(inventory.files, _FILES_A_PAGE).get_page(request.GET.get("page")),
        "sent": sent,
        "room": limits.room_for(request.user, [file.size for file in sent]),
        "analyses": analyses,
        "earlier": earlier,
        "metadata": MetadataForm(inventory),
        "form": ChoicesForm(inventory, choices),
    }
    return render(request, "uploads/upload.html", context | faulty, status=400 if faulty else 200)
