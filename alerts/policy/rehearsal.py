"""What the policy would have sent about the earthquakes in a user's files. It needs no Django."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from alerts.policy.report import alerts_text, decisions_json
from alerts.policy.rules import would_issue
from processing.errors import InputError
from processing.report.analysis import analysis_text
from processing.tsunami.results import UnstableRun, WaveForecast
from processing.tsunami.source import Source
from processing.workflows.analyze import Analysis
from processing.workflows.results import Result


def would_send(result: Mapping[str, Any], forecast: bool = False) -> list[dict[str, Any]]:
    """What the result's command lists under `alerts`, one event's after another's.

    A tsunami forecast is made only where it could raise a threat, unless `forecast` asks for all.
    """
    if isinstance(result, Analysis):
        result = with_alerts(result, forecast)
    events = result.get("events") if isinstance(result, Mapping) else None
    if events is None or any("alerts" not in event for event in events):
        raise InputError("Give the result of analyze itself: no other, nor a copy, has revisions.")
    return [alert for event in events for alert in event["alerts"]]


def with_alerts(analysis: Analysis, every_forecast: bool = False) -> Result:
    """The analysis, with each event's `alerts` and `bulletins`. Only a declared one has any."""
    found, basis, warnings = analysis.findings, analysis.basis, list(analysis["warnings"])
    settings, cities = basis.settings, basis.region.cities

    def forecaster(source: Source) -> WaveForecast | None:
        from processing.tsunami.forecasting import forecast_stages

        try:
            *_, whole = forecast_stages(source, settings, cities)
        except (InputError, UnstableRun) as error:
            warnings.append(f"There is no tsunami forecast for Mw {source.magnitude:.1f}: {error}.")
            return None
        return whole.forecast

    sent = [
        would_issue(
            event, settings, cities, basis.station_settings, forecaster, every_forecast, basis.atlas
        )
        for event in found.events
        if event[-1].declared
    ]
    events = [
        event | decisions_json(sent[number] if number < len(sent) else ())
        for number, event in enumerate(analysis["events"])
    ]
    times = (event[-1].snapshot.origin.time for event in found.events)
    text = partial(analysis_text, found, basis.atlas, list(map(alerts_text, sent, times)))
    return Result({**analysis, "events": events}, warnings, text, analysis.used)
