"""From forecasts that wait, to stored ones and their bulletins."""

import gzip
import logging
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache, partial

from django.conf import settings as server
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Case, Q, When
from django.urls import reverse

from alerts import issuing
from alerts.locks import Lock
from alerts.models import TargetCity
from processing.earth.bathymetry import DepthGrid
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.remarks import remark
from processing.sealevel.measuring import gauge_of
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.tsunami.drawings import stage_drawings, uplift_drawing
from processing.tsunami.forecasting import Stage, forecast_stages, warm_forecasts
from processing.tsunami.results import Gauge, UnstableRun
from processing.tsunami.source import Source
from webapp.events.models import Event, Run
from webapp.network import configuration
from webapp.runtime import broadcast
from webapp.runtime.connections import OUTAGES
from webapp.runtime.faults import fault_met, fault_over, forecast_fault
from webapp.storage import quota
from webapp.tsunami.models import (
    ENSEMBLE_FILE,
    Bathymetry,
    Forecast,
    ForecastFile,
    ForecastQuerySet,
)
from webapp.warning.assessing import warn_of_revision

_MOST_ATTEMPTS = 3
_ROOM_KM = 400.0
_log = logging.getLogger(__name__)


def warm_up() -> None:
    warm_forecasts()
    issuing.warm_up()


def work_off(automatic: bool) -> None:
    """Of each earthquake only the newest slip."""
    while any(map(_try, _waiting(automatic).values_list("pk", flat=True))):
        pass


def _waiting(automatic: bool) -> ForecastQuerySet:
    """Live earthquakes first, and near ones before distant ones."""
    live_first = Case(When(event__run__kind=Run.Kind.LIVE, then=0), default=1)
    near_first = Case(When(source__home__0__isnull=False, then=1), default=0)
    rows = Forecast.objects.working().filter(automatic=automatic)
    return rows.order_by(live_first, near_first, "-pk")


class _GivenWay(Exception):
    """A more pressing forecast waits for this worker."""


def _give_way(row: Forecast) -> None:
    """A distant earthquake's waves are hours off, so its run can begin again afterwards."""
    unclaimed = _waiting(row.automatic).filter(Q(attempts=0) | Q(pk=row.pk))
    if unclaimed.values_list("pk", flat=True).first() != row.pk:
        raise _GivenWay


def _try(forecast_id: int) -> bool:
    with Lock.FORECAST.claim(forecast_id) as ours:
        row = Forecast.objects.working().filter(pk=forecast_id).first() if ours else None
        if row is None:
            return False
        row.change(attempts=row.attempts + 1)
        if row.attempts > _MOST_ATTEMPTS:
            _fail(row, f"{_MOST_ATTEMPTS} workers stopped while making it")
            return True
        try:
            _make(row)
        except OUTAGES:
            raise
        except _GivenWay:
            row.change(attempts=row.attempts - 1)
        except UnstableRun as error:
            _fail(row, f"the run was unstable: {error}")
        except InputError as error:
            _fail(row, str(error))
        except Exception as error:  # noqa: BLE001
            _log.exception("Cannot make %s", row)
            _fail(row, type(error).__name__)
    return True


def _make(row: Forecast) -> None:
    source, settings = from_plain(Source, row.source), Run(settings=row.settings).load_settings()
    places = TargetCity.objects.load(), _gauges(source, settings)
    heed = partial(_give_way, row) if source.home else lambda: None
    stages = forecast_stages(source, settings, *places, tuple(site_grids()), heed)
    while not _newer(row):
        stage = next(stages)
        _publish(row, stage)
        _draw(row, stage)
        if stage.forecast.regional:
            row.change(state=Forecast.State.DONE)
            return
    row.change(state=Forecast.State.OVERTAKEN)


def _gauges(source: Source, settings: Settings) -> list[Gauge]:
    """Those for which the grid need not grow, so that they slow no near forecast."""
    reach_km = max(settings.forecast_region_km - _ROOM_KM, settings.forecast_near_km)
    gauges = map(gauge_of, configuration.current().gauges)
    if source.home:
        return list(gauges)
    return [g for g in gauges if distance_km(*source.centre, g.latitude, g.longitude) <= reach_km]


def _newer(row: Forecast) -> bool:
    return row.family().filter(pk__gt=row.pk).exclude(state=Forecast.State.FAILED).exists()


@transaction.atomic
def _publish(row: Forecast, stage: Stage) -> None:
    """The bulletin is stored with the forecast, and waits for none of its pictures."""
    event = Event.objects.select_for_update().filter(pk=row.event_id or 0).first()
    hidden = configuration.current().restricted
    readings = tuple(r for r in stage.forecast.readings if r.gauge.name not in hidden)
    row.change(result=to_plain(replace(stage.forecast, readings=readings)))
    if event and row.automatic:
        newest = event.newest_revision()
        warn_of_revision(event, newest.load(), Run(settings=newest.settings).load_settings())
        transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)
    # One of older figures, made after the newer had failed, mends nothing.
    if event and stage.forecast.regional and not row.family().filter(pk__gt=row.pk).exists():
        fault_over.send(forecast_fault(event.pk))


def _draw(row: Forecast, stage: Stage) -> None:
    name = "region" if stage.forecast.regional else "near"
    about, frames = stage_drawings(stage.movie, stage.forecast.regional)
    older = row.family().filter(pk__lt=row.pk)
    ForecastFile.objects.filter(forecast__in=older).delete()
    older.update(drawings={})
    files = {f"{name}.frames": gzip.compress(frames, 3), f"{name}.movie": stage.movie.to_bytes()}
    files[ENSEMBLE_FILE] = stage.ensemble.to_bytes()
    try:
        _save(row, files)
    except OSError as error:
        _log.warning("%s has no animation: %s", row, error)
        about["frames"] = 0
    row.change(drawings={**row.drawings, name: about, "uplift": uplift_drawing(stage.deformation)})


def _save(row: Forecast, files: dict[str, bytes]) -> None:
    """One that a user asked for counts with its job. Raises NoRoom."""
    job = None if row.automatic else row.event.run.job if row.event else row.job
    with transaction.atomic() if job else nullcontext():
        if job:
            quota.charge(job, sum(map(len, files.values())))
        for name, content in files.items():
            row.save_file(name, content)


@transaction.atomic
def _fail(row: Forecast, cause: str) -> None:
    """Notices reach real people, so a drill or a replay raises none.

    The engine asks again with each revision, and those failures are told as one.
    """
    event = Event.objects.select_for_update().filter(pk=row.event_id or 0).first()
    row.change(state=Forecast.State.FAILED, error=cause)
    is_wanted = row.family().filter(pk=row.pk, event__run__kind=Run.Kind.LIVE).exists()
    if event is None or event.cancelled or not is_wanted:
        return
    failure = remark(
        "The tsunami forecast for the earthquake of {time} UTC failed: {cause}. Coasts may be"
        " unwarned. An operator can raise a threat at {address}.",
        time=f"{event.origin_time:%Y-%m-%d %H:%M}",
        cause=cause,
        address=server.ALERTS_PUBLIC_URL + reverse("review", args=[event.pk]),
    )
    fault_met.send(forecast_fault(event.pk), remark=failure, again=event.by_hand)
    transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)


def site_grids() -> Iterator[DepthGrid]:
    """A grid that cannot be read must not cost the forecast, which names those that it used."""
    for grid in Bathymetry.objects.filter(enabled=True):
        try:
            yield _grid(grid.name, grid.file.name)
        except OSError as error:
            _log.error("Cannot read the bathymetry %s: %s", grid, error)


@lru_cache(8)
def _grid(name: str, file_name: str) -> DepthGrid:
    with default_storage.open(file_name) as file:
        return DepthGrid.from_bytes(name, file.read())
