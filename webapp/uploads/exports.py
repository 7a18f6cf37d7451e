"""An analysis's downloads. Their keys, columns and file names are public."""

import io
import json
import re
import zipfile
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.utils import translation

from alerts.policy.rehearsal import with_alerts
from processing.arrays import Floats
from processing.catalogue.entries import Entry
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.catalogues.table import write_entries
from processing.formats.contents import Site
from processing.formats.fsp import write_fsp
from processing.formats.station_export import write_station_table
from processing.formats.tables.writer import write_table
from processing.observations import Motion
from processing.quality.collocation import Collocation
from processing.report.analysis import (
    AXES,
    MOTION_COLUMNS,
    OFFSET_COLUMNS,
    motion_cells,
    offset_cells,
)
from processing.report.event_json import json_number, refused_json
from processing.report.spectra_json import spectral_tables
from processing.serial import to_plain
from processing.solutions import Revision
from processing.times import format_time
from processing.workflows.analyze import Analysis
from webapp.events.slip_file import slip_file
from webapp.site.wording import place_names
from webapp.uploads.outcome import Outcome


def document(analysis: Analysis, outcome: Outcome) -> bytes:
    """What `analyze` gives, and more. Its `alerts` would have been sent; none was."""
    content = {"kind": "upload", "reviewed": False, **with_alerts(analysis)}
    content |= {
        "refused": refused_json((*outcome.refusals, *outcome.unpaired)),
        "collocated": [to_plain(p) | {"remarks": [*map(str, p.remarks)]} for p in outcome.pairs],
        "provenance": provenance(outcome),
    }
    return as_json(content)


def bundle(
    summary: bytes, analysis: Analysis, outcome: Outcome, pairs: Sequence[Collocation]
) -> bytes:
    """A zip of the `document` and of every table."""
    return zipped(summary, outcome, _members(analysis, outcome, pairs))


def zipped(summary: bytes, outcome: Outcome, members: Iterable[tuple[str, bytes | str]]) -> bytes:
    """No user's text is a path in it."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("results.json", summary)
        archive.writestr("provenance.json", as_json(provenance(outcome)))
        for name, member in members:
            archive.writestr(name, member)
    return content.getvalue()


def as_json(content: Any) -> bytes:
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False).encode()


def provenance(outcome: Outcome) -> dict[str, Any]:
    plain: dict[str, Any] = to_plain(outcome.provenance)
    if origin := outcome.provenance.origin:
        plain["origin"]["time"] = format_time(origin.time)
    return plain


def _members(
    analysis: Analysis, outcome: Outcome, pairs: Sequence[Collocation]
) -> Iterator[tuple[str, bytes | str]]:
    found, inputs = analysis.findings, analysis.basis.inputs
    if stations := found.recording.stations:
        yield "stations.csv", write_station_table([Site(station) for station in stations])
    last = [event[-1] for event in found.events]
    yield from of_events(last, list(filter(None, analysis.entries))).items()
    if outcome.motions:
        yield "offsets.csv", _offsets(outcome.motions)
    if found.offsets:
        yield (
            "static-offsets.csv",
            write_table(OFFSET_COLUMNS, map(offset_cells, found.offsets)),
        )
    if found.static:
        yield "static-slip.fsp", write_fsp(found.static, outcome.provenance.origin)
    for number, each in enumerate(inputs.positionings, 1):
        table = _series(
            each.station, each.series.times, dict(zip(AXES, each.series.moved_m.T, strict=True))
        )
        yield f"displacement/{number}-{_stem(each.station)}.csv", table
    for number, pair in enumerate(pairs, 1):
        if fused := {
            part.name: part.fused_m for part in pair.components if part.fused_m is not None
        }:
            table = _series(pair.gnss.rpartition(".")[2], pair.fused_times, fused)
            yield f"fused/{number}-{_stem(pair.gnss)}.csv", table


def _series(station: str, times: Floats, moved: Mapping[str, Floats]) -> bytes:
    """A displacement table, which can be uploaded again."""
    rows = zip(times.tolist(), *(column.tolist() for column in moved.values()), strict=True)
    return write_table(
        ("station", "time", *(f"{axis}_m" for axis in moved)),
        ([station, format_time(t), *(json_number(v, 5) for v in values)] for t, *values in rows),
    )


def of_events(
    events: Sequence[Revision], entries: Sequence[Entry], located: Container[int] = ()
) -> dict[str, bytes]:
    """A table and a QuakeML of them all, and a folder for each. They are numbered from 1.

    An analyst has `located` some of them again.
    """
    if not events:
        return {}
    with translation.override("en"):
        places = place_names([e.latitude for e in entries], [e.longitude for e in entries])
    members: dict[str, bytes] = {}
    rows = []
    for number, (last, entry, place) in enumerate(zip(events, entries, places, strict=True), 1):
        members |= {f"event-{number}/{n}": held for n, held in _of_event(last, number in located)}
        rows.append(replace(entry, id=f"event-{number}", kind="upload", place=place))
    quakeml = write_quakeml(rows, settings.ALERTS_ISSUER)
    return members | {"events.csv": write_entries(rows), "events.xml": quakeml}


def _of_event(last: Revision, is_reviewed: bool) -> Iterator[tuple[str, bytes]]:
    if last.snapshot.motions:
        yield "offsets.csv", _offsets(last.snapshot.motions)
    if last.rupture:
        yield "slip.fsp", slip_file(last.rupture, last.snapshot.origin, "", is_reviewed).encode()
    if last.spectral and last.spectral.fits:
        yield from spectral_tables(last.spectral).items()
    refusals = (*last.refusals, *(last.spectral.refusals if last.spectral else ()))
    if refusals:
        reasons = (list(each.values()) for each in refused_json(refusals))
        yield "left-out.csv", write_table(("station", "reason"), reasons)


def _offsets(motions: Sequence[Motion]) -> bytes:
    return write_table(MOTION_COLUMNS, map(motion_cells, motions))


def _stem(station: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", station)[:40]
