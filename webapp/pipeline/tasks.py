"""Celery's tasks. They take ids, and running one twice does no harm."""

from webapp.celery import SOLVE_TASK, app
from webapp.runtime.backlog import left_waiting_in_an_outage, revive_beside
from webapp.tsunami import forecast_queue


@app.task(name=SOLVE_TASK, time_limit=120)
def solve(pending_id: int) -> None:
    from webapp.pipeline import solving  # every worker loads this module; one needs the solvers

    with left_waiting_in_an_outage():
        solving.solve(pending_id)


@app.task(name=forecast_queue.TASK)
def forecast(automatic: bool) -> None:
    from webapp.pipeline import forecasting  # every worker loads this module; few need the solver

    with left_waiting_in_an_outage():
        forecasting.work_off(automatic)


def start_forecasting() -> None:
    """Load all that a forecast needs, and watch for lost ones."""
    from webapp.pipeline import forecasting

    forecasting.warm_up()
    revive_beside(forecast_queue.AUTOMATIC, forecast_queue.ASKED_FOR, every_s=2.0)
