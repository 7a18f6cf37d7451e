"""From a subscription that is due to its rows in the outbox."""

import logging
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import translation

from alerts.locks import Lock
from alerts.models import Edition
from alerts.outbox.queueing import queue_report, without_report
from processing.remarks import remark
from processing.times import format_time
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.events.filters import EXISTING, Filter
from webapp.reports import pdf, wording
from webapp.reports.gathering import Report, events_in, gather
from webapp.reports.models import Subscription
from webapp.reports.schedule import due
from webapp.reports.scopes import Kind, Scope, local_zone
from webapp.runtime.connections import OUTAGES

_NOTICE = "reports"

_log = logging.getLogger(__name__)


def send_due(now: float) -> None:
    """A subscription that fails holds up no other, and is tried again at the next call."""
    with Lock.REPORTS.claim(0) as ours:
        if not ours:
            return
        failed = []
        for subscription in due(now):
            try:
                while period := subscription.due(now, local_zone()):
                    _send(subscription, period, now)
            except OUTAGES:
                raise
            except Exception:  # noqa: BLE001
                _log.exception("Cannot make the report of subscription %d", subscription.pk)
                failed.append(subscription)
        if failed:
            raise_notice(_NOTICE, remark("A report could not be made. The log has the cause."))
        else:
            clear_notice(_NOTICE)


def _send(subscription: Subscription, period: Scope, now: float) -> None:
    """Its rows are stored together with the step to the next period, or neither is."""
    scope, key = period, f"{period.kind}:{period.label}"
    recipients = subscription.recipients.filter(enabled=True)
    if subscription.kind == Kind.SWARM:
        scope, key = subscription.swarm_until(period), f"swarm:{subscription.pk}:{period.label}"
        newest = replace(scope, start=max(scope.start, period.start))
        if not Filter(type=EXISTING).apply(events_in(newest)).exists():
            recipients = recipients.none()
    waiting, editions = without_report(key, recipients), []
    if waiting:
        report = gather(scope, now)
        editions = [_edition(report, code) for code in sorted({r.language for r in waiting})]
    subscription.next_day = period.last_day + timedelta(1)
    with transaction.atomic():
        # It may have been deleted while the report was drawn.
        if Subscription.objects.filter(pk=subscription.pk).update(next_day=subscription.next_day):
            for edition in editions:
                edition.save()
                queue_report(key, edition, [r for r in waiting if r.language == edition.language])


def _edition(report: Report, language: str) -> Edition:
    with translation.override(language):
        signature = wording.signature(report, settings.ALERTS_ISSUER)
        return Edition(
            language=language,
            subject=wording.title(report.scope),
            text="\n".join((*wording.coverage(report), *wording.summary(report), signature)),
            data=_data(report),
            file_name=report.scope.file_name(language),
            content=pdf.draw(report, language),
        )


def _data(report: Report) -> dict[str, Any]:
    """These keys are public: only ever add to them."""
    scope, uptime, largest = report.scope, report.uptime, report.largest
    is_watched = uptime.watched_from is not None and uptime.watched_from < scope.end
    return {
        "report": scope.kind.value,
        "start": format_time(scope.start),
        "end": format_time(scope.end),
        "earthquakes": len(report.earthquakes),
        "unreviewed": report.unreviewed,
        "other_events": len(report.others),
        "largest_magnitude": largest and round(largest.magnitude or 0.0, 1),
        "down_hours": round(uptime.down_s / 3600, 2) if is_watched else None,
    }
