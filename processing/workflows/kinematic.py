"""From a user's files to a kinematic inversion, or to an assessment of their slip models."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from processing.errors import InputError
from processing.magnitude.moment import seismic_moment_nm
from processing.mechanism.leaving_out import unknown_names
from processing.mechanism.tensor import other_plane
from processing.monitor.analysis import final_snapshots
from processing.monitor.revision import usable_offsets
from processing.observations import Offset
from processing.origins import Origin
from processing.remarks import Remark, listed, remark, with_causes
from processing.report import kinematic as reports
from processing.report.event_json import patches_json
from processing.rupture.kinematic.assessing import assess
from processing.rupture.kinematic.inversion import invert_kinematic
from processing.rupture.kinematic.results import Data, KinematicResult, Progress, Start, Wishes
from processing.solutions import Method, Plane, PointSource, Revision
from processing.stations import is_inertial, quantity_by_code
from processing.workflows.basis import Basis, Use
from processing.workflows.kinematic_start import find_start
from processing.workflows.results import Events, entry_of

if TYPE_CHECKING:
    from processing.report.drawing import LandSource


@dataclass(frozen=True)
class Study:
    """`wishes` have the hypocentre that `origin_use` explains. `known` is an event's start."""

    basis: Basis
    wishes: Wishes
    data: Data
    origin_use: Use
    known: Start | None = None

    @classmethod
    def of(cls, basis: Basis, wishes: Wishes, event: Revision | None = None) -> "Study":
        """An `event` gives the hypocentre, mechanism, size and offsets that the files do not."""
        inputs, origin, use = basis.inputs, basis.known.origin, basis.used_origin()
        offsets, known = inputs.offsets, None
        if event:
            offsets = offsets or usable_offsets(event.snapshot)
        if event and not inputs.moment_tensor:
            if not basis.wishes.origin:
                origin, use = event.snapshot.origin, Use("", remark("It is the event's."))
            slip = next((each for each in event.ruptures if each.method is Method.SLIP), None)
            if event.tensor and not event.rupture:
                known = _start_of(event, event.tensor)
            elif rupture := event.rupture or slip:
                planes = rupture.plane, other_plane(rupture.plane)
                known = Start(event.snapshot.origin, planes, rupture.moment_nm)
            elif event.magnitude and not wishes.magnitude:
                wishes = replace(wishes, magnitude=event.magnitude.value)
        offsets = offsets or _measured(basis, origin)
        if origin is None and basis.wishes.origin_from_files:
            for file, model in inputs.slip_models[:1]:
                if origin := model.origin:
                    use = Use(file, remark("It is stated in {file}.", file=file))
        moving = (t for t in inputs.traces if quantity_by_code(t.channel.rpartition(".")[2]))
        data = Data(inputs.stations, tuple(moving), offsets, wishes.without)
        return cls(basis, replace(wishes, origin=origin), data, use, known)

    def start(self) -> tuple[Start, tuple[Remark, ...]]:
        basis, origin = self.basis, self.wishes.origin
        zones = basis.atlas.zones_at(
            *((origin.latitude, origin.longitude) if origin else basis.place)
        )
        start, remarks = find_start(
            basis.inputs, self.data, self.wishes, basis.settings, self.known, zones
        )
        return replace(start, medium=basis.medium_at(start.origin)), remarks

    def invert(self, report: Callable[[Progress], None]) -> KinematicResult:
        try:
            start, remarks = self.start()
            result = invert_kinematic(start, self.data, self.basis.settings, report)
        except InputError as error:
            raise InputError(with_causes(str(error), self.basis.inputs.file_warnings)) from None
        if unknown := unknown_names(self.wishes.without, result.rupture.refusals):
            remarks += (remark("There is no {names} to leave out.", names=listed(unknown)),)
        return result.noting(remarks=remarks)

    def assess(self, beside: KinematicResult | None = None) -> dict[str, KinematicResult]:
        """Each slip model among the files, by its file's name. What was left out of the result
        that they stand `beside` is left out for them too."""
        refused = (each.station for each in beside.rupture.refusals) if beside else ()
        found, data = {}, replace(self.data, without=(*self.data.without, *refused))
        for name, model in self.basis.inputs.slip_models:
            if origin := self.wishes.origin:
                # An FSP file often has no time of day, and the records need one.
                model = replace(model, origin=replace(model.origin or origin, time=origin.time))
            model = replace(model, medium=self.basis.medium_at(model.origin))
            found[name] = assess(model, data, self.basis.settings)
        return found

    def answer(
        self, result: KinematicResult, others: dict[str, KinematicResult], written: str = ""
    ) -> Events:
        warnings = [*self.basis.inputs.warnings, *reports.kinematic_warnings(result)]
        if not (result.waves or any(is_inertial(p.channel) for p in self.data.packets)):
            warnings.append("No seismic records were given. A folder's subfolders are not read.")
        return Events(
            {"events": [reports.kinematic_json(result, others) | patches_json(result.rupture)]},
            warnings,
            partial(reports.kinematic_text, result, others),
            {
                "region": self.basis.used_region(),
                **self.basis.used_medium(result.rupture.medium, result.model.origin),
                "origin": self.origin_use,
            },
            written,
        ).of([entry_of(result.hypocentre, result.rupture.magnitude)])


def _start_of(event: Revision, tensor: PointSource) -> Start:
    """A regional tensor's centroid was never sought, and its moment may have saturated."""
    size = event.magnitude or tensor.magnitude
    holds = size == tensor.magnitude and not size.lower_bound
    centroid = None if tensor.regional else tensor.centroid
    moment_nm = seismic_moment_nm(size.value)
    return Start(event.snapshot.origin, tensor.planes, moment_nm, centroid, holds)


def _measured(basis: Basis, origin: Origin | None) -> tuple[Offset, ...]:
    """Of the earthquake in the GNSS waveforms that has most."""
    gnss = [trace for trace in basis.inputs.calibrated if not is_inertial(trace.channel)]
    if not gnss:
        return ()
    given = basis.inputs.stations, gnss, basis.settings, origin
    snapshots, _ = final_snapshots(*given, station_settings=basis.station_settings)
    return max(map(usable_offsets, snapshots), key=len, default=())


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
    study = Study.of(basis, Wishes(None, plane, magnitude, without))
    result = study.invert(lambda news: progress(news.share))
    others, written = study.assess(result), ""
    if out:
        from processing.report.kinematic_figures import plane_figure, wave_figures
        from processing.workflows.figures import rupture_figures, write_model

        figures = rupture_figures(result.rupture, result.hypocentre, land)
        figures["plane.png"] = plane_figure(result)
        figures |= wave_figures(result)
        written = write_model(out, reports.kinematic_fsp(result), figures)
    return study.answer(result, others, written)
