"""A similarity search's detections, for programs and for people."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from processing.detection.similarity.families import Detection
from processing.formats.tables.writer import Cell, write_table
from processing.times import format_time

_COLUMNS = ("time", "score", "family", "mads", "template", "stations", "channels")
_MOST_PRINTED = 40


def detection_json(detection: Detection) -> dict[str, Any]:
    values = {name: getattr(detection, name) for name in _COLUMNS}
    return {**values, "time": format_time(detection.time)}


def detections_table(detections: Sequence[Detection], **more: Sequence[Cell]) -> bytes:
    """`more` are further columns, with a cell for each detection."""
    rows = zip(detections, *more.values(), strict=True)
    cells = ([*detection_json(detection).values(), *rest] for detection, *rest in rows)
    return write_table((*_COLUMNS, *more), cells)


def detections_text(detections: Sequence[Detection]) -> str:
    """A line for each of the largest families."""
    if not detections:
        return "No detections."
    families = defaultdict(list)
    for detection in detections:
        families[detection.family].append(detection)
    lines = [
        f"Detections: {len(detections)}. Families: {len(families)}.",
        "",
        f"Family  Members  {'First':<24}  {'Last':<24}  Best score",
    ]
    for number, members in sorted(families.items())[:_MOST_PRINTED]:
        first, last = format_time(members[0].time), format_time(members[-1].time)
        best = max(member.score for member in members)
        lines.append(f"{number:>6}  {len(members):>7}  {first:<24}  {last:<24}  {best:>10.2f}")
    if len(families) > _MOST_PRINTED:
        lines.append(f"and {len(families) - _MOST_PRINTED} smaller families.")
    return "\n".join([*lines, "", "--json and --out list every detection."])
