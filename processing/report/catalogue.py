"""What `catalog` prints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from processing.catalogue.entries import Catalogue
from processing.catalogue.recurrence import Recurrence
from processing.catalogue.swarm import daily_counts
from processing.times import format_time

_EVERY_DAY = 10**7


def catalogue_json(events: Catalogue, recurrence: Recurrence) -> dict[str, Any]:
    law = recurrence.law
    return {
        "count": len(events),
        "start": format_time(events.time[0]) if len(events) else None,
        "end": format_time(events.time[-1]) if len(events) else None,
        "completeness": law.completeness if law else None,
        "count_complete": law.count if law else None,
        "b_value": round(law.b_value, 3) if law else None,
        "b_uncertainty": round(law.b_uncertainty, 3) if law else None,
        "a_value": round(law.a_value, 3) if law else None,
        "follows_law": recurrence.follows_law,
        "histogram": [
            {"magnitude": magnitude, "count": count}
            for magnitude, count in zip(recurrence.magnitudes, recurrence.counts, strict=True)
        ],
    }


def catalogue_text(events: Catalogue, recurrence: Recurrence) -> str:
    if not len(events):
        return "No events."
    rate = daily_counts(events.time, _EVERY_DAY)
    busiest = format_time(rate.start + 86400 * int(np.argmax(rate.counts)))[:10]
    first, last = (format_time(events.time[n]) for n in (0, -1))
    lines = {
        "Events": f"{len(events)}, from {first} to {last}",
        "Busiest day": f"{busiest}, with {max(rate.counts)}",
    }
    for name, column, unit in (
        ("Magnitude", events.magnitude, ""),
        ("Depth", events.depth_km, " km"),
    ):
        if (known := column[np.isfinite(column)]).size:
            lines[name] = (
                f"{known.min():.1f} to {known.max():.1f}{unit}, median {np.median(known):.1f}"
            )
            lines[name] += f"; {len(column) - known.size} have none" * (known.size < len(column))
    if law := recurrence.law:
        lines["Completeness"] = f"{law.completeness:g}, with {law.count} events at or above it"
        lines["b-value"] = f"{law.b_value:.2f} ± {law.b_uncertainty:.2f} (a = {law.a_value:.2f})"
        lines["b-value"] += "" if recurrence.follows_law else "; UNRELIABLE, see the warnings"
    return "\n".join(f"{name:<14}{text}" for name, text in lines.items())


def left_out_text(counts: Mapping[str, int]) -> list[str]:
    """A sentence about the events of each type that is no earthquake, if there are any."""
    types = ", ".join(f"{name} ({count})" for name, count in counts.items())
    total = sum(counts.values())
    subject = "1 event that is no earthquake is"
    if total > 1:
        subject = f"{total} events that are not earthquakes are"
    return [f"{subject} left out: {types}."] if counts else []
