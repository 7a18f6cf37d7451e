"""A run's work, in a job's own process."""

import json
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_noop

from processing import __version__
from processing.errors import InputError
from processing.formats.inputs import Inputs, join_inputs
from processing.monitor.revision import usable_offsets
from processing.report.kinematic import kinematic_fsp, kinematic_json, kinematic_warnings
from processing.rupture.kinematic.results import (
    KinematicResult,
    Progress,
    Purpose,
    Start,
    other_plane,
)
from processing.serial import to_plain
from processing.workflows.basis import Basis, Wishes
from processing.workflows.kinematic import Study
from webapp.events.models import Event, Run
from webapp.events.scene import rupture_to_show
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.kinematic import drawings, runs
from webapp.network import configuration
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
    study = _study(job, order, _inputs(job, order))
    report(0.0, gettext_noop("Preparing the records and Green's functions"))

    def tell(news: Progress) -> None:
        report(news.share, _STAGES[news.purpose], drawings.costs(news.done, news))

    result = _assessed(study) if order.assesses else study.invert(tell)
    warnings = list(study.inputs.warnings)
    event = kinematic_json(result, {})
    document = {
        "events": [event],
        "warnings": warnings + kinematic_warnings(result),
        "provenance": {"version": __version__, "files": study.inputs.usable_files, **job.arguments},
    }
    mark = "" if order.event_kind in ("", Run.Kind.LIVE) else f"{order.event_kind.upper()} "
    job.save_file(runs.RESULT, json.dumps(to_plain(result)).encode())
    job.save_file(runs.DOCUMENT, json.dumps(document, indent=2).encode())
    job.save_file(runs.SLIP, kinematic_fsp(result, mark + job.title).encode())
    return {"magnitude": result.rupture.magnitude.value, **event["rupture"], "warnings": warnings}


def _inputs(job: Job, order: runs.Order) -> Inputs:
    if order.upload is None:
        return join_inputs([])
    upload = Job.objects.visible_to(job.owner).filter(kind=UPLOAD, pk=order.upload).first()
    if upload is None:
        raise InputError(gettext_noop("The upload has been deleted, or is no longer shared."))
    return read_upload(upload, order.settings)


def _study(job: Job, order: runs.Order, inputs: Inputs) -> Study:
    """An event gives its hypocentre, offsets and size, and its mechanism if it has one."""
    if order.event is None:
        atlas = configuration.current().for_files(order.settings)
        stated = Basis(inputs, Wishes(order.wishes.origin, atlas=atlas)).known.origin
        return Study.of(inputs, replace(order.wishes, origin=stated), order.settings)
    event = Event.objects.visible_to(job.owner).filter(pk=order.event).first()
    if event is None:
        raise InputError(gettext_noop("The event has been deleted, or is no longer shared."))
    revision = event.answer()
    wishes, known = order.wishes, None
    origin = revision.snapshot.origin
    if rupture := rupture_to_show(revision):
        known = Start(origin, (rupture.plane, other_plane(rupture.plane)), rupture.moment_nm)
    elif not inputs.moment_tensor:
        size = wishes.magnitude or event.magnitude
        wishes = replace(wishes, origin=wishes.origin or origin, magnitude=size)
    return Study.of(inputs, wishes, order.settings, known, usable_offsets(revision.snapshot))


def _assessed(study: Study) -> KinematicResult:
    if len(study.inputs.slip_models) != 1:
        raise InputError(gettext_noop("To show a slip model, the upload must hold one FSP file."))
    (result,) = study.assess().values()
    return result
