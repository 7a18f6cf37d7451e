"""The pages of searches, for analysts."""

import re
from datetime import timedelta

from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_list_or_404, get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from webapp.access.roles import Role, requires
from webapp.search import results, starting, withdrawing
from webapp.search.forms import LARGEST_MB, SearchForm, too_large
from webapp.search.models import Detection, Promotion, Search
from webapp.site.downloads import download

_SEARCHES_A_PAGE = 25


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def search_list(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        form = SearchForm(request.POST, request.FILES, user=request.user)
        if form.is_valid():
            return redirect(form.begin(request.user.get_username()))
    else:
        now = timezone.now()
        events = request.GET.get("events", "")
        form = SearchForm(initial={"start": now - timedelta(hours=1), "end": now, "events": events})
    searches = Search.objects.defer("gathers").annotate(count=Count("detections")).order_by("-id")
    pages = Paginator(searches.prefetch_related("files", "job"), _SEARCHES_A_PAGE)
    context = {
        "form": form,
        "page": pages.get_page(request.GET.get("page")),
        "largest_mb": LARGEST_MB,
        "too_large": too_large(),
    }
    return render(request, "search/list.html", context, status=400 if form.errors else 200)


@requires(Role.ANALYST)
@require_safe
def search_page(request: HttpRequest, search_id: int) -> HttpResponse:
    search = get_object_or_404(Search, pk=search_id)
    family = _numbers(request.GET.getlist("family"))
    context = results.overview(search, family[0] if family else None, request.GET.get("page"))
    promoted = Promotion.objects.owned_by(request.user).filter(
        event__in=search.detections.values("event")
    )
    context["withdrawable"] = set(promoted.values_list("event", flat=True))
    return render(request, "search/search.html", {"search": search, "job": search.job, **context})


@requires(Role.ANALYST)
@require_safe
def search_of_job(request: HttpRequest, job_id: int) -> HttpResponse:
    return redirect(get_object_or_404(Search, job=job_id))


@requires(Role.ANALYST)
@require_safe
def table(request: HttpRequest, search_id: int) -> HttpResponse:
    search = get_object_or_404(Search, pk=search_id)
    return download(results.table(search), f"search-{search.pk}.csv")


@requires(Role.ANALYST)
@require_POST
def delete(request: HttpRequest, search_id: int) -> HttpResponse:
    starting.delete(get_object_or_404(Search, pk=search_id).require_owner(request.user))
    return redirect("searches")


@requires(Role.ANALYST)
@require_POST
def promote(request: HttpRequest, search_id: int) -> HttpResponse:
    search = get_object_or_404(Search, pk=search_id).require_owner(request.user)
    family = _numbers(request.POST.getlist("family"))[:1]
    detections = search.detections.filter(family__in=family) if family else search.detections.all()
    if "all" in request.POST:
        detections = detections.exclude(outcome=Detection.Outcome.WITHDRAWN)
    else:
        detections = detections.filter(pk__in=_numbers(request.POST.getlist("detection")))
    starting.promote(search.pk, detections)
    return redirect(search.get_absolute_url() + (f"?family={family[0]}" if family else ""))


@requires(Role.ANALYST)
@require_POST
def withdraw(request: HttpRequest, event_id: int) -> HttpResponse:
    promotion = _own_promotion(request, event_id)
    search = Search.objects.filter(owner=promotion.owner_id, detections__event=event_id).first()
    withdrawing.withdraw(promotion)
    return redirect(search or "searches")


@requires(Role.ANALYST)
@require_POST
def hand_over(request: HttpRequest, event_id: int) -> HttpResponse:
    withdrawing.hand_over(_own_promotion(request, event_id))
    return redirect("event", event_id)


def _own_promotion(request: HttpRequest, event_id: int) -> Promotion:
    held = get_list_or_404(Promotion.objects.order_by("owner"), event=event_id)
    return next((p for p in held if p.belongs_to(request.user)), held[0]).require_owner(
        request.user
    )


def _numbers(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if re.fullmatch(r"[0-9]{1,9}", text)]
