"""Decisions for `analyze` and for webhooks. The JSON keys are public: only ever add to them."""

from collections.abc import Container, Iterator, Sequence
from typing import Any

from alerts.policy.decision import Decision, Kind, Shaking
from alerts.policy.standing import Standing
from processing.earth.sphere import distance_km
from processing.peaks import numeral
from processing.report.tsunami import coast_json
from processing.shaking.cities import Forecast
from processing.times import format_time

_TOWNS_IN_TEXT = 5
_GAUGE_KEYS = "name", "latitude", "longitude"


def decisions_json(decisions: Sequence[Decision]) -> dict[str, Any]:
    """An event's `alerts`, and its `bulletins`, which include those that only update."""
    return {
        "alerts": [alert for decision in decisions for alert in alerts_json(decision)],
        "bulletins": [
            {
                "number": d.number,
                "time": format_time(d.time),
                "magnitude": round(d.magnitude.value, 1) if d.magnitude else None,
                "alerts": [kind.value for kind in d.alerts],
            }
            for d in decisions
        ],
    }


def standing_json(standing: Standing) -> dict[str, Any]:
    end = standing.end
    return {
        "version": standing.version,
        "cancelled": standing.cancelled,
        "shaking": standing.shaking and standing.shaking.level,
        "tsunami": standing.tsunami and standing.tsunami.level,
        "cities": [city.name for city in standing.threat.cities] if standing.threat else [],
        "threat_ended": end and {"how": end.how, "time": format_time(round(end.time))},
        "bulletin": standing.number or None,
        "revision": standing.revision,
        "forecast_revision": standing.forecast,
    }


def alerts_json(decision: Decision, late_s: float = 0.0) -> list[dict[str, Any]]:
    """What is new in a bulletin, with its countdowns as they stand `late_s` after it."""
    common = {
        "bulletin": decision.number,
        "audience": "operators" if decision.restricted else "everyone",
    }
    return [
        {"time": format_time(decision.time), "kind": kind.value} | details | common
        for kind in decision.alerts
        for details in (
            _shaking(decision.shaking, decision, decision.time + late_s)
            if kind is Kind.SHAKING and decision.shaking
            else [_details(kind, decision)]
        )
    ]


def towns_json(decision: Decision) -> list[dict[str, Any]]:
    """The forecast that stands for the chief threatened towns, each with its time of arrival."""
    return [
        coast_json(town)
        | {"arrival": format_time(round(decision.origin.time + (town.wave.arrival_s or 0)))}
        for town in (decision.threat.towns if decision.threat else ())
    ]


def gauges_json(decision: Decision, public: Container[str]) -> list[dict[str, Any]]:
    """The crests that it tells of. A gauge that is not `public` has no name and no place."""

    def instant(after_s: float | None) -> str | None:
        return None if after_s is None else format_time(round(decision.origin.time + after_s))

    return [
        {key: getattr(gauge, key) if gauge.name in public else None for key in _GAUGE_KEYS}
        | {
            "kind": "tide gauge" if gauge.on_shore else "buoy",
            "arrival": instant(gauge.arrival_s),
            "crest": instant(gauge.crest_s),
            "crest_m": gauge.crest_m,
            "clipped": gauge.clipped,
        }
        for gauge in (() if decision.cancelled or decision.ended else decision.gauges)
    ]


def alerts_text(decisions: Sequence[Decision], origin_time: float) -> str:
    """Rows to follow an event's report."""
    rows = []
    for decision in decisions:
        for alert in alerts_json(decision):
            what = " ".join(filter(None, (alert["kind"], alert["level"])))
            reach = f" within {alert['reach_km']:.0f} km" if alert.get("reach_km") else ""
            reach += " near stations that record strong shaking" * ("zones" in alert)
            audience = " (to operators only)" if decision.restricted else ""
            rows.append(f"{decision.time - origin_time:.0f} s: {what}{reach}{audience}")
            if alert["kind"] == Kind.SHAKING:
                rows += [
                    f"  {c['name']} in {c['warning_s']:.0f} s, intensity {numeral(c['intensity'])}"
                    for c in alert["cities"]
                ]
            rows += [
                f"  {t['name']} at {(t['danger_s'] or t['arrival_s']) // 60:.0f} min,"
                f" band {t['band']} m"
                for t in alert.get("towns", ())[:_TOWNS_IN_TEXT]
            ]
    return "\n".join(f"  {'' if n else 'Alerts':<11}{row}" for n, row in enumerate(rows))


def _shaking(shaking: Shaking, decision: Decision, time: float) -> Iterator[dict[str, Any]]:
    """The alert from the source, and one for each class of the zones."""
    if source := shaking.around_source:
        cities = [_city(f, f.arrival - time) for f in source.ahead(time)]
        reach = {"reach_km": source.reach_km, "cities": cities}
        yield {"level": source.level.value, "basis": "source", **reach}
    epicentre = decision.origin.latitude, decision.origin.longitude
    for level, zones in shaking.zones_by_level:
        if all(zone.until <= time for zone in zones):
            continue
        shaken = (
            Forecast(
                c, float(distance_km(*epicentre, c.latitude, c.longitude)), z.since, z.intensity
            )
            for c, z in shaking.shaken.items()
            if z.level is level
        )
        keys = "latitude", "longitude", "radius_km"
        yield {
            "level": level.value,
            "basis": "observed",
            "reach_km": 0.0,
            "cities": [_city(forecast, 0.0) for forecast in shaken],
            "zones": [{key: getattr(zone, key) for key in keys} for zone in zones],
        }


def _city(forecast: Forecast, warning_s: float) -> dict[str, Any]:
    return {
        "name": forecast.city.name,
        "distance_km": round(forecast.distance_km),
        "arrival": format_time(round(forecast.arrival, 1)),
        "warning_s": round(warning_s, 1),
        "intensity": round(forecast.intensity or 1.0, 1),
    }


def _details(kind: Kind, decision: Decision) -> dict[str, Any]:
    if kind is Kind.TSUNAMI and (threat := decision.threat):
        cities = [{"name": city.name} for city in threat.cities]
        towns = {"towns": towns_json(decision)}
        return {"level": threat.level.value, "reach_km": threat.reach_km, "cities": cities} | towns
    if kind is Kind.TSUNAMI and decision.all_clear:
        return {"level": "information", "all_clear": True}
    return {"level": "information" if kind is Kind.TSUNAMI else None}
