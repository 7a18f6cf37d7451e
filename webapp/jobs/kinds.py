"""The kinds of job. Each app adds its own, in its `kinds`. Their names are stored: keep them."""

from dataclasses import dataclass

# The same workers take from both in turn, so that no job waits for the whole of a batch.
QUEUE, PARTS_QUEUE = "analysis", "parts"


@dataclass(frozen=True)
class Kind:
    """`work` is the dotted path of `work(job, report)`, which returns the result as plain JSON.

    It may run twice for one job, if a worker dies. `page` names the URL that shows the job, and
    takes its id. `home` names the URL that lists such jobs. One that `needs_room` for its results
    is not started on a quota that is almost full. Without `is_owned` it is the site's own work:
    it counts in no quota and has no pages, and only what started it shows or deletes it.
    `shaking` is the dotted path of what maps a finished job's shaking, when somebody asks for it.
    """

    work: str
    page: str
    home: str
    time_limit_s: float = 1800.0
    memory_limit_gb: float = 4.0
    queue: str = QUEUE
    needs_room: bool = True
    is_owned: bool = True
    shaking: str = ""


KINDS: dict[str, Kind] = {}
