"""The work of an upload's own job: saying what each file is, and what is missing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_noop

from processing.detection.picking.records import traces_by_station
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.inputs.joined import Inputs
from processing.packets import Packet
from processing.remarks import Remark, remark
from processing.serial import to_plain
from processing.settings import Settings
from processing.stations import Quantity, quantity_by_code
from processing.times import format_time
from processing.workflows.basis import Basis, Wishes
from processing.workflows.origins import KnownOrigin, given_picks
from processing.workflows.picked import is_picks_alone
from processing.workflows.shaking import is_shaking_alone, stated_source
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.network import configuration
from webapp.uploads.inventory import FileEntry, Inventory, StationEntry, Ungained, grouped
from webapp.uploads.parsing import Reading
from webapp.uploads.reading import Batch, read_batch


def work(job: Job, report: Report) -> Any:
    batch = read_batch(job, lambda share: report(0.8 * share, gettext_noop("Reading the files")))
    report(0.8, gettext_noop("Looking for what is missing"))
    return to_plain(_inventory(batch, Wishes(atlas=configuration.current().for_files())))


def _inventory(batch: Batch, wishes: Wishes) -> Inventory:
    files = tuple(sorted(map(_file, batch.readings), key=lambda file: not file.problem))
    if not any(reading.contents for reading in batch.readings):
        return Inventory(files, missing=(_no_records(),))
    inputs = batch.join(wishes.for_reading(), solve_rinex=False)
    stations = tuple(_stations(inputs, {station.id for station in batch.lent.stations}))
    basis = Basis(replace(inputs, models=inputs.models[:1]), wishes)
    known, settings, conflicts = basis.known, basis.settings, tuple(_conflicts(inputs))
    unsound = tuple(_unsound_model(basis))
    solvable = [plan for plan in inputs.plans if plan.method]
    # With no gain there is no magnitude, but three stations still give a location.
    recorded = inputs.calibrated or len(traces_by_station(inputs.traces, inputs.stations)) >= 3
    inventory = Inventory(
        files=files,
        stations=stations,
        missing=(*conflicts, *unsound, *_missing(inputs, stations)),
        advice=tuple(_advice(known, inputs, stations, settings)),
        receivers=grouped((plan.station, plan.method, plan.remarks) for plan in inputs.plans),
        warnings=inputs.waveform_warnings,
        gain_warnings=inputs.gain_warnings,
        origin=known.origin,
        origin_file=known.file,
        can_be_analysed=bool(recorded or inputs.offsets or solvable) and not (conflicts or unsound),
        has_conflicts=bool(conflicts),
    )
    if is_shaking_alone(inputs):
        return _of_shaking(inventory, basis)
    return _of_picks(inventory, inputs) if is_picks_alone(inputs) else inventory


def _of_shaking(inventory: Inventory, basis: Basis) -> Inventory:
    stated, magnitude = stated_source(basis)
    advice = remark("With no records, the result is a map of the shaking.")
    if not basis.inputs.readings:
        advice = remark("With no records or peaks, the result is a prediction of the shaking.")
    return replace(
        inventory,
        missing=(),
        advice=(advice,),
        origin=stated[0] if stated else None,
        origin_file=stated[1].name if stated else "",
        can_be_analysed=True,
        has_conflicts=False,
        is_shaking_alone=True,
        magnitude=magnitude,
    )


def _of_picks(inventory: Inventory, inputs: Inputs) -> Inventory:
    """They need no records and no hypocentre, only their stations' places."""
    picked = {pick.station for event in given_picks(inputs) for pick in event.picks}
    unplaced = sorted(picked - {station.id for station in inputs.stations})
    advice = remark("With no records, the picks are located and there is no magnitude.")
    return replace(
        inventory,
        missing=(*_conflicts(inputs), *([_no_coordinates(unplaced)] if unplaced else [])),
        advice=(advice,),
        origin=None,
        origin_file="",
        can_be_analysed=len(unplaced) < len(picked) and not inventory.has_conflicts,
        is_picks_alone=True,
    )


def _no_coordinates(stations: Sequence[str]) -> Remark:
    return remark(
        "Coordinates of {stations}. Add a StationXML or a station table.",
        stations=_some(stations, 12),
    )


def _no_records() -> Remark:
    return remark("There are no records yet. Add waveforms, RINEX, displacements or picks.")


def _file(reading: Reading) -> FileEntry:
    holds = tuple(sentence for held in reading.contents for sentence in _described(held))
    warnings = tuple(warning for held in reading.contents for warning in held.warnings)
    return FileEntry(reading.name, reading.format, holds, reading.problem, warnings)


def _described(held: Contents) -> Iterator[Remark]:
    if channels := sorted({packet.channel.lstrip(".") for packet in held.packets}):
        yield remark(
            "Waveforms of {channels}, from {start} to {end}.",
            channels=_some(channels),
            start=format_time(round(min(packet.start for packet in held.packets))),
            end=format_time(round(max(packet.end for packet in held.packets))),
        )
    if names := sorted({station.id for station in held.stations}):
        if any(station.channels for station in held.stations):
            yield remark("Coordinates and responses of {stations}.", stations=_some(names))
        else:
            yield remark("Coordinates of {stations}.", stations=_some(names))
    if held.responses:
        names = sorted({f"{each.station} {each.channel.code}".strip() for each in held.responses})
        yield remark("Responses of {channels}.", channels=_some(names))
    yield from (file.description for file in held.gnss)
    if held.offsets:
        yield remark(
            "Static offsets of {stations}.", stations=_some([o.station for o in held.offsets])
        )
    for tensor in held.moment_tensors:
        yield remark("A moment tensor, of {time}.", time=format_time(tensor.origin.time))
    if events := held.picked_events:
        yield remark(
            "Hypocentres: {origins}. Picks: {picks}.",
            origins=sum(event.origin is not None for event in events),
            picks=sum(len(event.picks) for event in events),
        )
    if held.models:
        yield remark("A velocity model.")
    if held.readings:
        yield remark("Peaks of {stations}.", stations=_some([r.station for r in held.readings]))
    if held.sea_levels:
        yield remark("A sea-level record, which is not used here: add it on its event's page.")
    if held.outlines or held.slip_models:
        yield remark("A rupture.")
    if held.differential_times or held.reversals:
        yield remark("It has no part in this analysis.")


def _some(names: Sequence[str], most: int = 4) -> str:
    """With no words, so that it reads the same in any language."""
    return ", ".join(names[:most]) + (f" (+{len(names) - most})" if len(names) > most else "")


def _stations(inputs: Inputs, lent: set[str]) -> Iterator[StationEntry]:
    described = {(station.network, station.code): station for station in inputs.stations}
    usable, recorded = set(inputs.calibrated), defaultdict(list)
    for trace in inputs.traces:
        recorded[tuple(trace.channel.split(".")[:2])].append(trace)
    for (network, code), traces in recorded.items():
        site = described.get((network, code))
        yield StationEntry(
            network,
            code,
            tuple(dict.fromkeys(trace.channel.split(".", 2)[2].lstrip(".") for trace in traces)),
            min(trace.start for trace in traces),
            max(trace.end for trace in traces),
            latitude=site.latitude if site else None,
            longitude=site.longitude if site else None,
            elevation_m=site.elevation_m if site else 0.0,
            ungained=_ungained([t for t in traces if t not in usable], is_placed=bool(site)),
            from_site=bool(site and site.id in lent),
        )


def _ungained(traces: Sequence[Packet], is_placed: bool) -> tuple[Ungained, ...]:
    """Until a station is placed, whether a gain applies is not known; they are asked for after."""
    instruments: dict[tuple[str, str, Quantity], dict[str, None]] = defaultdict(dict)
    for trace in traces if is_placed else ():
        location, code = trace.channel.split(".")[2:]
        if quantity := quantity_by_code(code):
            instruments[location, code[:2], quantity][code] = None
    return tuple(
        Ungained(location, tuple(codes), quantity)
        for (location, _, quantity), codes in instruments.items()
    )


def _conflicts(inputs: Inputs) -> Iterator[Remark]:
    if len({model for _, model in inputs.models}) > 1:
        yield remark(
            "There are different velocity models in {files}. Remove all but one.",
            files=_some([file for file, _ in inputs.models], 12),
        )


def _unsound_model(basis: Basis) -> Iterator[Remark]:
    try:
        basis.require_sound_medium()
    except InputError as error:
        yield remark("A sound velocity model, for the slip. {cause}", cause=str(error))


def _missing(inputs: Inputs, stations: Sequence[StationEntry]) -> Iterator[Remark]:
    if not (inputs.traces or inputs.plans or inputs.offsets):
        yield _no_records()
    if unplaced := [station.id for station in stations if station.latitude is None]:
        yield _no_coordinates(unplaced)
    if ungained := [station.id for station in stations if station.ungained]:
        yield remark(
            "The response of {stations}, at the time of the records. Add a StationXML, RESP, SAC "
            "poles and zeros, or a station table with gains.",
            stations=_some(ungained, 12),
        )


def _advice(
    known: KnownOrigin, inputs: Inputs, stations: Sequence[StationEntry], settings: Settings
) -> Iterator[Remark]:
    if lent := [station.id for station in stations if station.from_site]:
        yield remark("This site's own metadata complete {stations}.", stations=_some(lent, 12))
    if inputs.readings:
        yield remark("Peaks have no part here. Upload them without the records to map them.")
    if ruptures := {file for file, _ in (*inputs.outlines, *inputs.slip_models)}:
        yield (
            remark("There are several ruptures, so none is taken.")
            if len(ruptures) > 1
            else remark("The rupture serves only the shaking map of the largest earthquake.")
        )
    origin, count = known.origin, len(stations) + len(inputs.plans)
    if known.several:
        yield remark("The files give hypocentres of several earthquakes, so none is taken.")
    if 0 < count <= settings.confirmations and not origin:
        yield remark(
            "The live system needs {needed} stations to declare an earthquake. With fewer, give "
            "its hypocentre if you know it.",
            needed=settings.confirmations + 1,
        )
