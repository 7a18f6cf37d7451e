"""Celery's tasks. They take ids, and running one twice does no harm."""

import logging

from webapp.celery import SOLVE_TASK, app
from webapp.runtime.backlog import revive_beside
from webapp.runtime.connections import OUTAGES
from webapp.tsunami import forecast_queue

_log = logging.getLogger(__name__)


@app.task(name=SOLVE_TASK, time_limit=120)
def solve(pending_id: int) -> None:
    from webapp.pipeline import solving  # every worker loads this module; one needs the solvers

    try:
        solving.solve(pending_id)
    except OUTAGES as error:
        _log.warning("Snapshot %d will be sent again: %s", pending_id, error)


@app.task(name=forecast_queue.TASK)
def forecast(automatic: bool) -> None:
    from webapp.pipeline import forecasting  # every worker loads this module; few need the solver

    try:
        forecasting.work_off(automatic)
    except OUTAGES as error:
        _log.warning("The forecast will be asked for again: %s", error)


def start_forecasting() -> None:
    """Load all that a forecast needs, and watch for lost ones."""
    from webapp.pipeline import forecasting

    forecasting.warm_up()
    revive_beside(forecast_queue.AUTOMATIC, forecast_queue.ASKED_FOR, every_s=2.0)
