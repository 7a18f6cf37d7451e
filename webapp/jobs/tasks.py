"""Celery's task for jobs."""

from webapp.celery import app
from webapp.jobs import lifecycle, worker
from webapp.runtime.backlog import left_waiting_in_an_outage


@app.task(name=lifecycle.TASK)
def take_job(job_id: int) -> None:
    with left_waiting_in_an_outage():
        worker.take(job_id)
