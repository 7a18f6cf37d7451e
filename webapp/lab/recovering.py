"""A recovery's jobs: one keeps the truth, and one inverts each kind of data."""

from typing import Any

from django.utils.translation import gettext_noop

from processing.magnitude.moment import moment_magnitude
from processing.rupture.kinematic.pulses import duration_s, moment_rate
from processing.rupture.vectors import NoSolution
from processing.scenario.area import outline
from processing.scenario.comparison import likeness
from processing.scenario.recovery import Evidence, evidence_of, recover
from processing.scenario.source import Earthquake, Source, earthquake
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.slip_models import SlipModel
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.lab import drawings, kinds, starting
from webapp.lab.models import loaded_posts


def lay_out(job: Job, report: Report) -> dict[str, Any]:
    quake = _quake(job)
    starting.start_parts(job, kinds.INVERSION, ({"data": kind.value} for kind in Evidence))
    return {
        **_described(quake.model()),
        "outline": outline(quake.mesh),
        "origin": to_plain(quake.source.origin),
        "moment_rate": drawings.true_moment_rate(quake),
    }


def invert_one(job: Job, report: Report) -> dict[str, Any]:
    """Where there are no such data, the result has only `remarks`."""
    assert job.parent is not None
    quake, asked = _quake(job.parent), job.parent.arguments
    report(0.0, gettext_noop("Inverting"))
    posts, kind = loaded_posts(asked["posts"]), Evidence(job.arguments["data"])
    try:
        data = evidence_of(quake, posts, kind, asked["seed"], asked["noise"])
        found = recover(quake, data, from_plain(Settings, asked["settings"]), report)
    except NoSolution as failure:
        return {"remarks": [to_plain(failure.reason)]}
    rate = None
    if found.model.pulses:
        times_s, rates = moment_rate(found.model, 200)
        rate = drawings.moment_rate(float(times_s[1] - times_s[0]), rates.tolist())
    return {
        **_described(found.model),
        "moment_rate": rate,
        "likeness": to_plain(likeness(quake.model(), found.model)),
        "offsets": len(found.rupture.fits),
        "traces": len(found.waves),
        "remarks": [to_plain(remark) for remark in found.rupture.remarks],
    }


def _quake(recovery: Job) -> Earthquake:
    return earthquake(from_plain(Source, recovery.arguments["source"]), recovery.arguments["seed"])


def _described(model: SlipModel) -> dict[str, Any]:
    return {
        "patches": drawings.patches(model.patches),
        "magnitude": moment_magnitude(model.moment_nm),
        "peak_slip_m": max(patch.slip_m for patch in model.patches),
        "duration_s": duration_s(model) if model.pulses else None,
    }
