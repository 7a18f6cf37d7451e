"""Playing one case under the old and the new thresholds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any

from alerts.models import TargetCity
from alerts.policy.decision import Decision, Kind
from alerts.policy.report import alerts_json
from alerts.policy.rules import would_issue
from processing.errors import InputError
from processing.monitor.analysis import analyze
from processing.serial import to_plain
from processing.settings import Settings
from processing.settings.tsunami import TsunamiSettings
from processing.shaking.cities import City
from processing.solutions import Revision
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.results import UnstableRun, WaveForecast
from processing.tsunami.source import Source
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.network import configuration
from webapp.pipeline.forecasting import site_grids
from webapp.trials import recordings
from webapp.trials.comparison import Alert, Finding, pair_up
from webapp.trials.told import Told


def work(job: Job, report: Report) -> list[Any]:
    case = job.case
    material, proposal = recordings.load(case), case.trial.load_proposal()
    current = configuration.current()
    sides, cities = [], TargetCity.objects.load()
    forecasts = _Forecasts(cities)
    for side, overrides in enumerate((proposal.before, proposal.after)):
        settings, station_settings = configuration.settings_with(current.defaults, overrides)
        analysis = analyze(
            material.recording.stations,
            material.recording.traces,
            settings,
            material.origin,
            partial(_report_side, report, side),
            station_settings=station_settings,
            atlas=current.atlas,
        )
        forecaster, findings = partial(forecasts.of, settings), []
        for revisions in analysis.events:
            sent = would_issue(
                revisions, settings, cities, station_settings, forecaster, True, current.atlas
            )
            findings.append(_finding(revisions, sent))
        sides.append(findings)
    return [to_plain(pair) for pair in pair_up(material.stored, *sides)]


def _report_side(report: Report, side: int, share: float) -> None:
    report((side + share) / 2)


class _Forecasts:
    """They take seconds each, and most changes leave the slip and its waves as they were."""

    def __init__(self, cities: Sequence[City]) -> None:
        self._cities = cities
        self._made: dict[tuple[Source, tuple[Any, ...]], WaveForecast | None] = {}

    def of(self, settings: Settings, source: Source) -> WaveForecast | None:
        key = source, tuple(getattr(settings, field.name) for field in fields(TsunamiSettings))
        if key not in self._made:
            self._made[key] = None
            # Live, one that fails adds nothing to the bulletins either.
            with suppress(InputError, UnstableRun):
                *_, whole = forecast_stages(
                    source, settings, self._cities, finer=tuple(site_grids())
                )
                self._made[key] = whole.forecast
        return self._made[key]


def _finding(revisions: Sequence[Revision], decisions: Sequence[Decision]) -> Finding:
    last = revisions[-1]
    alerts: dict[tuple[str, str], Alert] = {}
    for decision in decisions:
        for sent in alerts_json(decision):
            if sent["kind"] != Kind.ACTIVATION:
                key = sent["kind"], sent["level"] or ""
                alerts.setdefault(key, Alert(*key, decision.time))
    return Finding(
        origin=last.snapshot.origin,
        declared=last.snapshot.declared,
        first_magnitude=next((r.magnitude.value for r in revisions if r.magnitude), None),
        magnitude=last.magnitude.value if last.magnitude else None,
        magnitude_type=last.magnitude.type.value if last.magnitude else "",
        alerts=tuple(alerts.values()),
        bulletins=tuple(map(Told.of, decisions)),
    )
