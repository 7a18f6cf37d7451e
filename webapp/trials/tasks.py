"""Celery's task for trials."""

import logging

from webapp.celery import app
from webapp.runtime.connections import OUTAGES
from webapp.trials.lifecycle import TASK

_log = logging.getLogger(__name__)


@app.task(name=TASK, time_limit=3000)
def play_case(case_id: int) -> None:
    from webapp.trials import playing  # every worker loads this module; only one needs the engine

    try:
        playing.play(case_id)
    except OUTAGES as error:
        _log.warning("Case %d will be sent again: %s", case_id, error)
