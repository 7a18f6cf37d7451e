"""The bulletins' pages and files, and an operator's review."""

from typing import cast

from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import patch_cache_control
from django.views.decorators.http import require_http_methods, require_safe

from alerts.bulletins.caveats import caveat
from alerts.bulletins.pdf import served
from alerts.bulletins.text import Mode
from alerts.models import Bulletin
from alerts.policy.assessment import Verdict
from webapp.access.roles import Role, requires
from webapp.events.bulletins import event_of, visible_bulletins, visible_incidents
from webapp.events.headline import headline
from webapp.events.models import Event, Run
from webapp.events.versions import follow_version
from webapp.shaking.bulletin_maps import isoseismals
from webapp.site.cartography.land import land_in
from webapp.site.downloads import shown_pdf
from webapp.warning.feed import CAP_TYPE
from webapp.warning.reviewing import ReviewForm, StaleReview, has_threat, review_event
from webapp.warning.scene import bulletin_scene

_PAGE_SIZE = 30


def _lines(request: HttpRequest) -> QuerySet[Bulletin]:
    return visible_bulletins(request.user).defer("decision")


def _bulletin(request: HttpRequest, bulletin_id: int) -> Bulletin:
    return get_object_or_404(visible_bulletins(request.user).defer(None), pk=bulletin_id)


@requires(Role.PUBLIC)
@require_safe
def bulletin_list(request: HttpRequest) -> HttpResponse:
    follow_version(request)
    page = Paginator(_lines(request), _PAGE_SIZE).get_page(request.GET.get("page"))
    current = visible_incidents(request.user).current().exclude(mode=Mode.REPLAY).order_by("-pk")
    current_first = sorted(current, key=lambda incident: -incident.standing().danger)
    return render(request, "warning/list.html", {"page": page, "incidents": current_first})


@requires(Role.PUBLIC)
@require_safe
def bulletin_page(request: HttpRequest, bulletin_id: int) -> HttpResponse:
    follow_version(request)
    bulletin = _bulletin(request, bulletin_id)
    text = bulletin.text()
    siblings = list(_lines(request).filter(incident=bulletin.incident))
    context = {
        "bulletin": bulletin,
        "text": text,
        "tables": list(filter(None, (text.countdown_table(), *text.tables))),
        "event": event_of(bulletin, request.user),
        "bulletins": siblings,
        "caveat": caveat(bulletin),
        "scene": bulletin_scene(bulletin),
    }
    return render(request, "warning/bulletin.html", context)


@requires(Role.PUBLIC)
@require_safe
def bulletin_pdf(request: HttpRequest, bulletin_id: int, language: str) -> HttpResponse:
    bulletin = _bulletin(request, bulletin_id)
    if language not in bulletin.texts:
        raise Http404
    drawn = served(bulletin, language, land_in, isoseismals)
    response = shown_pdf(drawn, bulletin.file_name(language))
    patch_cache_control(response, no_cache=True)
    return response


@requires(Role.PUBLIC)
@require_safe
def bulletin_cap(request: HttpRequest, bulletin_id: int) -> HttpResponse:
    return HttpResponse(
        _bulletin(request, bulletin_id).cap, content_type=f"{CAP_TYPE}; charset=utf-8"
    )


@requires(Role.OPERATOR)
@require_http_methods(["GET", "HEAD", "POST"])
def review_page(request: HttpRequest, event_id: int) -> HttpResponse:
    follow_version(request)
    # A review issues a bulletin, and an upload must never do that.
    events = Event.objects.exclude(run__kind=Run.Kind.UPLOAD).select_related("run")
    event = get_object_or_404(events, pk=event_id)
    sent = ReviewForm(event, request.POST or None)
    is_valid, stale = sent.is_valid(), sent.is_stale
    if is_valid and not stale:
        try:
            review_event(event.pk, sent.review(), cast(User, request.user))
        except StaleReview:
            event.refresh_from_db()
            sent, stale = ReviewForm(event, request.POST), True
            sent.full_clean()
        else:
            return redirect(event)
    blank = ReviewForm(event)
    pressed = (name for name in ("all_clear", "raises") if request.POST.get(name))
    button, review = next(pressed, request.POST.get("verdict")), event.load_review()
    context = {
        "event": event,
        "run": event.run,
        "headline": headline(event.answer()),
        "blank": blank,
        "form": sent if button == Verdict.CORRECTED else blank,
        "raising": sent if button == "raises" else blank,
        "is_declared": bool(review and review.declared_km),
        "notes": {button: request.POST.get("note", "")},
        "stale": stale,
        "has_threat": has_threat(event),
        "is_all_clear": event.standing().all_clear,
        "has_failed": bool(event.forecasts.values_list("error", flat=True).first()),
    }
    return render(request, "warning/review.html", context, status=409 if stale else 200)
