"""The laboratory's front page."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from webapp.access.roles import Role, requires
from webapp.jobs.models import Job
from webapp.lab import experiment_progress, kinds
from webapp.lab.forms import NewDesignForm
from webapp.lab.models import Design

_PAGE = 15


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def home(request: HttpRequest) -> HttpResponse:
    """Posting to it starts a new network."""
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = NewDesignForm(request.user, *posted)
    if form.is_valid():
        from webapp.lab.designing import copy_network

        network = form.cleaned_data["file"] or form.cleaned_data["network"]
        return redirect(copy_network(request.user, network))
    jobs = Job.objects.visible_to(request.user).brief()
    experiments = experiment_progress.with_part_counts(
        jobs.filter(kind__in=(kinds.RECOVERY, kinds.BATCH))
    )
    scenarios = jobs.filter(kind=kinds.SCENARIO)
    context = {
        "form": form,
        "designs": Design.objects.owned_by(request.user),
        "scenarios": Paginator(scenarios, _PAGE).get_page(request.GET.get("scenarios")),
        "experiments": Paginator(experiments, _PAGE).get_page(request.GET.get("experiments")),
    }
    return render(request, "lab/home.html", context, status=400 if form.errors else 200)
