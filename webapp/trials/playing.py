"""Playing one case under the old and the new thresholds."""

import logging
import time
from collections.abc import Mapping, Sequence

from django.db.models import F
from django.utils import timezone

from alerts.models import TargetCity
from alerts.policy.decision import Kind
from alerts.policy.report import alerts_json
from alerts.policy.rules import would_issue
from processing.errors import InputError
from processing.monitor.analysis import Progress, analyze
from processing.serial import to_plain
from processing.settings import Settings
from processing.solutions import Revision
from webapp.network import configuration
from webapp.runtime.connections import OUTAGES, claim
from webapp.trials import recordings
from webapp.trials.comparison import Alert, Finding, Pair, pair_up
from webapp.trials.models import Case

_LOCKS = 0x5452_4941  # with a case's id, an advisory lock that nothing else uses
_MOST_ATTEMPTS = 3
_REPORT_EVERY_S = 1.0

_log = logging.getLogger(__name__)


class _Withdrawn(Exception):
    """The operator has deleted the trial."""


def play(case_id: int) -> None:
    """Play the case, unless it is done or another worker has it."""
    row = Case.objects.filter(pk=case_id, done=False)
    with claim(_LOCKS, case_id) as ours:
        if not (ours and row.update(attempts=F("attempts") + 1) and (case := row.first())):
            return
        pairs, error = [], ""
        try:
            if case.attempts > _MOST_ATTEMPTS:
                raise InputError(f"{_MOST_ATTEMPTS} workers stopped while playing it.")
            pairs = [to_plain(pair) for pair in _compare(case)]
        except _Withdrawn:
            return
        except OUTAGES:
            raise
        except (InputError, OSError) as fault:
            error = str(fault)
        except Exception as fault:  # noqa: BLE001
            _log.exception("Cannot play %s", case)
            error = f"{type(fault).__name__}: {fault}"
        row.update(done=True, progress=1.0, pairs=pairs, error=error)


def _compare(case: Case) -> tuple[Pair, ...]:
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
            _reporter(case, side),
            station_settings=station_settings,
            atlas=current.atlas,
        )
        sides.append(
            [_finding(revisions, settings, station_settings) for revisions in analysis.events]
        )
    return pair_up(material.stored, *sides)


def _reporter(case: Case, side: int) -> Progress:
    due = 0.0

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _REPORT_EVERY_S
            row = Case.objects.filter(pk=case.pk)
            if not row.update(progress=(side + share) / 2, touched=timezone.now()):
                raise _Withdrawn

    return report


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
