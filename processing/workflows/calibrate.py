"""The early magnitudes' constants, from tables of records or from waveforms with a catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from processing.catalogue.matching import Earthquake, match
from processing.errors import InputError
from processing.formats.miniseed import is_miniseed
from processing.formats.sac import is_sac
from processing.formats.tables.catalogue import CATALOGUE
from processing.formats.tables.evidence import (
    Tables,
    catalogue_in,
    from_tables,
    tables_in,
    verbatim,
)
from processing.formats.tables.records import RECORDS
from processing.magnitude.calibration import Example, Form, examples_of
from processing.magnitude.fitting import Evidence, Outcome, fit
from processing.observations import Snapshot
from processing.packets import Packet
from processing.progress import Progress, quietly
from processing.remarks import Remark, remark, with_causes
from processing.report.calibration import as_json, as_text
from processing.settings import Settings
from processing.times import format_time
from processing.workflows.arguments import require_choice
from processing.workflows.basis import Basis, Wishes
from processing.workflows.results import Result
from processing.workflows.sources import files_of, write_files

# Waveforms this far apart in time are played through separate engines.
_SEPARATE_S = 600.0
_UNKNOWN = "it is not waveforms, a table of records or a catalogue"


@dataclass(frozen=True)
class Files:
    """A first look at the user's files. `faults` says, by name, why a file is no table of ours."""

    records: tuple[Tables, ...]
    catalogues: tuple[Tables, ...]
    has_waveforms: bool
    faults: dict[str, str]

    @property
    def earthquakes(self) -> list[Earthquake]:
        return [earthquake for table in self.catalogues for earthquake in table.earthquakes]

    @property
    def catalogue_warnings(self) -> tuple[Remark, ...]:
        return tuple(warning for table in self.catalogues for warning in table.warnings)

    def refusal(self, problem: str) -> InputError:
        causes = tuple(f"{name}: {fault}." for name, fault in self.faults.items())
        return InputError(with_causes(problem, causes))


class Calibrated(Result):
    """It keeps the `outcome` that a site may adopt."""

    outcome: Outcome


def calibrate(
    *sources: Any,
    catalogue: Any = None,
    form: str = "power",
    per_station: bool = False,
    plot: Any = None,
    region: Any = None,
    settings: Any = None,
    progress: Progress = quietly,
) -> Calibrated:
    """`constants` to give as settings. `plot` names a figure of the fit. Raises InputError."""
    require_choice("--form", form, list(Form))
    wishes = Wishes.parse(settings, region)
    check_plot(plot)
    files = look_at(sources, catalogue)
    if files.has_waveforms and files.catalogues:
        basis = Basis.read(sources, wishes)
        in_force, used = basis.settings, basis.used_region()
        evidence = _from_waveforms(files, basis, progress)
    else:
        in_force, used, evidence = wishes.for_reading(), wishes.used_region(), _from_tables(files)
    result = calibration_result(fit(evidence, in_force, Form(form), per_station), in_force, plot)
    result.name_use("region", used)
    return result


def check_plot(plot: Any) -> None:
    if plot and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {plot} must end in .png, .svg or .pdf.")


def calibration_result(outcome: Outcome, before: Settings, plot: Any) -> Calibrated:
    if plot:
        from processing.report.calibration_figure import calibration_figure
        from processing.report.drawing import picture

        kind = Path(plot).suffix[1:].lower()
        write_files({Path(plot): picture(calibration_figure(outcome.calibration), kind)})
    result = Calibrated(as_json(outcome, before), outcome.warnings, partial(as_text, outcome))
    result.outcome = outcome
    return result


def look_at(sources: Sequence[Any], catalogue: Any) -> Files:
    """A `catalogue` takes the place of any among the sources."""
    tables, faults, has_waveforms = [], {}, False
    for file in files_of(sources) if sources else ():
        try:
            if file.problem:
                raise InputError(file.problem)
            if file.decoded or is_miniseed(file.content) or is_sac(file.content):
                has_waveforms = True
            elif found := tables_in(file.name, file.content, [RECORDS, CATALOGUE]):
                tables.append(found)
            else:
                raise InputError(_UNKNOWN)
        except InputError as error:
            faults[file.name] = str(error)
    records = tuple(table for table in tables if table.records)
    catalogues = _catalogues(catalogue) if catalogue else [t for t in tables if not t.records]
    return Files(records, tuple(catalogues), has_waveforms, faults)


def _from_tables(files: Files) -> Evidence:
    if files.records:
        evidence = from_tables(files.records)
        unused = [f"{name} is skipped: {fault}." for name, fault in files.faults.items()]
        unused += [
            f"{t.name} is a catalogue, but there are no waveforms." for t in files.catalogues
        ]
        unused += ["The waveforms are not used: there is no catalogue."] * files.has_waveforms
        return replace(evidence, warnings=(*evidence.warnings, *map(verbatim, unused)))
    if files.has_waveforms:
        raise files.refusal("Waveforms need a catalogue of magnitudes; name one with --catalogue.")
    if files.catalogues:
        raise files.refusal("A catalogue needs waveforms, or --stored for the stored events.")
    raise files.refusal("There is nothing to calibrate on.")


def labelled(
    events: Sequence[tuple[Snapshot, float]], settings: Settings
) -> tuple[tuple[Example, ...], tuple[Remark, ...]]:
    """The records of events of known magnitude, and a warning that names events with none."""
    examples, warnings = [], []
    for snapshot, magnitude in events:
        name = format_time(round(snapshot.origin.time))
        own = examples_of(snapshot, name, magnitude, settings)
        if measured := [example for example in own if example.reading.magnitudes(settings)]:
            examples += measured
        else:
            warnings.append(
                remark("No first waves were measured of the event at {time}.", time=name)
            )
    return tuple(examples), tuple(warnings)


def _catalogues(path: Any) -> list[Tables]:
    found = []
    for file in files_of([path]):
        try:
            if file.problem:
                raise InputError(file.problem)
            found.append(catalogue_in(file.name, file.content))
        except InputError as error:
            raise InputError(f"{file.name}: {error}.") from None
    return found


def _from_waveforms(files: Files, basis: Basis, progress: Progress) -> Evidence:
    inputs, settings, own = basis.inputs, basis.settings, basis.station_settings
    recording = inputs.recording()
    # The kernels take a while to load, and a table or bad input need not wait for them.
    from processing.monitor.analysis import final_snapshots

    faulty = {name: fault for name, fault in files.faults.items() if fault != _UNKNOWN}
    ours = [*faulty, *(table.name for table in (*files.catalogues, *files.records))]
    skipped = tuple(f"{name} is skipped" for name in ours)
    notes = [f"{name} is skipped: {fault}." for name, fault in faulty.items()]
    notes += [warning for warning in inputs.warnings if not warning.startswith(skipped)]
    notes += [f"{table.name} is not used: the waveforms are measured." for table in files.records]
    bouts = _bouts(recording.traces)
    snapshots: list[Snapshot] = []
    for done, traces in enumerate(bouts, 1):
        found, warnings = final_snapshots(
            recording.stations, traces, settings, station_settings=own
        )
        snapshots += found
        start = format_time(round(traces[0].start))
        notes += [f"In the waveforms from {start}: {warning}" for warning in warnings]
        progress(done / len(bouts))
    watched = [(traces[0].start, max(trace.end for trace in traces)) for traces in bouts]
    matches = match([snapshot.origin for snapshot in snapshots], files.earthquakes, watched)
    events = [(snapshots[n], quake.magnitude) for n, quake in sorted(matches.found.items())]
    examples, unmeasured = labelled(events, settings)
    about_files = (*files.catalogue_warnings, *map(verbatim, dict.fromkeys(notes)))
    return Evidence(
        remark("recorded waveforms"), examples, (*matches.warnings, *unmeasured, *about_files)
    )


def _bouts(traces: Sequence[Packet]) -> list[list[Packet]]:
    bouts: list[list[Packet]] = []
    end = float("-inf")
    for trace in sorted(traces, key=lambda trace: trace.start):
        if trace.start > end + _SEPARATE_S:
            bouts.append([])
        bouts[-1].append(trace)
        end = max(end, trace.end)
    return bouts
