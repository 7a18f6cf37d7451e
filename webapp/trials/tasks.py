"""Serves the calls for cases that an earlier release left in Redis."""

from webapp.celery import app
from webapp.jobs.tasks import take_job
from webapp.trials.models import Case


@app.task(name="vigia.trial")
def play_case(case_id: int) -> None:
    if case := Case.objects.filter(pk=case_id).first():
        take_job(case.job_id)
