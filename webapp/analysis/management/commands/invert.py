"""`invert`: a rupture from static offsets, or its history from waveforms as well."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from processing.solutions import Method
from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options, add_model_option, add_origin_option

if TYPE_CHECKING:
    from processing.workflows.results import Result


class Command(WorkflowCommand):
    help = "Find the rupture that explains static offsets, waveforms, or both."
    function, activity = "invert", "Inverting"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_origin_option(parser)
        add_model_option(parser, "a half-space")
        parser.add_argument(
            "--method",
            choices=[method.value for method in Method],
            default=Method.SLIP.value,
            help="the coastal profile, one free rectangle, distributed slip (the default), or slip"
            " in time",
        )
        parser.add_argument(
            "--plane", metavar="STRIKE,DIP,RAKE", help="the fault, if it is no subduction interface"
        )
        parser.add_argument(
            "--out", type=Path, metavar="DIR", help="write slip.fsp and figures here"
        )
        parser.add_argument(
            "--magnitude", metavar="MW", help="kinematic: the size expected, if no file gives it"
        )
        parser.add_argument(
            "--without",
            action="append",
            default=[],
            metavar="NAMES",
            help="kinematic: stations or traces to leave out, such as 'PEDR,IU.KOWA SH'",
        )

    def answer(self, *inputs: str, **asked: Any) -> "Result":
        if asked["out"]:
            from webapp.site.cartography.land import land_in  # with Matplotlib, which is slow

            asked["land"] = land_in
        return super().answer(*inputs, **asked)
