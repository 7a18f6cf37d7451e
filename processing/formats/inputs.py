"""Everything that a user's files, folders and archives hold."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.formats.contents import (
    Contents,
    MomentTensor,
    Outline,
    Site,
    StatedEvent,
    TraceHeader,
    listed,
)
from processing.formats.detection import read_content
from processing.formats.files import File, Limits, read_files
from processing.formats.gnss.traces import gnss_traces
from processing.formats.metadata import join_metadata
from processing.formats.miniseed_files import read_stored_miniseed
from processing.formats.responses import matched_responses
from processing.formats.sample_units import without_displacement
from processing.formats.segments import merge
from processing.formats.shelf import Shelf
from processing.observations import Offset, Origin
from processing.packets import Packet
from processing.picks import DifferentialTime, PickedEvent, Reversal
from processing.positioning.results import Plan, Positioning
from processing.recording import Recording
from processing.remarks import Refusal, worded
from processing.sealevel.records import Record
from processing.settings import Settings
from processing.shaking.measures import Reading
from processing.slip_models import SlipModel
from processing.stations import Station

_SAME_SITE_KM = 1.0
_USUAL_LIMITS = Limits()
_T = TypeVar("_T")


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
        from processing.formats.header_times import timed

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


def with_causes(problem: str, warnings: tuple[str, ...]) -> str:
    """One message: the problem, and below it the warnings that may explain it."""
    return listed([problem, *warnings], 13, "\n  ")


def about(file: str, warning: str) -> str:
    return worded("{file}: {cause}", file=file, cause=warning)


def skipped(file: str, problem: str) -> str:
    return worded("{file} is skipped: {cause}.", file=file, cause=problem)


def read_inputs(
    paths: Iterable[str | Path],
    limits: Limits = _USUAL_LIMITS,
    *,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
    solve_rinex: bool = True,
) -> Inputs:
    """Read all that can be read, and name the rest. Raises InputError if nothing can be.

    RINEX is turned into displacement by the `settings`, and `progress` is told how far that is.
    """
    read, warnings = read_each(read_files(paths, limits))
    return join_inputs(
        read, warnings, settings=settings, progress=progress, solve_rinex=solve_rinex
    )


def read_each(files: Iterable[File]) -> tuple[list[tuple[str, Contents]], list[str]]:
    """What each file holds, by its name, and warnings. Raises InputError if none can be read."""
    decode = partial(contents_of, shelf=Shelf())
    read: list[tuple[str, Contents]] = []
    warnings: list[str] = []
    for name, held in each_usable(files, decode, warnings):
        read += [(name, contents) for contents in held]
        warnings += [about(name, warning) for contents in held for warning in contents.warnings]
    return read, warnings


def contents_of(file: File, shelf: Shelf) -> list[Contents]:
    """Raises InputError."""
    if file.shelved:
        return [read_stored_miniseed(file.shelved)]
    if file.decoded:
        return [file.decoded]
    return [shelf.lightened(file.name, contents) for contents in read_content(file.content)]


def each_usable(
    files: Iterable[File], read: Callable[[File], _T], warnings: list[str]
) -> Iterator[tuple[str, _T]]:
    """A file that cannot be read is named in `warnings`. Raises InputError if none can be."""
    unusable, has_any = [], False
    for file in files:
        try:
            if file.problem:
                raise InputError(file.problem)
            held = read(file)
        except InputError as error:
            unusable.append(worded("{file}: {cause}.", file=file.name, cause=error))
            warnings.append(skipped(file.name, str(error)))
        else:
            has_any = True
            yield file.name, held
    if not has_any:
        several = with_causes(worded("No file can be used."), tuple(unusable))
        raise InputError(unusable[0] if len(unusable) == 1 else several)


def join_inputs(
    named: Iterable[tuple[str, Contents]],
    file_warnings: Iterable[str] = (),
    *,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
    solve_rinex: bool = True,
    day: float | None = None,
) -> Inputs:
    """As `read_inputs`, from files that have been read already. RTCM streams are of the `day`."""
    read, warnings = list(named), list(file_warnings)
    gnss = gnss_traces(read, settings or Settings(), solve_rinex, progress, day)
    read += gnss.read
    traces, merging = merge(packet for _, contents in read for packet in contents.packets)
    responses, unmatched, mended = matched_responses(read, traces)
    headers = tuple(header for _, contents in read for header in contents.headers)
    traces, headers = without_displacement(traces, headers)
    stations, calibrated, matching, doubts = join_metadata(
        [station for _, contents in read for station in contents.stations],
        headers,
        traces,
        responses,
    )
    if any(header.event and header.event.between for header in headers):
        matching += (
            worded(
                "The headers give no exact origin time; unless one is given, the waves time it."
            ),
        )
    offsets, moment_tensor = _joined_offsets(read, warnings), _only_tensor(read, warnings)
    models, picked_events = _models(read, warnings), _joined_events(_once(read, warnings))
    return Inputs(
        stations=stations,
        traces=traces,
        calibrated=calibrated,
        offsets=offsets,
        moment_tensor=moment_tensor,
        waveform_files=tuple(name for name, contents in read if contents.packets),
        offset_files=tuple(dict.fromkeys(name for name, contents in read if contents.offsets)),
        usable_files=tuple(dict.fromkeys(name for name, _ in read)),
        file_warnings=(*warnings, *mended, *doubts),
        waveform_warnings=gnss.warnings + merging + tuple(unmatched) + matching,
        headers=headers,
        plans=gnss.plans,
        positionings=gnss.positionings,
        unpositioned=gnss.unpositioned,
        merge_warnings=merging,
        gain_warnings=(*mended, *doubts),
        picked_events=picked_events,
        differential_times=tuple(t for _, contents in read for t in contents.differential_times),
        models=models,
        slip_models=tuple((name, model) for name, c in read for model in c.slip_models),
        readings=tuple(reading for _, contents in read for reading in contents.readings),
        outlines=tuple((name, outline) for name, c in read for outline in c.outlines),
        reversals=tuple(each for _, contents in read for each in contents.reversals),
        unread_peaks=tuple(about(name, c.unread_peaks) for name, c in read if c.unread_peaks),
        sea_levels=tuple((name, record) for name, c in read for record in c.sea_levels),
        termed=tuple(site for _, contents in read for site in contents.sites if site.terms),
        file_spans=tuple(span for name, c in read for span in _spans(name, c.packets)),
        origins=(
            *((name, tensor.origin) for name, c in read for tensor in c.moment_tensors),
            *((name, e.origin) for name, c in read for e in c.picked_events if e.origin),
        ),
        stated_events=tuple((name, h.event) for name, c in read for h in c.headers if h.event),
    )


def _spans(file: str, packets: Iterable[Packet]) -> list[FileSpan]:
    spans: list[FileSpan] = []
    for packet in packets:
        last = spans[-1] if spans and spans[-1].channel == packet.channel else None
        if last and 0 < packet.start - last.end < 1.5 / packet.rate_hz:
            spans[-1] = replace(last, end=packet.end)
        else:
            spans.append(FileSpan(file, packet.channel, packet.start, packet.end))
    return spans


def _models(
    read: list[tuple[str, Contents]], warnings: list[str]
) -> tuple[tuple[str, VelocityModel], ...]:
    """A model that only comes with a file of stations gives way to one that is given alone."""
    alone = tuple((name, model) for name, c in read if not c.sites for model in c.models)
    beside = tuple((name, model) for name, c in read if c.sites for model in c.models)
    if alone and beside:
        used, unused = (listed([name for name, _ in each]) for each in (alone, beside))
        warnings.append(
            worded(
                "The layers of {used} are used, not those of {unused}.", used=used, unused=unused
            )
        )
    return alone or beside


def _once(read: list[tuple[str, Contents]], warnings: list[str]) -> list[PickedEvent]:
    """An unnamed event counts once where two files give its picks, as one converted from the
    other does."""
    kept: list[PickedEvent] = []
    earlier: dict[tuple[str, float], int] = {}
    for name, contents in read:
        own: dict[tuple[str, float], int] = {}
        start = len(kept)
        for event in contents.picked_events:
            keys = [(pick.phase, round(pick.time, 2)) for pick in event.picks]
            twins = Counter(earlier[key] for key in keys if key in earlier).most_common(1)
            if twins and twins[0][1] >= max(4, 0.8 * len(keys)):
                twin = kept[twins[0][0]]
                if not (event.id and twin.id):
                    kept[twins[0][0]] = replace(twin, origin=twin.origin or event.origin)
                    continue
            own |= dict.fromkeys(keys, len(kept))
            kept.append(event)
        earlier |= own
        if count := len(contents.picked_events) - (len(kept) - start):
            cause = worded("{count} events are in an earlier file, and count once.", count=count)
            warnings.append(worded("{name}: {cause}", name=name, cause=cause))
    return kept


def _joined_events(events: list[PickedEvent]) -> tuple[PickedEvent, ...]:
    """An event with no name takes its place's number. One with no picks is dropped if another
    file gives it with them, as hypoDD's phase file does for its event file."""
    picked = {event.id for event in events if event.id and event.picks}
    kept = [event for event in events if event.picks or event.id not in picked]
    return tuple(replace(event, id=event.id or str(n)) for n, event in enumerate(kept, 1))


def _joined_offsets(read: list[tuple[str, Contents]], warnings: list[str]) -> tuple[Offset, ...]:
    """A site listed twice counts once; two sites that share a name are told apart."""
    joined: dict[str, Offset] = {}
    for name, contents in read:
        repeated, renamed = [], []
        for offset in contents.offsets:
            key, count = offset.station, 1
            while key in joined and not _same_site(joined[key], offset):
                count += 1
                key = f"{offset.station} ({count})"
            if key in joined:
                repeated.append(key)
                continue
            joined[key] = replace(offset, station=key)
            if count > 1:
                renamed.append(key)
        if repeated:
            warnings.append(
                worded(
                    "{name} repeats {names}; the first offset of each is used.",
                    name=name,
                    names=listed(repeated),
                )
            )
        if renamed:
            warnings.append(
                worded(
                    "{name} uses one name for different places; see {names}.",
                    name=name,
                    names=listed(renamed),
                )
            )
    return tuple(joined.values())


def _same_site(one: Offset, other: Offset) -> bool:
    apart = distance_km(one.latitude, one.longitude, other.latitude, other.longitude)
    return bool(apart < _SAME_SITE_KM)


def _only_tensor(read: list[tuple[str, Contents]], warnings: list[str]) -> MomentTensor | None:
    found = {tensor: name for name, contents in read for tensor in contents.moment_tensors}
    if len(found) > 1:
        files = listed(sorted(set(found.values())))
        warnings.append(
            worded(
                "There are {count} CMT solutions in {files}; none is used.",
                count=len(found),
                files=files,
            )
        )
    return next(iter(found)) if len(found) == 1 else None
