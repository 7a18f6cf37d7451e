"""Finished and unfinished analyses, as pages and programs ask for them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils.translation import gettext, ngettext

from processing.catalogue.comparison import REACH_S, pairs
from processing.catalogue.entries import Catalogue
from processing.serial import from_plain
from processing.solutions import magnitude_scale
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.network import configuration
from webapp.network.setting_fields import plain
from webapp.site.wording import fixed
from webapp.uploads import reviews
from webapp.uploads.choices import Choices
from webapp.uploads.models import ANALYSIS
from webapp.uploads.outcome import Outcome

# The names of an analysis's files.
DOCUMENT, BUNDLE, PLOTS = "results.json", "results.zip", "plots.zip"


@dataclass(frozen=True)
class Analysis:
    """`events` are in the order in which they were found."""

    job: Job
    events: tuple[Event, ...]

    @property
    def name(self) -> str:
        return gettext("Analysis {number}").format(number=self.job.arguments["number"])

    @property
    def file_stem(self) -> str:
        return f"upload-{self.job.parent_id}-analysis-{self.job.arguments['number']}"

    @property
    def choices(self) -> Choices:
        return from_plain(Choices, self.job.arguments["choices"])

    @property
    def changes(self) -> list[str]:
        changes = [f"{name}={plain(value)}" for name, value in self.choices.changes.items()]
        return changes + [gettext("Whole records")] * self.choices.whole_records

    @property
    def largest(self) -> Event | None:
        return max(self.events, key=lambda event: event.magnitude or -9.0, default=None)

    @property
    def is_reviewed(self) -> bool:
        return any(event.solution for event in self.events)

    @property
    def summary(self) -> str:
        if self.job.state != Job.State.DONE:
            return str(self.job.get_state_display())
        if (event := self.largest) is None:
            if size := self.outcome().mapped_magnitude:
                name = gettext("Shaking map")
                return f"{name} · Mw {size:.1f}"
            if static := self.outcome().static:
                name = gettext("Slip from the static offsets")
                return f"{name} · Mw {static.magnitude.value:.1f}"
            return gettext("No earthquake declared")
        count = len(self.events)
        found = ngettext("{count} earthquake", "{count} earthquakes", count).format(count=count)
        return f"{found} · {size_of(event)}" if event.magnitude is not None else found

    def outcome(self) -> Outcome:
        return from_plain(Outcome, self.job.result)

    def counterpart(self, event: Event) -> Event | None:
        """What it made of an event that another run found in the same records."""
        reach = timedelta(seconds=2 * REACH_S)
        span = event.origin_time - reach, event.origin_time + reach
        theirs = _catalogue(event.run.events.filter(origin_time__range=span))
        ours = _catalogue(self.events)
        mine, other = pairs(ours, theirs, configuration.current().settings, same_records=True)
        keys = ours.key[mine[theirs.key[other] == event.pk]]
        return next((own for own in self.events if own.pk in keys), None)


def _catalogue(events: Iterable[Event]) -> Catalogue:
    rows = [
        (e.pk, e.origin_time.timestamp(), e.latitude, e.longitude, e.depth_km, e.magnitude)
        for e in events
    ]
    return Catalogue.of_rows(np.array(rows, dtype=float))


def size_of(event: Event) -> str:
    scale = magnitude_scale(event.magnitude_type, event.declared)
    return f"{scale} {fixed(event.magnitude, 1)}".strip()


def analysis_of(job: Job) -> Analysis:
    events = Event.objects.filter(run__job=job, run__job__state=Job.State.DONE)
    return Analysis(job, tuple(events.order_by("number")))


def analyses_of(upload: Job) -> list[Analysis]:
    """The newest first."""
    jobs = upload.parts.filter(kind=ANALYSIS).defer("result", "live")
    events = defaultdict(list)
    found = Event.objects.filter(run__job__in=jobs.filter(state=Job.State.DONE)).order_by("number")
    for event in found.select_related("run").defer("run__stations", "run__settings"):
        events[event.run.job_id].append(event)
    return [Analysis(job, tuple(events[job.pk])) for job in jobs]


def reprocessed_event(upload: Job, user: Visitor) -> Event | None:
    """The stored event that gives the upload its data, if it has one and that user may see it."""
    return Event.objects.visible_to(user).filter(pk=upload.arguments.get("event")).first()


def document(analysis: Job) -> dict[str, Any]:
    """Of a finished analysis: what `analyze` gives, as reviewed since, and `provenance`."""
    return reviews.document(analysis.read_file(DOCUMENT), analysis_of(analysis).events)
