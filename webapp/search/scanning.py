"""The work of a search's job: finding its detections, or promoting those that are wanted."""

from django.db import transaction
from django.utils.translation import gettext_noop

from processing.detection.similarity import alignment
from processing.progress import part
from processing.serial import to_plain
from processing.times import to_datetime
from processing.workflows.match import find_repeats
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.search import waveforms
from webapp.search.models import Detection, Search
from webapp.search.promoting import promote
from webapp.storage import quota


def work(job: Job, report: Report) -> None:
    if search := Search.objects.filter(job=job).first():
        (promote if search.finished else _search)(search, report)


def _search(search: Search, report: Report) -> None:
    report(0.0, gettext_noop("Searching"))
    basis, data = waveforms.load(search)
    templates = waveforms.template_files(search), waveforms.exemplars(search)
    findings, warnings = find_repeats(
        basis.inputs, data, search.method, *templates, part(report, 0, 0.97)
    )
    gathers = alignment.gathers(data, findings, part(report, 0.97, 1))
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
