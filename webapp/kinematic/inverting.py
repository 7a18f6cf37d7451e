"""A run's work, in a job's own process."""

import json
from typing import Any

from django.utils.translation import gettext_noop

from processing import __version__
from processing.errors import InputError
from processing.inputs.joining import join_inputs
from processing.report.kinematic import kinematic_fsp
from processing.rupture.kinematic.results import KinematicResult, Progress, Purpose
from processing.serial import to_plain
from processing.workflows.basis import Basis, Wishes
from processing.workflows.kinematic import Study
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.kinematic import drawings, runs
from webapp.uploads.models import UPLOAD
from webapp.uploads.reading import read_upload

_STAGES = {
    Purpose.SCREENING: gettext_noop("Checking the records against a rough model"),
    Purpose.PLANE: gettext_noop("Annealing on each plane"),
    Purpose.SEED: gettext_noop("Annealing with other seeds"),
    Purpose.SMOOTHING: gettext_noop("Trying other weights of smoothing"),
}


def work(job: Job, report: Report) -> dict[str, Any]:
    order = runs.order_of(job)
    report(0.0, gettext_noop("Reading the data"))
    study = _study(job, order)
    report(0.0, gettext_noop("Preparing the records and Green's functions"))

    def tell(news: Progress) -> None:
        report(news.share, _STAGES[news.purpose], drawings.costs(news.done, news))

    result = _assessed(study) if order.assesses else study.invert(tell)
    basis, answer = study.basis, study.answer(result, {})
    made = {"version": __version__, "files": basis.inputs.usable_files, **job.arguments}
    document = answer | {"provenance": made | {"settings": to_plain(basis.settings)}}
    mark = "" if order.event_kind in ("", Run.Kind.LIVE) else f"{order.event_kind.upper()} "
    job.save_file(runs.RESULT, json.dumps(to_plain(result)).encode())
    job.save_file(runs.DOCUMENT, json.dumps(document, indent=2).encode())
    job.save_file(runs.SLIP, kinematic_fsp(result, mark + job.title).encode())
    summary = {"magnitude": result.rupture.magnitude.value, **answer["events"][0]["rupture"]}
    return summary | {"warnings": list(basis.inputs.warnings)}


def _study(job: Job, order: runs.Order) -> Study:
    wishes = Wishes(order.wishes.origin, changes=order.changes, atlas=order.atlas())
    inputs, event = join_inputs([]), None
    if order.upload is not None:
        upload = Job.objects.visible_to(job.owner).filter(kind=UPLOAD, pk=order.upload).first()
        if upload is None:
            raise InputError(gettext_noop("The upload has been deleted, or is no longer shared."))
        inputs = read_upload(upload, wishes.for_reading())
    if order.event is not None:
        stored = Event.objects.visible_to(job.owner).filter(pk=order.event).first()
        if stored is None:
            raise InputError(gettext_noop("The event has been deleted, or is no longer shared."))
        event = stored.answer()
    return Study.of(Basis(inputs, wishes), order.wishes, event)


def _assessed(study: Study) -> KinematicResult:
    if len(study.basis.inputs.slip_models) != 1:
        raise InputError(gettext_noop("To show a slip model, the upload must hold one FSP file."))
    (result,) = study.assess().values()
    return result
