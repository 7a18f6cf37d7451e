"""A run: what an analyst asked for, and what came of it."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from processing.earth.sphere import RADIUS_KM
from processing.regions import Atlas
from processing.rupture.kinematic.results import KinematicResult, Wishes
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from webapp.access.roles import Visitor
from webapp.jobs import lifecycle
from webapp.jobs.models import Job, JobQuerySet
from webapp.network import configuration

KIND = "kinematic"
# The names of a finished run's files.
RESULT, DOCUMENT, SLIP = "result", "results.json", "slip.fsp"


@dataclass(frozen=True)
class Order:
    """Stored as the job's arguments: add fields only with defaults.

    `settings` are the network's with the `changes` that the analyst set. The operators' `overrides`
    hold over the region's own; in an order that has none stored, all the `settings` do.
    `event_kind` is the kind of run that found the event. One that `assesses` shows an FSP model.
    """

    settings: Settings
    upload: int | None = None
    event: int | None = None
    event_kind: str = ""
    wishes: Wishes = field(default_factory=Wishes)
    changes: dict[str, int | float | str] = field(default_factory=dict)
    assesses: bool = False
    overrides: dict[str, dict[str, int | float | str]] | None = None

    def atlas(self) -> Atlas:
        whole = {configuration.NETWORK: to_plain(self.settings)}
        return configuration.current().for_files(
            whole if self.overrides is None else self.overrides
        )


def start_run(owner: Visitor, title: str, order: Order) -> Job:
    return lifecycle.start(KIND, owner, title, to_plain(order))


def visible_runs(user: Visitor) -> JobQuerySet:
    return Job.objects.visible_to(user).filter(kind=KIND)


def order_of(job: Job) -> Order:
    return from_plain(Order, job.arguments)


def result_of(job: Job) -> KinematicResult | None:
    if job.state != Job.State.DONE:
        return None
    stored = json.loads(job.read_file(RESULT))
    return from_plain(
        KinematicResult, stored | {"waves": [*map(_in_metres, stored.get("waves", ()))]}
    )


def _in_metres(fit: dict[str, Any]) -> dict[str, Any]:
    """Earlier releases stored a fit in micrometres and degrees."""
    if "observed_um" not in fit:
        return fit
    return fit | {
        "component": fit["wave"],
        "distance_km": math.radians(fit["distance_deg"]) * RADIUS_KM,
        "shift_s": fit["late_s"],
        **{
            f"{each}_m": [um / 1e6 for um in fit[f"{each}_um"]] for each in ("observed", "modelled")
        },
    }
