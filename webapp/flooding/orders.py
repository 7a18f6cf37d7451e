"""Asking for a flood map, and whether its slip still stands."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from processing.flooding.sources import within_reach
from processing.serial import from_plain, to_plain
from processing.tsunami.source import Source, slip_of, source_to_forecast
from webapp.access.roles import Visitor
from webapp.events.models import Event, Run
from webapp.flooding.kinds import FLOOD
from webapp.flooding.models import FloodGrid
from webapp.jobs import lifecycle
from webapp.jobs.models import Job
from webapp.network import configuration
from webapp.tsunami.forecast_queue import is_set_aside
from webapp.tsunami.models import Forecast

SCENARIO = "scenario"
_NOTABLE_RESCALING = 0.15
CASES = {"best": _("Best estimate"), "high": _("High case")}
DOUBTS = {
    "superseded": _("Superseded: the slip has changed since this map was made."),
    "rescaled": _("Superseded: gauges have changed the forecast since this map was made."),
    "cancelled": _("The event has been cancelled, and this map with it."),
    "orphaned": _("Its forecast is gone, or is not shared with you, so it may be out of date."),
}


@dataclass(frozen=True)
class Order:
    """A job's arguments, beside the `source` and `settings` of its forecast.

    `run` is the kind of the event's run, or SCENARIO, and `scale` what gauges had made of the
    slip. Add fields only with defaults.
    """

    forecast: int
    grid: int
    case: str
    run: str
    magnitude: float
    revision: int
    scale: float = 1.0


def order_of(job: Job) -> Order:
    return from_plain(Order, job.arguments["order"])


def floods(user: Visitor) -> QuerySet[Job]:
    return Job.objects.visible_to(user).filter(kind=FLOOD).select_related("owner")


def grids_near(forecast: Forecast) -> list[FloodGrid]:
    source, settings = from_plain(Source, forecast.source), configuration.current().settings
    return [
        grid
        for grid in FloodGrid.objects.filter(enabled=True)
        if source.home or within_reach((grid.latitude, grid.longitude), source, settings)
    ]


@transaction.atomic
def start(user: Visitor, forecast: Forecast, grid: FloodGrid, case: str, **changes: Any) -> Job:
    """With the forecast's own settings, but for those of flooding, which are today's.

    A second press of the button finds the first job. Raises NoRoom.
    """
    today = vars(configuration.current().settings)
    own = {name: value for name, value in today.items() if name.startswith("flood_")}
    settings = Run(settings=forecast.settings).load_settings().given(own | changes)
    run = forecast.event.run.kind if forecast.event else SCENARIO
    order = Order(
        forecast.pk,
        grid.pk,
        case,
        run,
        forecast.source["magnitude"],
        forecast.revision,
        _scale(forecast),
    )
    arguments = {
        "order": to_plain(order),
        "source": forecast.source,
        "settings": to_plain(settings),
    }
    same = Job.objects.owned_by(user).working().filter(kind=FLOOD, arguments=arguments)
    return same.first() or lifecycle.start(FLOOD, user, grid.name, arguments)


def forecast_of(job: Job, user: Visitor) -> Forecast | None:
    return Forecast.objects.visible_to(user).brief().filter(pk=order_of(job).forecast).first()


def doubt_about(job: Job, user: Visitor) -> str:
    """A key of DOUBTS, or nothing while its slip is the newest."""
    if (forecast := forecast_of(job, user)) is None:
        return "orphaned"
    if forecast.event and forecast.event.cancelled:
        return "cancelled"
    newest = forecast.family().exclude(state=Forecast.State.FAILED).brief().first() or forecast
    source = from_plain(Source, job.arguments["source"])
    is_old = from_plain(Source, newest.source).patches != source.patches
    if forecast.event and not is_old and forecast.event.revision_number != forecast.revision:
        is_old = _has_moved_on(forecast.event, source)
    if is_old or (
        forecast.event and source.entered and is_set_aside(source.entered, forecast.event)
    ):
        return "superseded"
    factor, most = _scale(newest) / order_of(job).scale, 1 + _NOTABLE_RESCALING
    return "" if 1 / most <= factor <= most else "rescaled"


def _scale(forecast: Forecast) -> float:
    rows = Forecast.objects.filter(pk=forecast.pk)
    return float(rows.values_list("result__scale", flat=True).first() or 1.0)


def _has_moved_on(event: Event, source: Source) -> bool:
    """Its slip may have changed with no new forecast: one failed, or nobody has asked for it."""
    revision = event.answer()
    changed = source_to_forecast(revision, source, event.run.load_settings())
    return changed is not None or (slip_of(revision) is None and not source.entered)
