"""A scenario's tsunami."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from processing.tsunami.source import Source
from webapp.access.roles import Role, requires
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.network import configuration
from webapp.tsunami.forecast_queue import ask_for
from webapp.tsunami.views import section_state


def _scenario(request: HttpRequest, job_id: int) -> Job:
    made = Job.objects.visible_to(request.user).filter(kind=kinds.SCENARIO, state=Job.State.DONE)
    return get_object_or_404(made.brief(), pk=job_id)


@requires(Role.ANALYST)
@require_safe
@never_cache
def scenario_state(request: HttpRequest, job_id: int) -> HttpResponse:
    return section_state(request, _scenario(request, job_id))


@requires(Role.ANALYST)
@require_POST
def forecast_scenario(request: HttpRequest, job_id: int) -> HttpResponse:
    from processing.formats.detection import read_content

    job = _scenario(request, job_id)
    (model,) = read_content(job.read_file(kinds.TRUE_SLIP))[0].slip_models
    ask_for(job, Source.of(model), configuration.current().settings)
    return redirect(f"{job.get_absolute_url()}#tsunami")
