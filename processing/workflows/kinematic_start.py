"""What a user's files give a kinematic inversion to start from."""

from dataclasses import replace

import numpy as np

from processing.earth.subduction import Zone
from processing.errors import InputError
from processing.inputs.joined import Inputs
from processing.magnitude.moment import seismic_moment_nm
from processing.mechanism.tensor import other_plane
from processing.origins import Origin
from processing.remarks import Remark, remark
from processing.rupture.inversion import invert
from processing.rupture.kinematic.results import FROM_SLIP, Data, Start, Wishes
from processing.settings import Settings
from processing.slip_models import SlipModel, mean_plane
from processing.solutions import Method
from processing.stations import is_inertial

_NO_HYPOCENTRE = remark("Waveforms need a hypocentre: give a CMTSOLUTION or an origin.")


def find_start(
    inputs: Inputs,
    data: Data,
    wishes: Wishes,
    settings: Settings,
    known: Start | None = None,
    zones: tuple[Zone, ...] | None = None,
) -> tuple[Start, tuple[Remark, ...]]:
    """From a CMT solution, or else the `known` event, a slip model's outline, or the offsets.

    The hypocentre is that of the `wishes`. With none, the slip itself places the planes.
    """

    def static() -> Start:
        offsets = data.kept_offsets
        rupture = invert(offsets, Method.SLIP, settings, wishes.origin, wishes.plane, zones)
        return _outline(SlipModel.of(rupture, None))

    remarks = []
    if tensor := inputs.moment_tensor:
        if not (wishes.origin or data.kept_offsets):
            raise InputError(_NO_HYPOCENTRE)
        origin = wishes.origin or static().origin
        known = Start(origin, tensor.planes, tensor.moment_nm, tensor.centroid, True)
    elif known is None and wishes.origin and wishes.plane and wishes.magnitude:
        known = Start(wishes.origin, (wishes.plane,), 1.0)
    elif known is None and inputs.slip_models:
        name, model = inputs.slip_models[0]
        known = _outline(model)
        remarks.append(
            remark(
                "The mechanism and the expected size come from {file}; its slip is not used.",
                file=name,
            )
        )
    elif known is None and data.kept_offsets:
        known = static()
        remarks.append(remark("The mechanism and the expected size come from the offsets."))
    if known is None:
        raise InputError(
            remark(
                "A kinematic inversion needs a start: a CMTSOLUTION, static offsets, or else a"
                " hypocentre, a plane and a magnitude."
            )
        )
    start = replace(known, origin=wishes.origin or known.origin)
    if start.origin.method == FROM_SLIP and data.packets:
        if any(is_inertial(packet.channel) for packet in data.packets):
            raise InputError(_NO_HYPOCENTRE)
        remarks.append(_NO_HYPOCENTRE)
    if wishes.plane:
        start = replace(start, planes=(wishes.plane,))
    if wishes.magnitude:
        start = replace(start, moment_nm=seismic_moment_nm(wishes.magnitude))
    return start, tuple(remarks)


def _outline(model: SlipModel) -> Start:
    """Its planes go through the subfault that slipped most."""
    peak = model.patches[int(np.argmax([patch.slip_m for patch in model.patches]))]
    guess = Origin(0.0, peak.latitude, peak.longitude, peak.depth_km, FROM_SLIP)
    plane = mean_plane(model.patches)
    return Start(guess, (plane, other_plane(plane)), model.moment_nm)
