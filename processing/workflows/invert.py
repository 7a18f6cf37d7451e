"""A rupture from static offsets, or its history from waveforms as well."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from processing.errors import InputError
from processing.formats.fsp import write_fsp
from processing.observations import Offset, Origin, Snapshot
from processing.progress import Progress, part, quietly
from processing.remarks import listed, with_causes
from processing.report.event_json import inversion_json, patches_json
from processing.report.text import caveats, inversion_text
from processing.solutions import DISTRIBUTED_METHODS, Method, Plane, Rupture
from processing.workflows.arguments import (
    parse_names,
    parse_numbers,
    parse_plane,
    require_choice,
)
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Events, entry_of

if TYPE_CHECKING:
    from processing.report.drawing import LandSource


@dataclass(frozen=True)
class Inversion:
    """`snapshot` gave the offsets, unless a table did."""

    rupture: Rupture
    origin: Origin | None
    snapshot: Snapshot | None
    warnings: tuple[str, ...]


def invert(
    *sources: Any,
    method: str = "slip",
    origin: Any = None,
    plane: Any = None,
    magnitude: Any = None,
    without: Any = None,
    model: str | None = None,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    land: "LandSource | None" = None,
    progress: Progress = quietly,
) -> Events:
    """The rupture that explains a table of offsets, or those in GNSS waveforms: one of `events`.

    `plane` is (strike, dip, rake), for a fault that is no subduction interface. Distributed slip
    lies in the layers of `model`, one among the files or the region's. `magnitude` and `without`
    are for the kinematic method. `out` names a folder for slip.fsp and the figures, whose map
    draws the `land`. Raises InputError.
    """
    require_choice("--method", method, list(Method))
    wishes, fault = Wishes.parse(settings, region, origin, model), parse_plane(plane)
    size = next(iter(parse_numbers("--magnitude", magnitude, ("magnitude", 5, 10))), None)
    left_out = parse_names(without)
    if method != Method.KINEMATIC and (size or left_out):
        raise InputError("--magnitude and --without are for --method kinematic.")
    basis = Basis.read(sources, wishes, part(progress, 0, 0.2))
    if method in DISTRIBUTED_METHODS:
        basis.require_sound_medium()
    if method == Method.KINEMATIC:
        from processing.workflows.kinematic import invert_in_time

        return invert_in_time(basis, fault, size, left_out, out, land, part(progress, 0.2, 1))
    found = _inversion(basis, Method(method), fault, part(progress, 0.2, 1))
    rupture, written = found.rupture, ""
    if out:
        from processing.workflows.figures import rupture_figures, write_model

        figures = rupture_figures(rupture, found.origin, land)
        written = write_model(out, write_fsp(rupture, found.origin), figures)
    fits = bool(fault or (found.origin and found.origin.method == "given"))
    return Events(
        {"events": [inversion_json(rupture, found.origin, found.snapshot) | patches_json(rupture)]},
        found.warnings,
        partial(inversion_text, rupture, found.origin),
        {
            "region": basis.used_region(),
            **basis.used_medium(rupture.medium, found.origin),
            "origin": basis.used_origin(fits),
        },
        written,
    ).of([entry_of(found.origin, rupture.magnitude)])


def _inversion(basis: Basis, method: Method, plane: Plane | None, progress: Progress) -> Inversion:
    """Of the offset tables if there are any, or else of the largest event in the waveforms."""
    from processing.geodesy.slow import is_slow

    inputs, origin = basis.inputs, basis.known.origin
    if not inputs.offsets and not inputs.traces:
        problem = f"There are no offsets or waveforms in {listed(inputs.usable_files, 5)}."
        raise InputError(with_causes(problem, inputs.warnings))
    if not inputs.offsets and is_slow(inputs.recording()):
        return _from_slow_positions(basis, method, plane)
    if not inputs.offsets:
        return _from_waveforms(basis, method, plane, progress)
    warnings = list(inputs.file_warnings)
    if inputs.traces:
        warnings.append(
            f"The offsets in {listed(inputs.offset_files)} are used, not the waveforms."
        )
    if len(inputs.offset_files) > 1:
        warnings.append(f"The offsets of {listed(inputs.offset_files)} are joined.")
    try:
        rupture, notes = fit_offsets(inputs.offsets, basis, method, plane, origin)
    except InputError as error:
        problem = f"{listed(inputs.offset_files, 5)}: {error}"
        with suppress(InputError):
            fit_offsets(inputs.offsets, basis, Method.COASTAL, None, origin)
            problem += " --method coastal gives a rough magnitude from them."
        raise InputError(with_causes(problem, inputs.file_warnings)) from None
    return Inversion(rupture, origin, None, (*warnings, *notes))


def _from_slow_positions(basis: Basis, method: Method, plane: Plane | None) -> Inversion:
    from processing.geodesy.slow import slow_offsets

    inputs, origin = basis.inputs, basis.known.origin
    files = listed(inputs.waveform_files, 5)
    if origin is None:
        raise InputError(
            f"{files}: the positions come too seldom to show when the earthquake was. Give its "
            "hypocentre, and their offsets are measured across that time."
        )
    found = slow_offsets(inputs.recording(), origin, basis.settings)
    warnings = (*inputs.warnings, *caveats(found.refusals, ()))
    try:
        rupture, notes = fit_offsets(found.offsets, basis, method, plane, origin)
    except InputError as error:
        raise InputError(with_causes(f"{files}: {error}", warnings)) from None
    return Inversion(rupture, origin, None, (*warnings, *notes))


def _from_waveforms(
    basis: Basis, method: Method, plane: Plane | None, progress: Progress
) -> Inversion:
    from processing.monitor.analysis import final_snapshots
    from processing.monitor.revision import usable_offsets

    inputs, origin = basis.inputs, basis.known.origin
    recording = inputs.recording()
    snapshots, noticed = final_snapshots(
        recording.stations,
        recording.traces,
        basis.settings,
        origin,
        progress,
        basis.station_settings,
    )
    warnings = [*inputs.warnings, *noticed]
    if len(snapshots) > 1:
        warnings.append(f"The waveforms hold {len(snapshots)} events; the largest is inverted.")
    solved = []
    cause = "no earthquake is found, so there are no offsets to invert."
    for snapshot in snapshots:
        offsets = usable_offsets(snapshot)
        # An origin from onsets guides a search, but is too rough to pin a given plane to.
        guide = origin if plane else snapshot.origin
        try:
            rupture, notes = fit_offsets(offsets, basis, method, plane, guide)
        except InputError as error:
            cause = str(error)
            continue
        all_warnings = (*warnings, *caveats(snapshot.refusals, ()), *notes)
        solved.append(Inversion(rupture, snapshot.origin, snapshot, all_warnings))
    if not solved:
        problem = f"{listed(inputs.waveform_files, 5)}: {cause}"
        raise InputError(with_causes(problem, tuple(warnings)))
    return max(solved, key=lambda inversion: inversion.rupture.moment_nm)


def fit_offsets(
    offsets: tuple[Offset, ...],
    basis: Basis,
    method: Method,
    plane: Plane | None,
    origin: Origin | None,
) -> tuple[Rupture, list[str]]:
    """With warnings. Slip goes on a CMT solution's better nodal plane where no interface fits."""
    from processing.rupture import inversion

    tensor = basis.inputs.moment_tensor
    zones = basis.atlas.zones_at(*((origin.latitude, origin.longitude) if origin else basis.place))
    medium = basis.medium_at(origin) if method is Method.SLIP else None

    def on(plane: Plane | None) -> tuple[Rupture, list[str]]:
        rupture = inversion.invert(offsets, method, basis.settings, origin, plane, zones, medium)
        return rupture, caveats(rupture.refusals, rupture.remarks)

    rupture, notes = on(plane)
    if plane and method is not Method.SLIP:
        notes.append(f"--plane is for the slip method; the {method} method ignores it.")
    if method is not Method.SLIP and (basis.wishes.model or basis.inputs.models):
        notes.append(f"The {method} method works in a half-space, and ignores the velocity model.")
    if plane or rupture.zone or tensor is None or method is not Method.SLIP:
        return rupture, notes
    rupture, notes = max(map(on, tensor.planes), key=lambda pair: pair[0].variance_reduction)
    return rupture, ["Slip is placed on the CMT solution's nodal plane that fits better.", *notes]
