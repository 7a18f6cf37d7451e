"""All that an analysis has found, before it is drawn, exported and stored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from processing.location.plane_wave import PlaneWave
from processing.monitor.lone_receivers import Movement
from processing.observations import Offset, Origin
from processing.recording import Recording
from processing.remarks import Refusal, Remark
from processing.solutions import Revision, Rupture


@dataclass(frozen=True)
class Findings:
    """Each event's revisions, oldest first. The events of the second pass come last.

    `origin` is the hypocentre that was known beforehand. `static` is the inversion of `offsets`.
    """

    recording: Recording
    origin: Origin | None = None
    events: tuple[Sequence[Revision], ...] = ()
    notes: tuple[Remark, ...] = ()
    warnings: tuple[str, ...] = ()
    movement: Movement = field(default_factory=Movement)
    offsets: tuple[Offset, ...] = ()
    static: Rupture | None = None
    distant: tuple[PlaneWave, ...] = ()

    def noting(self, *notes: Remark) -> "Findings":
        return replace(self, notes=(*self.notes, *notes))

    @property
    def refusals(self) -> tuple[Refusal, ...]:
        """Of the receivers that no event holds."""
        return (*self.movement.refusals, *(self.static.refusals if self.static else ()))

    @property
    def span(self) -> tuple[float, float]:
        """From the first origin to the last sample that any event used; with no event, all time."""
        snapshots = [revisions[-1].snapshot for revisions in self.events]
        start = min((snapshot.origin.time for snapshot in snapshots), default=-math.inf)
        return start, max((snapshot.time for snapshot in snapshots), default=math.inf)
