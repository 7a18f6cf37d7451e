"""From a user's files to a kinematic inversion, or to an assessment of their slip models."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from processing.errors import InputError
from processing.formats.contents import listed
from processing.formats.inputs import Inputs, with_causes
from processing.observations import Offset
from processing.remarks import remark
from processing.report import kinematic as reports
from processing.report.event_json import patches_json
from processing.rupture.kinematic.assessing import assess
from processing.rupture.kinematic.inversion import invert_kinematic
from processing.rupture.kinematic.records import aliases
from processing.rupture.kinematic.results import Data, KinematicResult, Progress, Start, Wishes
from processing.rupture.kinematic.starting import find_start, gather_data
from processing.settings import Settings
from processing.solutions import Plane
from processing.workflows.basis import Basis
from processing.workflows.results import Events, entry_of

if TYPE_CHECKING:
    from processing.report.slip_map import LandSource


@dataclass(frozen=True)
class Study:
    """`known` and `stored_offsets` are an event's, and count where the files have none."""

    inputs: Inputs
    wishes: Wishes
    settings: Settings
    data: Data
    known: Start | None = None

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        wishes: Wishes,
        settings: Settings,
        known: Start | None = None,
        stored_offsets: tuple[Offset, ...] = (),
    ) -> "Study":
        data = gather_data(inputs, wishes, settings, stored_offsets)
        return cls(inputs, wishes, settings, data, known)

    def invert(self, report: Callable[[Progress], None]) -> KinematicResult:
        try:
            start, remarks = find_start(
                self.inputs, self.data, self.wishes, self.settings, self.known
            )
            result = invert_kinematic(start, self.data, self.settings, report)
        except InputError as error:
            raise InputError(with_causes(str(error), self.inputs.file_warnings)) from None
        named = {alias for each in result.rupture.refusals for alias in aliases(each.station)}
        if unknown := [name for name in self.wishes.without if name not in named]:
            remarks += (remark("There is no {names} to leave out.", names=listed(unknown)),)
        return result.noting(remarks=remarks)

    def assess(self) -> dict[str, KinematicResult]:
        """Each slip model among the files, by its file's name."""
        origin = self.wishes.origin or self.inputs.origin or (self.known and self.known.origin)
        found = {}
        for name, model in self.inputs.slip_models:
            if origin:
                # An FSP file often has no time of day, and the records need one.
                model = replace(model, origin=replace(model.origin or origin, time=origin.time))
            found[name] = assess(model, self.data, self.settings)
        return found


def invert_in_time(
    basis: Basis,
    plane: Plane | None,
    magnitude: float | None,
    without: tuple[str, ...],
    out: Any,
    land: "LandSource | None",
    progress: Callable[[float], None],
) -> Events:
    """`invert`, by the kinematic method."""
    wishes = Wishes(basis.known.origin, plane, magnitude, without)
    study = Study.of(basis.inputs, wishes, basis.settings)
    result = study.invert(lambda news: progress(news.share))
    others, written = study.assess(), ""
    if out:
        from processing.report.kinematic_figures import plane_figure, waveform_figure
        from processing.workflows.figures import rupture_figures, write_model

        figures = rupture_figures(result.rupture, result.hypocentre, land)
        figures["plane.png"] = plane_figure(result)
        if result.waves:
            figures["waveforms.png"] = waveform_figure(result)
        written = write_model(out, reports.kinematic_fsp(result), figures)
    warnings = [*basis.inputs.warnings, *reports.kinematic_warnings(result)]
    if not study.data.packets:
        warnings.append("No seismic records were given. A folder's subfolders are not read.")
    return Events(
        {"events": [reports.kinematic_json(result, others) | patches_json(result.rupture)]},
        warnings,
        partial(reports.kinematic_text, result, others),
        {"region": basis.used_region(), "origin": basis.used_origin()},
        written,
    ).of([entry_of(result.hypocentre, result.rupture.magnitude)])
