"""The work of a search's job: finding its detections, or promoting those that are wanted."""

from django.db import transaction
from django.utils.translation import gettext_noop

from processing.detection.similarity import alignment
from processing.detection.similarity.search import search as run_search
from processing.progress import part
from processing.serial import to_plain
from processing.times import to_datetime
from processing.workflows.match import warnings_about
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.search import material
from webapp.search.models import Detection, Search
from webapp.search.promoting import Promoter
from webapp.storage import quota


def work(job: Job, report: Report) -> None:
    if search := Search.objects.filter(job=job).first():
        (_promote if search.finished else _search)(search, report)


def _search(search: Search, report: Report) -> None:
    report(0.0, gettext_noop("Searching"))
    given = material.load(search)
    templates, warnings = material.load_templates(search)
    findings = run_search(given.data, search.method, templates, part(report, 0, 0.9))
    gathers = alignment.gathers(given.data, findings, part(report, 0.9, 1))
    if given.inputs:
        warnings += warnings_about(given.inputs, given.data)
    with transaction.atomic():
        if Search.objects.filter(pk=search.pk, job__state=Job.State.RUNNING).update(
            finished=True,
            remarks=[to_plain(remark) for remark in findings.remarks],
            warnings=warnings,
            gathers={gather.family: to_plain(gather) for gather in gathers},
        ):
            rows = [
                Detection(search=search, **{**to_plain(found), "time": to_datetime(found.time)})
                for found in findings.detections
            ]
            Detection.objects.bulk_create(rows, batch_size=1000)
            quota.charge(search)


def _promote(search: Search, report: Report) -> None:
    wanted = list(search.detections.filter(wanted=True).order_by("-mads"))
    promoter = Promoter(search, material.load(search))
    for done, detection in enumerate(wanted):
        report(done / len(wanted), gettext_noop("Promoting"))
        promoter.promote(detection)
