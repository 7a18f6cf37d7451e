"""The door to everything that programs read: who is asking, and how often."""

import logging
from collections.abc import Callable
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import CsrfViewMiddleware
from django.utils.cache import patch_cache_control, patch_vary_headers
from django.utils.deprecation import MiddlewareMixin

from webapp.access.exposure import hold_for
from webapp.access.middleware import why_refused
from webapp.access.roles import rule_of
from webapp.api import credentials, rates
from webapp.fdsn import answers
from webapp.runtime.connections import OUTAGES

PREFIX = "/api/v1/"
_DOORS = (PREFIX, "/fdsnws/", "/feeds/events.geojson")
_READING = ("GET", "HEAD", "OPTIONS")

_log = logging.getLogger(__name__)


def _is_ours(request: HttpRequest) -> bool:
    return request.path_info.startswith(_DOORS)


def refusal(request: HttpRequest, status: int, message: str) -> HttpResponse:
    """In the form that the service's clients expect."""
    if request.path_info.startswith(PREFIX):
        response: HttpResponse = JsonResponse({"error": message}, status=status)
    else:
        response = answers.error(request, status, message)
    if status == 401:
        response["WWW-Authenticate"] = credentials.challenge(request)
    return response


class GateMiddleware(MiddlewareMixin):
    """It goes after authentication, and before the middleware that holds routes to their rules."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *arguments: object
    ) -> HttpResponse | None:
        if not _is_ours(request):
            return None
        try:
            return self._admit(request, view)
        except OUTAGES as error:
            return self.process_exception(request, error)

    def _admit(self, request: HttpRequest, view: Callable[..., Any]) -> HttpResponse | None:
        is_offered, token = credentials.offers_token(request), None
        if is_offered:
            token = credentials.offered_token(request)
            request.user = token.user if token else AnonymousUser()
            hold_for(request, request.user)
        allowance = request.META["vigia.allowance"] = rates.spend(request)
        if allowance and allowance.left < 0:
            message = f"Over {allowance.limit} requests a minute. Wait {allowance.renewed_in_s} s."
            response = refusal(request, 429, message)
            response["Retry-After"] = allowance.renewed_in_s
            return response
        if is_offered and token is None:
            return refusal(request, 401, "The token is unknown, expired or revoked.")
        if (rule := rule_of(view)) and not rule.admits(request.user):
            if request.user.is_authenticated:
                return refusal(request, 403, why_refused(request.user))
            return refusal(request, 401, "This needs a token. Make one at /api/tokens/.")
        if request.method in _READING or not request.path_info.startswith(PREFIX):
            return None
        if token:
            return None if token.may_write else refusal(request, 403, "This token may only read.")
        return self._check_csrf(request) if request.user.is_authenticated else None

    def _check_csrf(self, request: HttpRequest) -> HttpResponse | None:
        """A browser sends its session to whichever site asks it to."""
        checker = CsrfViewMiddleware(lambda _: HttpResponse())
        is_forged = checker.process_view(request, lambda _: HttpResponse(), (), {})
        return refusal(request, 403, "Send a token, or X-CSRFToken.") if is_forged else None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not _is_ours(request) or not isinstance(error, OUTAGES):
            return None
        _log.warning("%s waits for a server: %s", request.path, error)
        return refusal(request, 503, "The database is away. Try again in a minute.")

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not _is_ours(request):
            return response
        if response.status_code == 404 and request.resolver_match is None:
            response = refusal(request, 404, "There is no such address.")
        if allowance := request.META.get("vigia.allowance"):
            response["X-RateLimit-Limit"] = allowance.limit
            response["X-RateLimit-Remaining"] = max(allowance.left, 0)
        # With this, a browser lets other sites read only what was asked with no cookie.
        response["Access-Control-Allow-Origin"] = "*"
        patch_vary_headers(response, ["Authorization"])
        if request.COOKIES or "Authorization" in request.headers:
            patch_cache_control(response, private=True)
        return response
