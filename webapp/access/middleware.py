"""Holds every page to its rule."""

import logging
from collections.abc import Callable
from typing import Any

from django.contrib.auth import get_user
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import ResolverMatch
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from django.utils.functional import SimpleLazyObject

from webapp.access.exposure import hold_for
from webapp.access.roles import Role, Rule, Visitor, is_held, rule_of

_log = logging.getLogger(__name__)


def rule_for(match: ResolverMatch) -> Rule | None:
    """A route's own mark or, in the admin, what its part of the admin needs."""
    if marked := rule_of(match.func):
        return marked
    if "admin" not in match.app_names:
        return None
    about_users = match.route.startswith("admin/auth/")
    return Rule(Role.ADMINISTRATOR if about_users else Role.OPERATOR)


class AccessMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        """Lazily, since a public page may not touch the session."""

        def visitor() -> Visitor:
            hold_for(request, user := get_user(request))
            return user

        request.user = SimpleLazyObject(visitor)  # type: ignore[assignment]

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *arguments: object
    ) -> HttpResponse | None:
        assert request.resolver_match is not None
        rule = rule_for(request.resolver_match)
        if rule is None:
            _log.error("/%s is refused: it has no requires(role).", request.resolver_match.route)
            raise PermissionDenied
        if rule.admits(request.user):
            return None
        is_changing = request.resolver_match.view_name == "password" and is_held(request.user)
        return None if is_changing else refuse(request)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        rule = request.resolver_match and rule_for(request.resolver_match)
        if rule and rule.role > Role.PUBLIC:
            patch_cache_control(response, private=True)
        return response


def refuse(request: HttpRequest) -> HttpResponse:
    """Send a stranger to sign in, and tell a user or a script that it is not allowed."""
    if request.path.endswith(".json") or not request.accepts("text/html"):
        return JsonResponse({"error": why_refused(request.user)}, status=403)
    if is_held(request.user):
        return redirect("password")
    if request.user.is_authenticated:
        raise PermissionDenied
    return redirect_to_login(request.get_full_path() if request.method in ("GET", "HEAD") else "/")


def why_refused(user: Visitor) -> str:
    if is_held(user):
        return "This account still has its first password. Change it at /password/."
    return "This needs a role that you do not have."
