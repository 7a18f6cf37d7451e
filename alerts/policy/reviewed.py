"""An analyst's solution. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass, replace

from processing.hypocentres import Hypocentre
from processing.remarks import remark
from processing.solutions import Magnitude, MagnitudeType, Revision, is_from_seismograms


@dataclass(frozen=True)
class ReviewedSolution:
    """`number` counts an event's solutions from 1. `magnitude` is ML from this hypocentre.

    With `prefers_magnitude` it takes the place of an early or a spectral magnitude, which rest on
    the automatic hypocentre, but never that of an Mw from GNSS or from a tensor.
    """

    number: int
    hypocentre: Hypocentre
    magnitude: Magnitude | None = None
    prefers_magnitude: bool = False

    def apply(self, revision: Revision) -> Revision:
        """The revision with this hypocentre in place of its own."""
        snapshot = replace(revision.snapshot, origin=self.hypocentre.origin)
        revision = replace(revision, snapshot=snapshot, hypocentre=self.hypocentre)
        if self.magnitude is None:
            return revision
        others = (size for size in revision.magnitudes if size.type is not self.magnitude.type)
        revision = replace(revision, magnitudes=(*others, self.magnitude))
        automatic = revision.magnitude
        if self.prefers_magnitude and automatic and automatic.type is MagnitudeType.TENSOR:
            # Or the policy would go back to the magnitude that the analyst has set aside.
            return replace(revision, displaced=self.magnitude)
        if self.prefers_magnitude and (not automatic or is_from_seismograms(automatic.type)):
            reason = remark("An analyst has measured ML from the reviewed hypocentre.")
            return replace(revision, magnitude=self.magnitude, reason=reason)
        return revision

    def without_stations(self) -> "ReviewedSolution":
        """The result alone, for where it is copied many times or may be made public."""
        return replace(self, hypocentre=replace(self.hypocentre, arrivals=(), refusals=()))
