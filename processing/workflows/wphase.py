"""A large earthquake's centroid moment tensor, from the W phase."""

from collections.abc import Sequence

from processing.mechanism.results import Attempt, UnsupportedError
from processing.progress import Progress
from processing.remarks import remark
from processing.workflows.basis import Basis, Use
from processing.workflows.one_origin import one_origin
from processing.workflows.origins import require_recorded


def by_wphase(
    basis: Basis, without: Sequence[str], progress: Progress
) -> tuple[list[Attempt], list[str], dict[str, Use]]:
    """Of a CMTSOLUTION it takes only the hypocentre. Raises InputError."""
    recording = basis.inputs.recording()
    origin, used_origin = one_origin(basis)
    require_recorded(origin, basis.inputs)

    from processing.mechanism.wphase.inversion import invert_wphase

    try:
        attempt = Attempt(
            origin, invert_wphase(recording, origin, basis.settings, without, progress)
        )
    except UnsupportedError as error:
        attempt = Attempt.failed(origin, error)
    used = {"model": Use("PREM", remark("The W phase is always modelled in it."))}
    return [attempt], list(basis.inputs.warnings), {**used, "origin": used_origin}
