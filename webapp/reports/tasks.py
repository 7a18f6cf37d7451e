"""Reports are called for beside the bulletins' worker, and drawn where they delay no bulletin."""

import time

from webapp.celery import app
from webapp.jobs.kinds import QUEUE
from webapp.reports.schedule import due
from webapp.runtime.backlog import Backlog, left_waiting_in_an_outage, revive_beside
from webapp.warning.tasks import load_drawing

REPORTS = Backlog("vigia.send_reports", QUEUE, due, for_all=())


def start_drawing() -> None:
    load_drawing()
    revive_beside(REPORTS, every_s=60.0)


@app.task(name=REPORTS.task)
def send_reports() -> None:
    from webapp.reports.sending import send_due  # only this task's worker needs Matplotlib

    with left_waiting_in_an_outage():
        send_due(time.time())
