"""The site's version: a stamp that changes whenever what is shown of any event does.

That is a standing's version, a warning that runs out, a revision, a solution, a forecast or a sea
level. A stamp that is read before a page is rendered is never newer than that page.
"""

import hashlib
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Max
from django.http import HttpRequest

from alerts.models import Incident
from webapp.access.roles import Role, role_of
from webapp.events.models import Event, Revision, Run, is_demonstration
from webapp.network import configuration
from webapp.runtime.probe import Probe

_KEPT_S = 0.5
_PATIENCE_S = 4.0
# Transactions commit out of order, so the newest change alone would not do.
_NEWEST = 100
# An alert's zones run out one by one, so what shows them is renewed this often.
_ZONES_S = 5


@dataclass(frozen=True)
class Versions:
    """Of what a visitor may see, and of what an analyst may.

    `in_force` is the part of `public` that a mere revision or forecast leaves as it was.
    """

    public: str
    staff: str
    in_force: str


def read_versions() -> Versions:
    """From the database, now."""
    now, incidents = time.time(), Incident.objects.order_by("-changed")
    ends = incidents.current().values_list(
        "mode", "pk", "told__shaking_until", "told__threat_until", "told__shaking__zones__0__until"
    )
    events = Event.objects.order_by("-updated")
    forecast = Event.objects.filter(forecasts__isnull=False).order_by("run__kind")
    sea = Event.objects.filter(sea__isnull=False).order_by("run__kind")
    in_force: list[tuple[Any, ...]] = [
        *incidents.values_list("mode", "pk", "version")[:_NEWEST],
        *(
            (mode, pk, now < shaking, now < threat, zones and now < shaking and now // _ZONES_S)
            for mode, pk, shaking, threat, zones in ends
        ),
        (Run.Kind.LIVE, configuration.version()),
    ]
    rows = [
        *in_force,
        *events.values_list("run__kind", "pk", "updated", "run__ended")[:_NEWEST],
        *Revision.objects.order_by("-pk").values_list("event__run__kind", "pk")[:_NEWEST],
        *sea.values_list("run__kind").annotate(Max("sea__updated")),
        *forecast.values_list("run__kind").annotate(Max("forecasts__updated")),
    ]
    shown = (Run.Kind.LIVE, Run.Kind.DRILL) if is_demonstration() else (Run.Kind.LIVE,)

    def of_public(some: list[tuple[Any, ...]]) -> str:
        return _stamp([shown, *(row for row in some if row[0] in shown)])

    return Versions(of_public(rows), _stamp(rows), of_public(in_force))


def _stamp(rows: Iterable[object]) -> str:
    return hashlib.blake2s("".join(sorted(map(repr, rows))).encode(), digest_size=8).hexdigest()


@dataclass(frozen=True)
class Reading:
    """`began` is on the monotonic clock. There are no `versions` while the database is away."""

    began: float
    versions: Versions | None


class _Reader:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._database = Probe[Versions]("the versions")
        self.latest = Reading(-float("inf"), None)
        self.outdated = -float("inf")

    def since(self, oldest: float) -> Versions | None:
        if (latest := self.latest).began >= oldest:
            return latest.versions
        with self._lock:
            if self.latest.began < oldest:
                began = time.monotonic()
                found = self._database.ask(read_versions, _PATIENCE_S)
                self.latest = Reading(began if found else time.monotonic(), found)
            return self.latest.versions


_reader = _Reader()


def current_versions(afresh: bool = False) -> Versions | None:
    """Shared by the whole process, and at most half a second old. None without the database."""
    return _reader.since(time.monotonic() if afresh else oldest_good())


def last_reading() -> Reading:
    """However old. It never waits."""
    return _reader.latest


def oldest_good() -> float:
    """A reading that began before this will no longer do."""
    return max(time.monotonic() - _KEPT_S, _reader.outdated)


def is_ageing(reading: Reading) -> bool:
    """Whether the next should be begun now, so that nobody has to wait for it."""
    return reading.began < time.monotonic() - _KEPT_S / 2


def outdate() -> None:
    """There is news, so the next to ask must wait for a new reading."""
    _reader.outdated = time.monotonic()


def follow_version(request: HttpRequest, address: str = "") -> None:
    """Make the page renew its `data-part` elements when the version changes. Call it first.

    It fetches them from `address`, or else from its own.
    """
    scope = "staff" if role_of(request.user) >= Role.ANALYST else "public"
    stamp = getattr(current_versions(), scope, "")
    vars(request)["version"] = {"scope": scope, "stamp": stamp, "address": address}
