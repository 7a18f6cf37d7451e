"""Errors as the FDSN specification words them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

VERSIONS = {"event": "1.2.0", "station": "1.1.0", "dataselect": "1.1.0", "availability": "1.0.0"}
TEXT = "text/plain; charset=utf-8"
# The same process shows the live monitor, which must not wait for a crowd of downloads.
_BULKY = threading.BoundedSemaphore(2)
_LONGEST_WAIT_S = 20.0


class Refused(Exception):
    """A request that will not be answered. The message says what to change."""

    status = 400


class SignInNeeded(Refused):
    status = 403


class TooLarge(Refused):
    status = 413


class Busy(Refused):
    status = 503


@contextmanager
def in_turn() -> Iterator[None]:
    if not _BULKY.acquire(timeout=_LONGEST_WAIT_S):
        raise Busy("The service is busy. Try again in a minute.")
    try:
        yield
    finally:
        _BULKY.release()


def error(request: HttpRequest, status: int, message: str) -> HttpResponse:
    request.META.pop("HTTP_ACCEPT_ENCODING", None)  # ObsPy shows an error without unzipping it
    version = next((v for name, v in VERSIONS.items() if f"/{name}/" in request.path), "1")
    paragraphs = (
        f"Error {status}: {HTTPStatus(status).phrase}",
        message,
        f"Usage details are available from {request.build_absolute_uri(reverse('api'))}",
        f"Request:\n{request.build_absolute_uri()}",
        f"Request Submitted:\n{timezone.now():%Y-%m-%dT%H:%M:%S}",
        f"Service version:\n{version}\n",
    )
    return HttpResponse("\n\n".join(paragraphs), TEXT, status=status)
