"""A shaking map as JSON and as text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from processing.earth.places import Town
from processing.formats.tables.writer import write_table
from processing.peaks import numeral
from processing.report.event_json import peaks_json, reading_json
from processing.shaking.maps import Comparison, Estimate, ShakingMap
from processing.shaking.prediction import laws_of
from processing.times import format_time

_MOST_ROWS = 15


def shaking_json(
    shaking: ShakingMap, sites: Sequence[Estimate], towns: Sequence[tuple[Town, Estimate]]
) -> dict[str, Any]:
    source, origin = shaking.source, shaking.source.origin
    return {
        "origin": {
            "time": format_time(origin.time),
            "latitude": origin.latitude,
            "longitude": origin.longitude,
            "depth_km": origin.depth_km,
        },
        "magnitude": round(source.magnitude, 2),
        "regime": source.regime.value,
        "regimes": [
            {"regime": r.value, "weight": round(weight, 3), "laws": laws_of(r, shaking.settings)}
            for r, weight in sorted(source.weights.items(), key=lambda pair: -pair[1])
        ],
        "rupture_known": bool(source.patches),
        "prediction_only": not shaking.stations_used,
        "event_term_ln": round(shaking.event_term, 3),
        "stations": [_station(station) for station in shaking.stations],
        "sites": [_estimate(site) for site in sites],
        "towns": [
            _estimate(found)
            | {"country": town.country, "population": town.people, "name_es": town.name_es}
            for town, found in towns
        ],
    }


def _station(station: Comparison) -> dict[str, Any]:
    return reading_json(station.reading) | {
        "distance_km": round(station.distance_km, 1),
        "predicted": peaks_json(station.predicted),
        "left_out": station.left_out and str(station.left_out),
    }


def _estimate(found: Estimate) -> dict[str, Any]:
    return {
        "name": found.place.name,
        "latitude": found.place.latitude,
        "longitude": found.place.longitude,
        "distance_km": round(found.distance_km, 1),
        **peaks_json(found.peaks),
        "sigma_ln": round(found.sigma_ln, 3),
    }


def shaking_table(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """The stations, sites or towns of what `shaking_json` gives, as CSV."""
    columns = [column for column in rows[0] if column != "predicted"] if rows else ["name"]
    return write_table(columns, ([row[column] for column in columns] for row in rows))


def shaking_text(result: Mapping[str, Any]) -> str:
    """Of what `shaking_json` gives."""
    regimes = ", ".join(f"{each['regime']} {each['weight']:.0%}" for each in result["regimes"])
    rupture = "the given rupture" if result["rupture_known"] else "a rupture of the usual size"
    used = sum(not station["left_out"] for station in result["stations"])
    basis = (
        f"Drawn to {used} station{'s' * (used != 1)}, which recorded about "
        f"{math.exp(result['event_term_ln']):.2g} times the predicted PGA."
        if used
        else "A prediction only."
    )
    parts = [f"Mw {result['magnitude']:.1f}: {regimes}. Distances are from {rupture}.\n{basis}"]
    parts += [_table(kind, result[kind]) for kind in ("sites", "towns", "stations") if result[kind]]
    return "\n\n".join(parts)


def _table(kind: str, rows: Sequence[Mapping[str, Any]]) -> str:
    lines = [f"{kind.capitalize():<28}{'km':>6}  Intensity{'PGA cm/s²':>11}{'PGV cm/s':>10}"]
    for row in sorted(rows, key=lambda row: -(row["intensity"] or 0))[:_MOST_ROWS]:
        pga, pgv = (_figure(row[name]) for name in ("pga_cm_s2", "pgv_cm_s"))
        notes = [f"×/÷ {math.exp(row['sigma_ln']):.1f}"] if "sigma_ln" in row else []
        notes += [f"{row['population']:,} people"] if "population" in row else []
        notes += [n.replace("_", " ") for n in ("clipped", "partial", "left_out") if row.get(n)]
        level = numeral(row["intensity"]) if row["intensity"] else "-"
        lines.append(
            f"{row['name'][:27]:<28}{row['distance_km']:>6.0f}  {level:<9}{pga:>11}{pgv:>10}"
            f"  {', '.join(notes)}".rstrip()
        )
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {len(rows) - _MOST_ROWS} more; see --json.")
    return "\n".join(lines)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}" if value >= 10 else f"{value:.2g}"
