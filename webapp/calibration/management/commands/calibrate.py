"""`calibrate`: the early magnitudes' constants from earthquakes of known magnitude."""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.formats.contents import listed
from processing.magnitude.calibration import Calibration, Form
from processing.settings import Settings
from webapp.analysis.command import FileCommand, add_json_option
from webapp.analysis.options import add_set_option, changes_in
from webapp.calibration import adopting, stored
from webapp.calibration.evidence import Evidence, verbatim
from webapp.calibration.fitting import fit
from webapp.calibration.recordings import Files, from_files, look_at
from webapp.calibration.report import as_json, as_text
from webapp.network import configuration

_AUTHOR = "command line"


class Command(FileCommand):
    help = "Fit the early magnitudes to earthquakes whose catalogue magnitude is known."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add(
            "inputs",
            nargs="*",
            metavar="INPUT",
            help="a table of records; or waveforms, their stations and a catalogue",
        )
        add("--catalogue", metavar="FILE", help="this catalogue, and none among the inputs")
        add("--stored", action="store_true", help="fit the stored live events and replays")
        add(
            "--form",
            choices=[form.value for form in Form],
            default=Form.POWER.value,
            help="the S-P predictor's form (default: power)",
        )
        add("--per-station", action="store_true", help="also fit stations with enough records")
        add("--plot", type=Path, metavar="FILE", help="draw the fit as .png, .svg or .pdf")
        add("--adopt", action="store_true", help="put the constants in force in the running system")
        add_set_option(parser)
        add_json_option(parser)

    def handle(self, *args: str, **options: Any) -> None:
        _check(options)
        current = configuration.current() if options["stored"] or options["adopt"] else None
        settings = (current.settings if current else Settings()).changed(
            changes_in(options["assignments"])
        )
        with self.progress("Calibrating") as progress:
            files = look_at(options["inputs"], options["catalogue"])
            if options["stored"]:
                evidence = _from_stored(files, settings)
            else:
                evidence = from_files(files, settings, progress)
            outcome = fit(evidence, settings, Form(options["form"]), options["per_station"])
        if options["plot"]:
            _plot(outcome.calibration, options["plot"])
        warnings, adopted = list(map(str, outcome.warnings)), None
        if current and options["adopt"]:
            adopted = adopting.adopt(outcome, adopting.basis(current), _AUTHOR)
            if adopted.unknown:
                warnings.insert(0, f"Not in the network, and skipped: {listed(adopted.unknown)}.")
        if options["json"]:
            self.print_json(as_json(outcome, settings, adopted), warnings)
        else:
            self.print_report(as_text(outcome, adopted), warnings)


def _check(options: dict[str, Any]) -> None:
    if not (options["inputs"] or options["stored"]):
        raise InputError("Give a table of records, or waveforms with a catalogue, or --stored.")
    if options["adopt"] and options["assignments"]:
        raise InputError(
            "--adopt cannot go with --set: the constants would suit settings that are not in "
            "force. Change those in the admin first."
        )
    if options["plot"] and options["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {options['plot']} must end in .png, .svg or .pdf.")


def _from_stored(files: Files, settings: Settings) -> Evidence:
    if files.records or files.has_waveforms or (files.faults and not files.catalogues):
        raise files.refusal("--stored takes no input but a catalogue.")
    found, unmatched = stored.look_up(files.earthquakes) if files.catalogues else ({}, ())
    evidence = stored.from_stored(stored.known_magnitudes() | found, settings)
    skipped = (verbatim(f"{name} is skipped: {fault}.") for name, fault in files.faults.items())
    return replace(
        evidence, warnings=(*unmatched, *evidence.warnings, *files.catalogue_warnings, *skipped)
    )


def _plot(calibration: Calibration, path: Path) -> None:
    from processing.report.calibration_figure import calibration_figure

    try:
        calibration_figure(calibration).savefig(path, dpi=140)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
