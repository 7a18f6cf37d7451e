"""What many files hold, made one: what is given twice counts once, and conflicts are named."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.formats.contents import (
    Contents,
    MomentTensor,
)
from processing.formats.files import about
from processing.formats.responses import matched_responses
from processing.formats.segments import merge
from processing.inputs.gnss import gnss_traces
from processing.inputs.joined import FileSpan, Inputs
from processing.inputs.metadata import join_metadata
from processing.inputs.sample_units import without_displacement
from processing.observations import Offset
from processing.packets import Packet
from processing.picks import PickedEvent
from processing.remarks import listed, worded
from processing.settings import Settings

_SAME_SITE_KM = 1.0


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
