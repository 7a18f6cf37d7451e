"""None of these looks at the visitor's session, which lives in a database that may be away."""

import hmac

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.log import log_response
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_cookie
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from processing.times import format_time
from webapp.access.roles import Role, requires
from webapp.events.versions import current_versions
from webapp.security import POLICY_HEADER, policy
from webapp.status.metrics import exposition
from webapp.status.public import page_context
from webapp.status.survey import Survey, survey

_pages: dict[str, tuple[Survey, str]] = {}


@requires(Role.PUBLIC)
@require_safe
@vary_on_cookie
@cache_control(public=True, max_age=1, must_revalidate=True)
def status_page(request: HttpRequest) -> HttpResponse:
    versions = current_versions()
    asked, latest = request.GET.get("language", ""), survey(versions.public if versions else None)
    language = asked if asked in dict(settings.LANGUAGES) else translation.get_language()
    page, stylesheet = _pages.get(language), render_to_string("status/status.css")
    if page is None or page[0] is not latest:
        with translation.override(language):
            context = {**page_context(latest), "stylesheet": stylesheet}
            text = render_to_string("status/status.html", context)
        page = _pages[language] = latest, text
    headers = {"Content-Language": language, POLICY_HEADER: policy(stylesheet)}
    return HttpResponse(page[1], headers=headers)


@requires(Role.PUBLIC)
@require_safe
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    latest = survey()
    answer = {
        "ok": not latest.failing,
        "failing": latest.failing,
        "time": format_time(latest.as_of),
    }
    response = JsonResponse(answer, status=503 if latest.failing else 200)
    if latest.failing:
        log_response("/healthz fails: %s", ", ".join(latest.failing), response=response)
    return response


@requires(Role.PUBLIC)
@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    offered, expected = scheme.lower() == "bearer", settings.METRICS_TOKEN
    if offered and not (expected and hmac.compare_digest(token.encode(), expected.encode())):
        headers = {"WWW-Authenticate": "Bearer", "Content-Type": "text/plain; charset=utf-8"}
        return HttpResponse("That is not VIGIA_METRICS_TOKEN.\n", status=401, headers=headers)
    return HttpResponse(exposition(survey(), offered), content_type=CONTENT_TYPE_PLAIN_0_0_4)
