"""Analysts' runs: their list, starting one on an upload, and its page and downloads."""

from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from processing.errors import InputError
from processing.formats.catalogues.quakeml import write_quakeml
from processing.serial import from_plain
from webapp.access.roles import Role, requires
from webapp.events.headline import listing
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.mechanisms import drawing
from webapp.mechanisms.adopting import newest_word
from webapp.mechanisms.forms import METHODS, OrderForm
from webapp.mechanisms.kinds import RUN
from webapp.mechanisms.orders import order_of, outcome_of, start_run
from webapp.site.downloads import download
from webapp.site.retelling import retell
from webapp.uploads.inventory import Inventory
from webapp.uploads.models import UPLOAD
from webapp.uploads.names import origin_text

_RUNS_A_PAGE = 25


def _runs(request: HttpRequest) -> Any:
    return Job.objects.visible_to(request.user).filter(kind=RUN)


def _listed(request: HttpRequest, runs: Any) -> dict[str, Any]:
    runs = runs.defer("result").select_related("owner")
    page = Paginator(runs, _RUNS_A_PAGE).get_page(request.GET.get("page"))
    return {"page": page, "runs": [(job, METHODS[order_of(job).method]) for job in page]}


@requires(Role.ANALYST)
@require_safe
def run_list(request: HttpRequest) -> HttpResponse:
    return render(request, "mechanisms/list.html", _listed(request, _runs(request)))


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def of_upload(request: HttpRequest, upload_id: int) -> HttpResponse:
    """Only its owner adds to an upload."""
    uploads = Job.objects.owned_by if request.method == "POST" else Job.objects.visible_to
    upload = get_object_or_404(uploads(request.user), kind=UPLOAD, pk=upload_id)
    form = OrderForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect(start_run(request.user, upload, form.order(), upload.title))
        except InputError as error:
            form.add_error(None, retell(error))
    inventory = from_plain(Inventory, upload.result or {})
    context = {"upload": upload, "form": form, "inventory": inventory}
    context |= _listed(request, _runs(request).filter(parent=upload))
    return render(request, "mechanisms/list.html", context, status=400 if form.errors else 200)


@requires(Role.ANALYST)
@require_safe
def run_page(request: HttpRequest, job_id: int) -> HttpResponse:
    """`?number=` chooses one of several earthquakes, from 1."""
    job = get_object_or_404(_runs(request), pk=job_id)
    order, outcome = order_of(job), outcome_of(job)
    numbered = {str(n): attempt for n, attempt in enumerate(outcome.attempts, 1)}
    attempt = numbered.get(request.GET.get("number", "")) or numbered.get("1")
    event = Event.objects.visible_to(request.user).filter(pk=job.arguments.get("event")).first()
    context = drawing.details(attempt) if attempt else {}
    context |= {
        "job": job,
        "method": METHODS[order.method],
        "warnings": outcome.warnings,
        "attempts": [(n, a, a.origin and origin_text(a.origin)) for n, a in numbered.items()],
        "upload": job.parent,
    }
    if event or (job.parent and job.parent.belongs_to(request.user)):
        context["form"] = OrderForm(None, order, context.get("listed", ()))
    if event:
        context |= {"event": event, "listing": listing(event), "follows": newest_word(event)}
    return render(request, "mechanisms/run.html", context)


@requires(Role.ANALYST)
@require_safe
def as_json(request: HttpRequest, job_id: int) -> HttpResponse:
    job = get_object_or_404(_runs(request), pk=job_id, state=Job.State.DONE)
    content = JsonResponse(outcome_of(job).document()).content
    return download(content, f"mechanism-{job.pk}.json", "application/json")


@requires(Role.ANALYST)
@require_safe
def as_quakeml(request: HttpRequest, job_id: int) -> HttpResponse:
    from processing.workflows.mechanism import attempt_entry  # it is slow to import

    job = get_object_or_404(_runs(request), pk=job_id, state=Job.State.DONE)
    entries = filter(None, map(attempt_entry, outcome_of(job).attempts))
    content = write_quakeml(entries, settings.ALERTS_ISSUER)
    return download(content, f"mechanism-{job.pk}.xml", "application/xml")
