"""Recoveries of a scenario's slip, and batches of scenarios."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from processing.remarks import Remark
from processing.scenario.limits import LIMITS
from processing.serial import from_plain
from webapp.access.roles import Role, requires
from webapp.jobs import lifecycle, time_left
from webapp.jobs.models import Job
from webapp.lab import experiment_progress, kinds
from webapp.lab.outcomes import MILESTONES_S
from webapp.lab.tally import Tally
from webapp.lab.views.finding import visible_job
from webapp.site.downloads import download

_DATA_NAMES = {
    "gnss": _("GNSS alone"),
    "teleseismic": _("Teleseismic alone"),
    "joint": _("Both together"),
}


@requires(Role.ANALYST)
@require_safe
def recovery(request: HttpRequest, job_id: int) -> HttpResponse:
    job = visible_job(request, job_id, kinds.RECOVERY)
    standing = experiment_progress.standing(job)
    parts = [
        {
            "job": part,
            "data": part.arguments["data"],
            "name": str(_DATA_NAMES[part.arguments["data"]]),
            "remarks": from_plain(tuple[Remark, ...], (part.result or {}).get("remarks", ())),
        }
        for part in job.parts.order_by("id")
    ]
    found = [
        {"data": p["data"], "name": p["name"], **p["job"].result} for p in parts if p["job"].result
    ]
    scenario = Job.objects.visible_to(request.user).filter(pk=job.arguments["scenario"])
    context = {
        "job": job,
        "standing": standing,
        "parts": parts,
        "drawings": {"truth": job.result, "found": found, "posts": job.arguments["posts"]},
        "scenario": scenario.brief().first(),
        "limits": LIMITS,
    }
    return render(request, "lab/recovery.html", context)


@requires(Role.ANALYST)
@require_safe
def batch(request: HttpRequest, job_id: int) -> HttpResponse:
    """`with` names a batch of the same earthquakes, to show beside it."""
    job = visible_job(request, job_id, kinds.BATCH)
    standing = experiment_progress.standing(job)
    alike = Job.objects.visible_to(request.user).filter(
        kind=kinds.BATCH, state=Job.State.DONE, arguments__plan=job.arguments["plan"]
    )
    others = list(alike.exclude(pk=job.pk)[:20])
    other = next((each for each in others if str(each.pk) == request.GET.get("with")), None)
    tallies = [Tally(each) for each in (job, other) if each]
    context = {
        "job": job,
        "standing": standing,
        "milestones": MILESTONES_S,
        "others": others,
        "other": other,
        "tally": tallies[0],
        "tallies": tallies,
        "drawings": {
            "area": job.result,
            "posts": job.arguments["posts"],
            "batches": [tally.drawing() for tally in tallies],
        },
        "limits": LIMITS,
    }
    return render(request, "lab/batch.html", context)


@requires(Role.ANALYST)
@require_safe
def batch_table(request: HttpRequest, job_id: int) -> HttpResponse:
    job = visible_job(request, job_id, kinds.BATCH, done=True)
    return download(Tally(job).table(), f"scenario-batch-{job.pk}.csv")


@requires(Role.ANALYST)
@require_safe
def part(request: HttpRequest, job_id: int) -> HttpResponse:
    """A part has no page but its experiment's."""
    return redirect(visible_job(request, job_id, kinds.INVERSION, kinds.TRIAL).parent or "lab")


@requires(Role.ANALYST)
@require_safe
@never_cache
def state(request: HttpRequest, job_id: int) -> HttpResponse:
    """As a job's own state, but of all its parts. A page that has `seen` fewer must reload."""
    lifecycle.resend_lost()
    now = experiment_progress.standing(visible_job(request, job_id, kinds.RECOVERY, kinds.BATCH))
    stage = gettext("{ended} of {parts} done").format(ended=now.ended, parts=now.parts)
    news = f"{now.parts}-{now.ended}"
    return JsonResponse(
        {
            "state": Job.State.WAITING if now.is_waiting else Job.State.RUNNING,
            "working": now.is_working and request.GET.get("seen", news) == news,
            "progress": now.share,
            "stage": str(Job.State.WAITING.label) if now.is_waiting or not now.parts else stage,
            "left": time_left.in_words(now.due),
            "live": None,
        }
    )
