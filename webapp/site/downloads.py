"""A file for the browser to save."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(
    content: bytes | str, name: str, content_type: str = "text/csv; charset=utf-8"
) -> HttpResponse:
    saved_as = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return HttpResponse(content, content_type, headers=saved_as)
