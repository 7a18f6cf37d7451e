"""What is done to every page once it is rendered, so that no template has to think of it."""

from collections.abc import Callable
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse

from webapp.site import parts
from webapp.site.round_trips import join_stylesheets, preload_modules

_View = Callable[[HttpRequest], HttpResponse]


def for_slow_links(get_response: _View) -> _View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_page = response.get("Content-Type", "").startswith("text/html")
        if not is_page or response.streaming or "Content-Disposition" in response:
            return response
        page = preload_modules(join_stylesheets(response.content.decode()))
        if " data-part" in page:
            page = parts.with_digests(page)
            held = request.headers.get(parts.HELD_HEADER)
            if held and response.status_code == HTTPStatus.OK:
                page = parts.update(page, held)
                response["Cache-Control"] = "no-store"
        response.content = page
        return response

    return middleware
