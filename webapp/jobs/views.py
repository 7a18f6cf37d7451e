"""What every job's page can do. Only the owner changes a job."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from webapp.access.roles import Role, requires
from webapp.jobs import lifecycle, time_left
from webapp.jobs.kinds import KINDS
from webapp.jobs.models import Job


@requires(Role.ANALYST)
@require_safe
@never_cache
def state(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.resend_lost()
    job = get_object_or_404(Job.objects.visible_to(request.user).defer("result"), pk=job_id)
    is_staged = job.state == Job.State.RUNNING and job.stage
    return JsonResponse(
        {
            "state": job.state,
            "working": job.is_working,
            "progress": job.progress,
            "stage": gettext(job.stage) if is_staged else job.get_state_display(),
            "left": time_left.in_words(job.due),
            "live": job.live,
        }
    )


@requires(Role.ANALYST)
@require_POST
def cancel(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.cancel(job := _own(request, job_id))
    return redirect(job)


@requires(Role.ANALYST)
@require_POST
def share(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.share(job := _own(request, job_id), request.POST.get("shared") == "yes")
    return redirect(job)


@requires(Role.ANALYST)
@require_POST
def hand_over(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.hand_over(job := _own(request, job_id, shared=True, parent=None))
    return redirect(job)


@requires(Role.ANALYST)
@require_POST
def delete(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.delete(job := _own(request, job_id))
    return redirect(KINDS[job.kind].home)


def _own(request: HttpRequest, job_id: int, **which: object) -> Job:
    return get_object_or_404(Job.objects.owned_by(request.user).brief(), pk=job_id, **which)
