"""Answers to a form that sends files."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from processing.errors import InputError


def sent(request: HttpRequest, next_page: str) -> HttpResponse:
    return JsonResponse({"page": next_page}) if _by_script(request) else redirect(next_page)


def refused(request: HttpRequest, error: InputError) -> HttpResponse | None:
    """None where the page itself must show the error."""
    status = getattr(error, "status_code", 400)
    return JsonResponse({"error": str(error)}, status=status) if _by_script(request) else None


def _by_script(request: HttpRequest) -> bool:
    """The page's script sends files itself, to show their progress, and asks for JSON."""
    return not request.accepts("text/html")
