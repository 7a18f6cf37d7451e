"""The kinds of job. Their names are stored, and must not change."""

from dataclasses import dataclass

# The same workers take from both in turn, so that no job waits for the whole of a batch.
QUEUE, PARTS_QUEUE = "analysis", "parts"


@dataclass(frozen=True)
class Kind:
    """`work` is the dotted path of `work(job, report)`, which returns the result as plain JSON.

    It may run twice for one job, if a worker dies. `page` names the URL that shows the job, and
    takes its id. `home` names the URL that lists such jobs. One that `needs_room` for its results
    is not started on a quota that is almost full.
    """

    work: str
    page: str
    home: str
    time_limit_s: float = 1800.0
    memory_limit_gb: float = 4.0
    queue: str = QUEUE
    needs_room: bool = True


KINDS: dict[str, Kind] = {
    "fetch": Kind("webapp.fdsn.fetching.work", "fetched", "fetch"),
    "kinematic": Kind("webapp.kinematic.working.work", "kinematic-run", "kinematic", 7200.0, 8.0),
    "lab-scenario": Kind("webapp.lab.making.work", "lab-scenario", "lab"),
    "lab-recovery": Kind("webapp.lab.recovering.lay_out", "lab-recovery", "lab"),
    "lab-inversion": Kind(
        "webapp.lab.recovering.invert_one", "lab-part", "lab", 3600.0, queue=PARTS_QUEUE
    ),
    "lab-batch": Kind("webapp.lab.batching.lay_out", "lab-batch", "lab"),
    "lab-trial": Kind("webapp.lab.batching.try_one", "lab-part", "lab", queue=PARTS_QUEUE),
    "search": Kind("webapp.search.working.work", "search-job", "searches", 86400.0, 8.0),
    "upload": Kind(
        "webapp.uploads.inspecting.work", "upload", "uploads", 1800.0, 8.0, needs_room=False
    ),
    "upload-analysis": Kind(
        "webapp.uploads.analysing.work", "upload-result", "uploads", 7200.0, 8.0
    ),
}
