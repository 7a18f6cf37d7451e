"""Where an engine's findings go."""

from typing import Any

from processing.observations import Activation, Snapshot
from webapp.events.models import Run
from webapp.events.storing import store_activation
from webapp.pipeline.dispatch import submit
from webapp.runtime import broadcast


def store_finding(
    run: Run, finding: Activation | Snapshot, setup: dict[str, Any] | None = None
) -> None:
    """Doing this twice changes nothing."""
    if isinstance(finding, Snapshot):
        submit(run, finding, setup)
    elif store_activation(run, finding):
        broadcast.run_changed(run.pk)
