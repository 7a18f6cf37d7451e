"""The hypocentre of the one earthquake that a workflow measures."""

from processing.errors import InputError
from processing.origins import Origin
from processing.remarks import listed, remark
from processing.workflows.basis import Basis, Use
from processing.workflows.origins import given_picks, is_recorded

_GIVE_ORIGIN = "Give --origin TIME,LAT,LON,DEPTH_KM, or add a QuakeML or CMTSOLUTION file."


def one_origin(basis: Basis) -> tuple[Origin, Use]:
    """The known one, or else the one that the picks give."""
    known, inputs = basis.known, basis.inputs
    if known.origin:
        return known.origin, basis.used_origin()
    if known.several:
        raise InputError(f"{known.reason} Choose one with --origin.")
    files = listed(inputs.usable_files, 5)
    picked = [e.picks for e in given_picks(inputs) if is_recorded(e.picks[0].time, inputs)]
    if len(picked) != 1:
        raise InputError(f"There is no origin in {files}. {_GIVE_ORIGIN}")

    from processing.location.locator import NotLocatedError, locate

    try:
        found = locate(picked[0], inputs.stations, basis.model, basis.settings)
    except NotLocatedError as error:
        raise InputError(f"The picks in {files} give no origin. {error} {_GIVE_ORIGIN}") from None
    return found.origin, Use("", remark("The earthquake is located from the picks."))
