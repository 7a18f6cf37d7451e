"""Celery's task for jobs."""

import logging

from webapp.celery import app
from webapp.jobs import lifecycle, worker
from webapp.runtime.connections import OUTAGES

_log = logging.getLogger(__name__)


@app.task(name=lifecycle.TASK)
def take_job(job_id: int) -> None:
    try:
        worker.take(job_id)
    except OUTAGES as error:
        _log.warning("Job %d will be sent again: %s", job_id, error)
