"""The API as a whole: who may use each part, its errors, and its OpenAPI document."""

import json
from functools import cache
from typing import Any

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import Http404, HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.urls import URLPattern
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError
from ninja.responses import NinjaJSONEncoder

from processing.errors import InputError
from webapp.access.roles import Role, requires
from webapp.api.gate import PREFIX, refusal
from webapp.api.v1 import events, jobs, mechanisms, shaking, stations, uploads

_PARTS = {
    "events": (events.router, Role.PUBLIC),
    "stations": (stations.router, Role.PUBLIC),
    "uploads": (uploads.router, Role.ANALYST),
    "jobs": (jobs.router, Role.ANALYST),
}
_TOO_LARGE = (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent)
_MOST_FAULTS = 5
_ERROR = {
    "description": "400 bad request, 401 no valid token, 403 not allowed, 404 not found, "
    "409 somebody else's work rests on it, 413 too large, 429 too many requests",
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "properties": {"error": {"type": "string"}},
                "required": ["error"],
            }
        }
    },
}

_api = NinjaAPI(title="Vigía", version="1", urls_namespace="api-v1", openapi_url=None)
for _name, (_router, _) in _PARTS.items():
    _api.add_router(_name, _router)
_api.add_router("events", shaking.of_events)
_api.add_router("events", mechanisms.of_events)
_api.add_router("uploads", mechanisms.of_uploads)
_api.add_router("jobs", shaking.of_jobs)


def _refuse(request: HttpRequest, error: Any) -> HttpResponse:
    if isinstance(error, ValidationError):
        return refusal(request, 400, " ".join(map(_fault, error.errors[:_MOST_FAULTS])))
    if isinstance(error, Http404):
        return refusal(request, 404, "There is no such thing, or you may not see or change it.")
    if isinstance(error, _TOO_LARGE) or isinstance(error.__cause__, _TOO_LARGE):
        return refusal(request, 413, "The request is too large.")
    return refusal(request, getattr(error, "status_code", 400), str(error))


def _fault(fault: dict[str, Any]) -> str:
    name = ".".join(str(step)[:40] for step in fault["loc"] if step not in ("query", "body"))
    return f"{name or 'The body'}: {fault['msg'].rstrip('.')}."


for _kind in (ValidationError, Http404, HttpError, InputError, MultiPartParserError, *_TOO_LARGE):
    _api.add_exception_handler(_kind, _refuse)


def patterns() -> list[URLPattern]:
    """Ninja gives one for each operation, though the first at an address serves them all."""
    marked: dict[str, URLPattern] = {}
    for pattern in _api.urls[0]:
        if part := _PARTS.get(str(pattern.pattern).partition("/")[0]):
            assert isinstance(pattern, URLPattern)
            requires(part[1])(pattern.callback)
            marked.setdefault(str(pattern.pattern), pattern)
    return list(marked.values())


@cache
def openapi() -> dict[str, Any]:
    """The gate checks tokens and limits before Ninja is called, so Ninja does not know of them."""
    schema = _api.get_openapi_schema(path_prefix=PREFIX)
    document: dict[str, Any] = json.loads(json.dumps(schema, cls=NinjaJSONEncoder))
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for address, operations in document["paths"].items():
        _, role = _PARTS[address.removeprefix(PREFIX).partition("/")[0]]
        for operation in operations.values():
            operation["operationId"] = operation["operationId"].split("_", 4)[-1]
            operation["security"] = [{"token": []}, *([{}] if role == Role.PUBLIC else [])]
            operation["responses"]["4XX"] = _ERROR
    return document
