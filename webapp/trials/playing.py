"""Playing one case under the old and the new thresholds."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from alerts.models import TargetCity
from alerts.policy.decision import Kind
from alerts.policy.report import alerts_json
from alerts.policy.rules import would_issue
from processing.monitor.analysis import analyze
from processing.serial import to_plain
from processing.settings import Settings
from processing.solutions import Revision
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.network import configuration
from webapp.trials import recordings
from webapp.trials.comparison import Alert, Finding, pair_up


def work(job: Job, report: Report) -> list[Any]:
    case = job.case
    material, proposal = recordings.load(case), case.trial.load_proposal()
    current = configuration.current()
    sides = []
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
        sides.append(
            [_finding(revisions, settings, station_settings) for revisions in analysis.events]
        )
    return [to_plain(pair) for pair in pair_up(material.stored, *sides)]


def _report_side(report: Report, side: int, share: float) -> None:
    report((side + share) / 2)


def _finding(
    revisions: Sequence[Revision], settings: Settings, station_settings: Mapping[str, Settings]
) -> Finding:
    last = revisions[-1]
    alerts: dict[tuple[str, str], Alert] = {}
    for decision in would_issue(revisions, settings, TargetCity.objects.load(), station_settings):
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
    )
