"""Static files under an address that changes whenever any of them does, so browsers keep them.

The digest is a folder, `/static/DIGEST/js/…`, which modules and stylesheets pass on to whatever
they name by a relative path. It is of the files' contents, and so the same on every host.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils.encoding import escape_uri_path
from whitenoise.middleware import WhiteNoiseMiddleware

_ADDRESS = re.compile(rf"{settings.STATIC_URL}(?:([0-9a-f]{{12}})/)?(.+)")
_JOINED = re.compile(r"css/([\w-]+(?:\+[\w-]+)+)\.css")
_FOR_GOOD = "public, max-age=31536000, immutable"


@cache
def files() -> dict[str, Path]:
    """Each static file by its name, as they were when this process first looked."""
    found: dict[str, Path] = {}
    for finder in finders.get_finders():
        for name, storage in finder.list([]):
            key = Path(getattr(storage, "prefix", None) or "", name).as_posix()
            found.setdefault(key, Path(storage.path(name)))
    return found


@cache
def digest() -> str:
    whole = hashlib.sha256()
    for name, path in sorted(files().items()):
        whole.update(name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return whole.hexdigest()[:12]


def folder() -> str:
    return f"{settings.STATIC_URL}{digest()}/"


class Storage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        return folder() + super().url(name).removeprefix(settings.STATIC_URL)


class Middleware(WhiteNoiseMiddleware):
    """Serves the files. `css/a+b.css` is those two stylesheets in one.

    Without the digest, a browser must ask each time whether its copy is still good.
    """

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        address = _ADDRESS.fullmatch(request.path_info)
        response: HttpResponseBase | None = None
        if address and address[1] not in (None, digest()):
            # A page of another release asks. No cache may keep our file under that one's digest.
            response = HttpResponseRedirect(escape_uri_path(settings.STATIC_URL + address[2]))
        elif address:
            response = self._file(request, address[2])
        if address is None or response is None:
            return self.get_response(request)
        is_lasting = address[1] == digest() and response.status_code < 400
        response["Cache-Control"] = _FOR_GOOD if is_lasting else "no-cache"
        return response

    def _file(self, request: HttpRequest, name: str) -> HttpResponseBase | None:
        if file := self.files.get(settings.STATIC_URL + name):
            return self.serve(file, request)
        joined = _JOINED.fullmatch(name)
        sheets = [f"css/{sheet}.css" for sheet in joined[1].split("+")] if joined else []
        if not sheets or len(files().keys() & sheets) < len(sheets):
            return None
        text = b"\n".join(files()[sheet].read_bytes() for sheet in sheets)
        return HttpResponse(text, "text/css; charset=utf-8")
