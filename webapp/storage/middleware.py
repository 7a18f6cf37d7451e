"""Says why a thing was not stored or not deleted, where the page would only have failed."""

import logging
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext

from webapp.storage.ownership import Needed
from webapp.storage.quota import NoRoom
from webapp.storage.room import is_full

_log = logging.getLogger(__name__)


class FullDiskMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, NoRoom | Needed):
            page = "no_room" if isinstance(error, NoRoom) else "in_use"
            return _answer(request, page, str(error), error.status_code, error)
        if not is_full(error):
            return None
        _log.warning("%s was refused: %s", request.path, error)
        text = gettext("The server's disk is full. Tell an operator, and try again later.")
        return _answer(request, "full", text, HTTPStatus.INSUFFICIENT_STORAGE, error)


def _answer(
    request: HttpRequest, page: str, text: str, status: int, error: Exception
) -> HttpResponse:
    if "text/html" in request.headers.get("Accept", ""):
        return render(
            request, f"storage/{page}.html", {"text": text, "error": error}, status=status
        )
    return JsonResponse({"error": text}, status=status)
