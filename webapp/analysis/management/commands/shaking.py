"""`shaking`: how hard an earthquake shook each place."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_origin_option, add_region_option, add_set_option

if TYPE_CHECKING:
    from processing.workflows.results import Result


class Command(WorkflowCommand):
    help = "Map an earthquake's shaking, from its source and any waveforms or recorded peaks."
    function, activity = "map_shaking", "Mapping"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "inputs",
            nargs="*",
            metavar="INPUT",
            help="waveforms, a table of peaks, a ShakeMap station list, or a rupture",
        )
        add_region_option(parser, "the built-in one at the epicentre")
        add_set_option(parser)
        add_origin_option(parser)
        parser.add_argument("--magnitude", metavar="MW", help="needed unless a rupture states it")
        parser.add_argument("--plane", metavar="STRIKE,DIP,RAKE", help="the fault, if it is known")
        parser.add_argument(
            "--regime",
            choices=("interface", "intraslab", "crustal"),
            help="default: weighed by the depth, the slab and the fault",
        )
        parser.add_argument(
            "--sites",
            type=Path,
            metavar="CSV",
            help="a table of name, latitude, longitude and optionally vs30_m_s",
        )
        parser.add_argument(
            "--vs30",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help="a grid in NetCDF or Esri ASCII, or a table of points; may be repeated",
        )
        parser.add_argument("--out", type=Path, metavar="DIR", help="write the maps here")

    def answer(self, *inputs: str, **asked: Any) -> "Result":
        if asked["out"]:
            from webapp.site.cartography.land import land_in  # with Matplotlib, which is slow

            asked["land"] = land_in
        return super().answer(*inputs, **asked)
