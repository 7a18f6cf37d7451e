"""The public's status page: all that it is told of a survey is chosen here."""

from datetime import timedelta
from typing import Any

from django.conf import settings

from processing.times import to_datetime
from webapp.events.headline import listing
from webapp.site.wording import local_time
from webapp.stations.shares import Day, uptime_share
from webapp.status.survey import EVENT_DAYS, UPTIME_DAYS, Survey

# With fewer of its stations than this, a network may miss an earthquake or be slow to see it.
_ENOUGH_STATIONS = 0.5
# Earthquakes are detected, and warnings sent, without these.
_NOT_VITAL = {
    "archive",
    "clock",
    "second-pass",
    "shaking-maps",
    "watchdog",
    "worker-analysis",
    "worker-bulletins",
    "worker-tsunami",
}
# These fail some recipients, or would: the site itself still detects and shows every warning.
_NOT_VITAL |= {"recipients", "duty-desk", "delivery", "missed", "held"}


def verdict(survey: Survey) -> str:
    """`working`, `limited`, `down`, or `idle` for a system that has no network to watch."""
    if survey.records and survey.database and not survey.records.monitoring:
        return "idle"
    if set(survey.failing) - _NOT_VITAL or survey.network is None:
        return "down"
    few = survey.network.working < _ENOUGH_STATIONS * len(survey.network.stations)
    return "limited" if few else "working"


def page_context(survey: Survey) -> dict[str, Any]:
    now, stations = to_datetime(survey.as_of), survey.open_stations
    context: dict[str, Any] = {"verdict": verdict(survey), "as_of": now, "event_days": EVENT_DAYS}
    if records := survey.records:
        home = records.configuration.home_region
        shares = {row.day: row.share for row in records.uptime}
        days = (now.date() - timedelta(back) for back in reversed(range(UPTIME_DAYS)))
        context |= {
            "local_time": home and home.time_zone and local_time(now, home.time_zone),
            "stations": len(records.open_stations) if records.monitoring else 0,
            "working": sum(s.state.is_working for s in stations) if survey.network else None,
            "uptime": uptime_share(records.uptime),
            "days": [Day(day, shares.get(day)) for day in days],
            "events": [listing(event, records.configuration) for event in records.events],
            "version": records.version,
            "threats": records.threats,
            "authority": settings.ALERTS_TSUNAMI_AUTHORITY,
            "records_as_of": None if survey.database else to_datetime(records.as_of),
        }
    return context
