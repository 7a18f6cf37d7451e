"""Located events for people: a short report, and a table for a spreadsheet."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from processing.earth.geodesics import geodesic
from processing.formats.tables.writer import Cell, write_table
from processing.location.outcomes import Outcome
from processing.location.relative.swarm import Relocation
from processing.location.wadati import wadati
from processing.remarks import listed
from processing.solutions import Magnitude
from processing.times import format_time

_MOST_IN_FULL = 10
_MOST_ROWS = 50
_COLUMNS = (
    "event_id", "time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type",
    "method", "horizontal_90_km", "depth_90_km", "rms_s", "gap_deg", "phases", "notes",
    "depth_type", "onset", "family",
)  # fmt: skip


def locations_text(outcomes: Sequence[Outcome]) -> str:
    """A few events in full, or many in a line each."""
    if len(outcomes) <= _MOST_IN_FULL:
        return "\n\n".join(map(_in_full, outcomes)) or "No earthquake is located."
    located = sum(outcome.hypocentre is not None for outcome in outcomes)
    return f"{located} of {len(outcomes)} events located.\n\n{_in_rows(outcomes)}"


def relocation_text(relocation: Relocation) -> str:
    outcomes = relocation.outcomes
    done = [outcome for outcome in outcomes if outcome.hypocentre]
    lines = [f"{len(done)} of {len(outcomes)} events relocated."]
    moves = [
        (
            geodesic(a.latitude, a.longitude, b.latitude, b.longitude)[0][0],
            abs(a.depth_km - b.depth_km),
        )
        for outcome in done
        if (a := outcome.start) and (b := outcome.origin)
    ]
    if moves:
        level, down = np.median(moves, axis=0)
        lines.append(f"Median move: {level:.3f} km sideways, {down:.3f} km in depth.")
    lines += [
        f"RMS of {r.count} {r.data} times: {r.before_s:.3f} s before, {r.after_s:.3f} s after."
        for r in relocation.residuals
    ]
    return "\n".join([*lines, "", _in_rows(outcomes)])


def _in_full(outcome: Outcome) -> str:
    found = outcome.hypocentre
    if found is None:
        heard = f" (onset {format_time(round(outcome.onset, 2))})" if outcome.onset else ""
        sizes = [f"{size.type.value:11}{_size(size)}" for size in outcome.magnitudes]
        return "\n  ".join([f"Event {outcome.id}: not located{heard}", *sizes, str(outcome.reason)])
    origin, level = found.origin, found.ellipsoid.epicentre
    rows = {
        "Epicentre": f"{origin.latitude:.4f}, {origin.longitude:.4f}  ± {level.major_km:.1f} by "
        f"{level.minor_km:.1f} km (90%), longest towards {level.azimuth_deg:.0f}°",
        "Depth": f"{origin.depth_km:.1f} ± {found.ellipsoid.depth_km:.1f} km (90%), solved"
        + ("" if found.depth_constrained else " but unconstrained"),
        "Fit": f"RMS {found.rms_s:.2f} s, {found.phases} of {len(found.arrivals)} picks, "
        f"gap {found.gap_deg:.0f}°, nearest station {found.nearest_km:.0f} km",
    }
    for size in outcome.magnitudes:
        rows[size.type.value] = _size(size)
    if line := wadati(arrival.pick for arrival in found.arrivals if arrival.used):
        rows["Wadati"] = (
            f"Vp/Vs {line.vp_vs:.2f} ± {line.vp_vs_error:.2f}, origin "
            f"{line.origin_time - origin.time:+.1f} ± {line.origin_time_error_s:.1f} s away"
        )
    lines = [f"{name:11}{text}" for name, text in rows.items()] + list(map(str, found.remarks))
    return "\n  ".join([f"Event {outcome.id}: {format_time(origin.time)}", *lines])


def _size(size: Magnitude) -> str:
    return f"{'at least ' * size.lower_bound}{size.value:.1f} ± {size.uncertainty:.1f}"


def _in_rows(outcomes: Sequence[Outcome]) -> str:
    shown = outcomes[:_MOST_ROWS]
    width = max(5, *(len(outcome.id) for outcome in shown))
    lines = [
        f"{'Event':{width}}  {'Time':24} Latitude  Longitude Depth km  ±90% km  ±depth  RMS s  Gap"
    ]
    lines[0] += "  Magnitude" * any(outcome.magnitudes for outcome in shown)
    for outcome in shown:
        line = f"{outcome.id:{width}}  "
        if o := outcome.origin:
            line += f"{format_time(o.time):24}{o.latitude:9.4f}{o.longitude:11.4f}{o.depth_km:8.2f}"
        if h := outcome.hypocentre:
            line += f"{' ' if h.depth_constrained else '?'}{h.ellipsoid.epicentre.major_km:9.2f}"
            line += f"{h.ellipsoid.depth_km:8.2f}{h.rms_s:7.3f}{h.gap_deg:5.0f}"
        elif outcome.onset:
            line += f"{format_time(round(outcome.onset, 2)):24}{'(onset; not located)':>28}{'':30}"
        for size in outcome.magnitudes[:1]:
            line += f"  {size.type.value} {_size(size)}"
        lines.append(line + (f"  {outcome.reason}" if outcome.reason else ""))
    if len(outcomes) > len(shown):
        lines.append(f"and {len(outcomes) - len(shown)} more; see --out or --json.")
    if any(o.hypocentre and not o.hypocentre.depth_constrained for o in shown):
        lines.append("? marks a depth that is unconstrained.")
    return "\n".join(lines)


def outcome_warnings(outcomes: Sequence[Outcome]) -> list[str]:
    """What was left out. A station's fault is said once, with all the events that it touches."""
    warnings = [f"Event {o.id}: {o.reason}" for o in outcomes if o.reason and not o.onset]
    if heard := [outcome.id for outcome in outcomes if outcome.reason and outcome.onset]:
        warnings.append(f"Events that one station detects but cannot locate: {listed(heard)}.")
    faults: dict[str, dict[str, None]] = defaultdict(dict)
    for outcome in outcomes:
        for refusal in outcome.refusals:
            faults[f"Station {refusal.station}: {str(refusal.reason).rstrip('.')}"][outcome.id] = (
                None
            )
    for fault, ids in faults.items():
        events = f" (event{'s' * (len(ids) > 1)} {listed(list(ids), 5)})"
        warnings.append(f"{fault}{events if len(outcomes) > 1 else ''}.")
    return warnings


def locations_table(outcomes: Sequence[Outcome]) -> bytes:
    return write_table(_COLUMNS, map(_row, outcomes))


def _row(outcome: Outcome) -> list[Cell]:
    row: dict[str, Cell] = {"event_id": outcome.id, "notes": str(outcome.reason or "")}
    if o := outcome.origin:
        row |= {"time": format_time(o.time), "method": o.method, "depth_km": round(o.depth_km, 3)}
        row |= {"latitude": round(o.latitude, 6), "longitude": round(o.longitude, 6)}
        row["depth_type"] = o.depth_type
    if outcome.onset:
        row |= {"onset": format_time(round(outcome.onset, 3)), "family": outcome.family}
    for size in outcome.magnitudes[:1]:
        row |= {"magnitude": round(size.value, 2), "magnitude_type": size.type.value}
    if h := outcome.hypocentre:
        row |= {
            "horizontal_90_km": round(h.ellipsoid.epicentre.major_km, 3),
            "depth_90_km": round(h.ellipsoid.depth_km, 3),
            "rms_s": round(h.rms_s, 4),
            "gap_deg": round(h.gap_deg),
            "phases": h.phases,
            "notes": " ".join(map(str, h.remarks)),
        }
    return [row.get(column) for column in _COLUMNS]
