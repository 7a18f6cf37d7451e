"""Where an engine's findings go."""

from collections.abc import Sequence

from processing.observations import Activation, Snapshot
from webapp.events.models import Run
from webapp.events.storing import store_activations
from webapp.pipeline.dispatch import submit
from webapp.runtime import broadcast


def store_finding(run: Run, finding: Activation | Snapshot) -> None:
    """Doing this twice changes nothing."""
    if isinstance(finding, Snapshot):
        submit(run, finding)
    else:
        show_activations(run, [finding])


def show_activations(run: Run, activations: Sequence[Activation]) -> None:
    if activations:
        store_activations(run, activations)
        broadcast.run_changed(run.pk)
