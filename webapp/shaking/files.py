"""A map's downloads, which the pages and the API share. Their names and keys are public."""

import gzip
import json
from typing import Any

from django.http import Http404, HttpResponse

from processing.report.shaking import shaking_table
from webapp.shaking.naming import file_stem, kind_of
from webapp.shaking.showing import Showing
from webapp.site.downloads import download

_TYPES = {
    "map.json": "application/json",
    "intensity.geojson": "application/geo+json",
    "grid.xml": "application/xml",
    "uncertainty.xml": "application/xml",
    "towns.csv": "text/csv; charset=utf-8",
    "stations.csv": "text/csv; charset=utf-8",
}
NAMES = tuple(_TYPES)


def about(shown: Showing) -> dict[str, Any]:
    assert shown.row is not None
    return {
        "kind": kind_of(shown.subject),
        "revision": shown.row.revision or None,
        "made": shown.row.begun.isoformat(),
        "current": shown.is_current and shown.until is None,
    }


def file_of(shown: Showing, name: str) -> HttpResponse:
    if shown.row is None or name not in _TYPES or not (content := _content(shown, name)):
        raise Http404
    return download(content, f"{file_stem(shown.subject, shown.row)}-{name}", _TYPES[name])


def _content(shown: Showing, name: str) -> bytes:
    assert shown.row is not None
    row, (stem, _, suffix) = shown.row, name.partition(".")
    if suffix == "xml":
        return gzip.decompress(row.grid if stem == "grid" else row.sigmas)
    if suffix == "csv":
        return shaking_table(shown.content[stem])
    if suffix == "json":
        return json.dumps(about(shown) | shown.content).encode()
    basis = {key: shown.content[key] for key in ("origin", "magnitude", "prediction_only")}
    return json.dumps(row.areas | {"metadata": about(shown) | basis}).encode()
