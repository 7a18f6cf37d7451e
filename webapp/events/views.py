"""The list of events, an event's page, and its downloads."""

from typing import Any

from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from alerts.policy.report import decisions_json, standing_json
from processing.formats.catalogues.telling import CANCELLED_MARK
from processing.report.event_json import event_json
from processing.report.mechanisms import mechanism_json
from processing.serial import to_plain
from processing.solutions import STATIC_METHODS, is_from_seismograms
from webapp.access.roles import Role, requires, role_of
from webapp.events.bulletins import bulletins_of, standing_for, visible_bulletins
from webapp.events.filters import Filter, ListForm
from webapp.events.headline import headline, listing
from webapp.events.models import REVIEWED, Event, Run
from webapp.events.names import method_name
from webapp.events.scene import scene, timeline
from webapp.events.selection import select
from webapp.events.slip_file import slip_file
from webapp.events.spectra import spectra_section
from webapp.events.stations import event_stations
from webapp.events.table import station_rows
from webapp.events.versions import follow_version
from webapp.events.withholding import load_without
from webapp.network import configuration
from webapp.site.downloads import download

_PAGE_SIZE = 25


@requires(Role.PUBLIC)
@require_safe
def event_list(request: HttpRequest) -> HttpResponse:
    follow_version(request)
    form = ListForm(request.GET)
    if "kind" in form.errors:
        raise BadRequest("There is no such kind of run.")
    context = {"form": form, "kind": form.cleaned_data["kind"], "kinds": Run.Kind.choices}
    if form.errors:
        return render(request, "events/list.html", context, status=400)
    events = form.events(request.user)
    # By when they were found, so that a replay of an old earthquake is not buried. Only keys are
    # sorted, or a late page would carry every row before it through the sort.
    keys = events.order_by("-created", "-id").values_list("pk", flat=True)
    page = Paginator(keys, _PAGE_SIZE).get_page(request.GET.get("page"))
    rows = Event.objects.select_related("run", "incident").defer("run__stations", "run__settings")
    network = configuration.current()
    shown = rows.filter(pk__in=page.object_list).order_by("-created", "-id")
    context |= {
        "page": page,
        "listings": [listing(event, network) for event in shown],
        "is_filtered": form.chosen_filter() != Filter(),
    }
    if role_of(request.user) >= Role.ANALYST:
        context["waiting"] = events.exclude(REVIEWED).count()
    return render(request, "events/list.html", context)


@requires(Role.PUBLIC)
@require_safe
def event_page(request: HttpRequest, event_id: int) -> HttpResponse:
    return render(request, "events/event.html", page_context(request, event_id))


def page_context(request: HttpRequest, event_id: int) -> dict[str, Any]:
    """What events/event.html shows. An upload's result page extends that template."""
    follow_version(request)
    chosen = select(request, event_id)
    event, revision, rupture = chosen.event, chosen.revision, chosen.rupture
    stations = tuple(
        s for s in event_stations(event, revision.snapshot) if s.id not in chosen.withheld
    )
    rows = station_rows(revision, stations)
    profile = next((r.profile for r in revision.ruptures if r.profile), None)
    drawn, history = scene(revision, rupture, rows), timeline(event)
    sizes = (size for point in history for size in point["magnitudes"])
    by_gnss = not event.by_hand and any(not is_from_seismograms(size["type"]) for size in sizes)
    spectra = spectra_section(revision.spectral)
    context = {
        "event": event,
        "run": event.run,
        "headline": headline(revision),
        "chosen": chosen,
        "automatic": chosen.solution_number and headline(chosen.automatic),
        "methods": [(method, method_name(method)) for method in reversed(STATIC_METHODS)],
        "rows": rows,
        "first_waves": [row for row in rows if row.first_waves],
        "seen_by_gnss": by_gnss or bool(drawn["offsets"]),
        "spectra": spectra,
        "has_gnss": bool(revision.snapshot.motions),
        "has_accelerometers": bool(revision.snapshot.shaking),
        "data": {
            "run": event.run_id,
            "event": event.pk,
            "growing": not event.final,
            "watchable": Run.objects.visible_to(request.user).filter(pk=event.run_id).exists(),
            "revision": revision.snapshot.number,
            "method": rupture and rupture.method,
            "scene": drawn,
            "profile": to_plain(profile) if profile else None,
            "timeline": history,
            "spectra": spectra
            and {"curves": spectra.curves, "moment_nm": spectra.source.moment_nm},
        },
    }
    return context


@requires(Role.PUBLIC)
@require_safe
def event_as_json(request: HttpRequest, event_id: int) -> HttpResponse:
    chosen = select(request, event_id)
    run = chosen.event.run
    rows = chosen.event.revisions.filter(number__lte=chosen.revision.snapshot.number)
    revisions = [chosen.event.as_reviewed(load_without(row, chosen.withheld)) for row in rows]
    content = {"run": {"kind": run.kind, "name": run.name}} | event_json(revisions)
    issued = bulletins_of(chosen.event, chosen.earlier) & visible_bulletins(request.user)
    content |= decisions_json([bulletin.load_decision() for bulletin in issued.reverse()])
    content["reviewed"] = chosen.solution_number is not None
    if content["reviewed"]:
        before = event_json([chosen.automatic])
        content["automatic"] = {key: before[key] for key in ("origin", "magnitude", "magnitudes")}
    adopted = None if chosen.earlier else chosen.event.load_mechanism()
    content["mechanism"] = adopted and mechanism_json(adopted.found)
    content["revision"] = chosen.revision.snapshot.number
    content["standing"] = standing_json(standing_for(chosen.event.incident, request.user))
    content["type"] = chosen.event.event_type.value
    content["verdict"] = chosen.event.verdict or None
    return download(JsonResponse(content).content, f"{chosen.file_stem}.json", "application/json")


@requires(Role.PUBLIC)
@require_safe
def slip_as_fsp(request: HttpRequest, event_id: int) -> HttpResponse:
    chosen = select(request, event_id)
    if chosen.rupture is None:
        raise Http404
    event, snapshot = chosen.event, chosen.revision.snapshot
    marks = [f"Revision: {snapshot.number}"]
    marks += [CANCELLED_MARK] * event.cancelled
    reviewed = bool(chosen.solution_number)
    text = slip_file(chosen.rupture, snapshot.origin, event.run.kind, reviewed, marks)
    name = f"{chosen.file_stem}-{chosen.rupture.method}.fsp"
    return download(text, name, "text/plain; charset=utf-8")
