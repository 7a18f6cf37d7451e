"""What has been saved, and the monitor has yet to take."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Max
from django.utils import timezone

from processing.remarks import listed
from webapp.acquisition.condition import current_health
from webapp.events.models import FIRST_BY_HAND, Event, Run
from webapp.network import changeover, configuration
from webapp.network.setting_fields import plain
from webapp.pipeline.feeds import fed_run_id

# A monitor needs a moment for its first report on a new run.
_STARTING = timedelta(seconds=15)


@dataclass(frozen=True)
class Wait:
    """`settings` has names, with the values in force and those saved. `stations` has the ids in
    force, by those saved. The open events close by `until`, which is unknown once overdue."""

    run: Run
    settings: list[tuple[str, str, str]]
    stations: dict[str, str]
    until: datetime | None

    @property
    def named(self) -> str:
        return listed(
            [now if now == old else f"{old} → {now}" for now, old in self.stations.items()]
        )


def waits() -> list[Wait]:
    """For the live run and the exercise sources', where an open event holds something back."""
    found = (_wait(run_id) for exercise in (False, True) if (run_id := fed_run_id(exercise)))
    return [wait for wait in found if wait]


def is_monitor_away() -> bool:
    """Whether there are live data to monitor, and no monitor to take a change."""
    settled = Run.objects.filter(pk=fed_run_id() or 0, started__lt=timezone.now() - _STARTING)
    run_id = settled.values_list("pk", flat=True).first()
    return run_id is not None and current_health(run_id) is None


def _wait(run_id: int) -> Wait | None:
    still_open = Event.objects.filter(run=run_id, final=False, declared=True)
    newest = still_open.filter(number__lt=FIRST_BY_HAND).aggregate(at=Max("created"))["at"]
    if newest is None:
        return None
    run, wanted = Run.objects.get(pk=run_id), configuration.current()
    settings = run.load_settings()
    if not (held := changeover.waiting(run.load_stations(), settings, wanted)):
        return None
    until = newest + timedelta(seconds=settings.event_duration_s)
    return Wait(
        run,
        [(n, plain(old), plain(getattr(wanted.settings, n))) for n, old in held.settings.items()],
        {now: old.id for now, old in held.stations.items()},
        until if until > timezone.now() else None,
    )
