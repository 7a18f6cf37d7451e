"""Everything that a user's files, folders and archives hold."""

from dataclasses import dataclass
from functools import cached_property

from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.formats.contents import (
    MomentTensor,
    Outline,
    Site,
    StatedEvent,
    TraceHeader,
)
from processing.observations import Offset, Origin
from processing.packets import Packet
from processing.peaks import Reading
from processing.picks import DifferentialTime, PickedEvent, Reversal
from processing.positioning.results import Plan, Positioning
from processing.recording import Recording
from processing.remarks import Refusal, listed, with_causes, worded
from processing.sealevel.records import Record
from processing.slip_models import SlipModel
from processing.stations import Station


@dataclass(frozen=True)
class FileSpan:
    """A stretch of a channel, and the file that held it."""

    file: str
    channel: str
    start: float
    end: float


@dataclass(frozen=True)
class Inputs:
    """What was read. `calibrated` are those of the `traces` whose station and gain are known.

    `file_warnings` are about reading; `waveform_warnings` matter only where the traces are used.
    `gain_warnings` are those of the first that only joining the files shows.
    RINEX gives `positionings`, which are among the traces, or `plans` if it was left unsolved.
    `termed` are the rows of station tables that give terms. `subfolders` were not read.
    """

    stations: tuple[Station, ...]
    traces: tuple[Packet, ...]
    calibrated: tuple[Packet, ...]
    offsets: tuple[Offset, ...]
    moment_tensor: MomentTensor | None
    waveform_files: tuple[str, ...]
    offset_files: tuple[str, ...]
    usable_files: tuple[str, ...]
    file_warnings: tuple[str, ...]
    waveform_warnings: tuple[str, ...]
    picked_events: tuple[PickedEvent, ...] = ()
    differential_times: tuple[DifferentialTime, ...] = ()
    models: tuple[tuple[str, VelocityModel], ...] = ()
    origins: tuple[tuple[str, Origin], ...] = ()
    stated_events: tuple[tuple[str, StatedEvent], ...] = ()
    file_spans: tuple[FileSpan, ...] = ()
    merge_warnings: tuple[str, ...] = ()
    gain_warnings: tuple[str, ...] = ()
    slip_models: tuple[tuple[str, SlipModel], ...] = ()
    plans: tuple[Plan, ...] = ()
    positionings: tuple[Positioning, ...] = ()
    unpositioned: tuple[Refusal, ...] = ()
    headers: tuple[TraceHeader, ...] = ()
    readings: tuple[Reading, ...] = ()
    outlines: tuple[tuple[str, Outline], ...] = ()
    termed: tuple[Site, ...] = ()
    reversals: tuple[Reversal, ...] = ()
    unread_peaks: tuple[str, ...] = ()
    subfolders: tuple[str, ...] = ()
    sea_levels: tuple[tuple[str, Record], ...] = ()

    @property
    def folder_hints(self) -> tuple[str, ...]:
        """For when something is missing."""
        hint = worded(
            "Subfolders are not read. If what is missing is in one, give it too: {names}.",
            names=listed(self.subfolders, 5),
        )
        return (hint,) if self.subfolders else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.file_warnings + self.waveform_warnings

    @property
    def origin(self) -> Origin | None:
        """The hypocentre of the CMTSOLUTION, if there is one."""
        return self.moment_tensor.origin if self.moment_tensor else None

    @cached_property
    def header_events(self) -> tuple[tuple[str, StatedEvent], ...]:
        """What each file's header states. Given picks time it better than the picker would."""
        rough = {event for _, event in self.stated_events if event.between}
        if not rough or any(event.picks for event in self.picked_events):
            return self.stated_events
        from processing.inputs.header_times import timed

        exact = {event: timed(event, self.traces, self.stations) for event in rough}
        return tuple((name, exact.get(event, event)) for name, event in self.stated_events)

    def require_traces(self, what: str = "") -> None:
        if not self.traces:
            files = listed(self.usable_files, 5)
            problem = worded(
                "There are no {what} in {files}.", what=what or worded("waveforms"), files=files
            )
            raise InputError(with_causes(problem, self.folder_hints + self.warnings))

    def recording(self) -> Recording:
        """The calibrated traces and their stations. Raises InputError if there are none."""
        self.require_traces()
        if not self.calibrated:
            problem = worded(
                "No waveform in {names} can be used.", names=listed(self.waveform_files, 5)
            )
            causes = self.folder_hints + self.waveform_warnings + self.file_warnings
            raise InputError(with_causes(problem, causes))
        heard = {tuple(trace.channel.split(".")[:2]) for trace in self.calibrated}
        stations = tuple(s for s in self.stations if (s.network, s.code) in heard)
        return Recording(stations, self.calibrated)
