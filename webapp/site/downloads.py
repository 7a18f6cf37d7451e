"""A file for the browser to save, or to show."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(
    content: bytes | str, name: str, content_type: str = "text/csv; charset=utf-8"
) -> HttpResponse:
    return _named(content, name, content_type, is_saved=True)


def shown_pdf(content: bytes, name: str) -> HttpResponse:
    return _named(content, name, "application/pdf", is_saved=False)


def _named(content: bytes | str, name: str, content_type: str, is_saved: bool) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(is_saved, name) or ""}
    return HttpResponse(content, content_type, headers=headers)
