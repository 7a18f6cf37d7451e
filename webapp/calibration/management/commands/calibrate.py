"""`calibrate`: the early magnitudes' constants from earthquakes of known magnitude."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.magnitude.calibration import Form
from processing.remarks import listed
from processing.serial import to_plain
from processing.settings import Settings
from processing.workflows.calibrate import (
    calibrate,
)
from webapp.analysis.command import FileCommand, add_json_option
from webapp.analysis.options import add_region_option, add_set_option, changes_in
from webapp.calibration import proposals, stored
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
        add_region_option(parser, "none")
        add_set_option(parser)
        add_json_option(parser)

    def handle(self, *args: str, **options: Any) -> None:
        _check(options)
        current = configuration.current() if options["stored"] or options["adopt"] else None
        changes = to_plain(current.settings) if current else {}
        # No contradiction that stays in force bears on a fit, and the fit would refuse it.
        while found := Settings().given(changes).contradictions():
            changes = {name: value for name, value in changes.items() if name not in found[0].names}
        changes |= changes_in(options["assignments"])
        asked = {name: options[name] for name in ("catalogue", "form", "per_station", "plot")}
        with self.progress("Calibrating") as progress:
            if options["stored"]:
                settings = Settings().changed(changes)
                result = stored.calibrate_stored(options["inputs"], settings, **asked)
            else:
                asked |= {"region": options["region"], "settings": changes, "progress": progress}
                result = calibrate(*options["inputs"], **asked)
        warnings, ending = (
            result["warnings"],
            "Nothing was changed; --adopt puts these constants in force.",
        )
        if current and options["adopt"]:
            adopted = proposals.adopt_at_once(result.outcome, current, _AUTHOR)
            result["adopted"], count = True, sum(map(len, adopted.changes.values()))
            ending = f"Adopted. Values changed, and written in the threshold history: {count}."
            if adopted.unknown:
                warnings.insert(0, f"Not in the network, and skipped: {listed(adopted.unknown)}.")
        if options["json"]:
            self.print_json(result, warnings)
        else:
            self.print_report(f"{result.report()}\n\n{ending}", warnings)


def _check(options: dict[str, Any]) -> None:
    if not (options["inputs"] or options["stored"]):
        raise InputError("Give a table of records, or waveforms with a catalogue, or --stored.")
    if options["adopt"] and options["assignments"]:
        raise InputError(
            "--adopt cannot go with --set: the constants would suit settings that are not in "
            "force. Change those in the admin first."
        )
    if options["region"] and (options["stored"] or options["adopt"]):
        raise InputError("--stored and --adopt work with the site's settings; leave out --region.")
