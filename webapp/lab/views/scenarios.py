"""Making a scenario, looking at it, and playing it."""

from collections.abc import Mapping
from urllib.parse import urlencode

from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from processing.earth.places import nearest_place
from processing.remarks import Remark
from processing.scenario.limits import LIMITS
from processing.serial import from_plain
from webapp.access.roles import Role, requires, role_of
from webapp.jobs.models import Job
from webapp.lab import drills, kinds, networks, starting
from webapp.lab.fields import NetworkForm, ShockForm, first_error
from webapp.lab.forms import BY_MAGNITUDE, ScenarioForm
from webapp.lab.views.finding import visible_job
from webapp.live.choice import run_to_show
from webapp.site.wording import place_name

_FIRST = {
    "mode": BY_MAGNITUDE,
    "magnitude": 8.0,
    "latitude": 16.6,
    "longitude": -99.7,
    "network": networks.GUERRERO,
}


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    """The query fills in the form."""
    from webapp.lab.drawings import interfaces

    if request.method == "POST":
        form = ScenarioForm(request.user, request.POST)
        if form.is_valid():
            return redirect(starting.start_scenario(request.user, form))
    else:
        asked = request.GET.dict()
        form = ScenarioForm(request.user, initial=asked if "mode" in asked else _FIRST | asked)
    shock = ShockForm(auto_id=False)
    context = {"form": form, "shock": shock, "interfaces": interfaces(), "limits": LIMITS}
    return render(request, "lab/new.html", context, status=400 if form.errors else 200)


@requires(Role.ANALYST)
@require_safe
def preview(request: HttpRequest) -> HttpResponse:
    """The fault that the form describes, or the `problem` with it."""
    from processing.scenario.area import outline
    from processing.scenario.simulation import within_reach
    from processing.scenario.source import earthquake, fault_mesh

    form = ScenarioForm(request.user, request.GET)
    if not form.is_valid():
        return JsonResponse({"problem": first_error(form)})
    source, posts = form.cleaned_data["source"], form.cleaned_data["network"].posts
    quake, origin = earthquake(source, form.cleaned_data["seed"]), source.origin
    summary = gettext(
        "Mw {magnitude:.1f}: {length:.0f} by {width:.0f} km, with {slip:.1f} m of slip on average,"
        " from a hypocentre {depth:.0f} km deep."
    ).format(
        magnitude=source.magnitude,
        length=source.length_km,
        width=source.width_km,
        slip=quake.slip_m.mean(),
        depth=origin.depth_km,
    )
    if not within_reach(quake, posts):
        summary += " " + gettext("None of these stations is near it.")
    ring, (rows, columns) = outline(quake.mesh), quake.mesh.shape
    usual = {"seed": form.cleaned_data["seed"], "noise": 1, "speed": source.rupture_speed_km_s}
    usual |= {"rise": source.rise_time_s, "magnitude": source.magnitude}
    usual |= {"hurst": source.roughness.hurst, "variation": source.roughness.variation}
    usual |= {"along": source.roughness.along_km, "down": source.roughness.down_km}
    return JsonResponse(
        {
            "summary": summary,
            "outline": ring,
            "others": [outline(fault_mesh(other)) for other in form.cleaned_data["others"]],
            "corners": [ring[0], ring[rows + columns]],
            "epicentre": [origin.latitude, origin.longitude],
            "posts": networks.plain_posts([post for post in posts if post.records]),
            "usual": {**usual, "start": source.along_km / source.length_km},
        }
    )


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, job_id: int) -> HttpResponse:
    """Posting to it starts a recovery of its slip."""
    from processing.scenario.source import Source

    job = visible_job(request, job_id, kinds.SCENARIO)
    chosen = {"network": job.arguments["asked"].get("network")}
    form = NetworkForm(request.user, request.POST or None, initial=chosen)
    if form.is_valid():
        return redirect(starting.start_recovery(request.user, job, form.cleaned_data["network"]))
    origin, result = job.arguments["source"]["origin"], job.result or {}
    recoveries = Job.objects.visible_to(request.user).filter(kind=kinds.RECOVERY)
    context = {
        "job": job,
        "asked": urlencode(job.arguments["asked"]),
        "facts": result.get("facts"),
        "sequence": [
            {**one, "place": _place(one["origin"])}
            for one in result.get("facts", {}).get("earthquakes", ())
        ],
        "drills": job.drills.select_related("run").defer("run__stations", "run__settings")[:5],
        "drawings": result.get("drawings"),
        "remarks": from_plain(tuple[Remark, ...], result.get("remarks", ())),
        "place": _place(origin),
        "medium": from_plain(Source, job.arguments["source"]).medium,
        "form": form,
        "recoveries": recoveries.filter(arguments__scenario=job.pk).brief()[:10],
        "may_drill": role_of(request.user) >= Role.OPERATOR,
        "limits": LIMITS,
    }
    return render(request, "lab/scenario.html", context, status=400 if form.errors else 200)


def _place(origin: Mapping[str, float]) -> str:
    return place_name(nearest_place(origin["latitude"], origin["longitude"]))


@requires(Role.ANALYST)
@require_safe
@never_cache
def debrief(request: HttpRequest, job_id: int, run_id: int) -> HttpResponse:
    from webapp.lab.debrief import debrief_of

    job = visible_job(request, job_id, kinds.SCENARIO, done=True)
    played = get_object_or_404(job.drills, run_id=run_id)
    context = {"job": job, "run": played.run, "debrief": debrief_of(played), "limits": LIMITS}
    return render(request, "lab/debrief.html", context)


@requires(Role.ANALYST)
@require_safe
def download(request: HttpRequest, job_id: int, name: str) -> HttpResponseBase:
    job = visible_job(request, job_id, kinds.SCENARIO, done=True)
    kept = get_object_or_404(job.files, name=name)
    filename = f"scenario-{job.pk}.{name.rpartition('.')[2]}"
    return FileResponse(kept.file.open("rb"), as_attachment=True, filename=filename)


@requires(Role.OPERATOR)
@require_POST
def drill(request: HttpRequest, job_id: int) -> HttpResponse:
    job = visible_job(request, job_id, kinds.SCENARIO, done=True)
    if not (job.result and job.result["stations"]):
        return redirect(job)
    run = drills.play(job)
    shown = run_to_show(request.user) == run.pk
    return redirect(reverse("live") + ("" if shown else f"?run={run.pk}"))
