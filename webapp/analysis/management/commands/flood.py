"""`flood`: which land a tsunami floods, how deep, how fast and when."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options


class Command(WorkflowCommand):
    help = "Map the flood of a fine grid by the tsunami of an FSP slip model."
    function, activity = "flood", "Flooding"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        files: dict[str, Any] = {"type": Path, "action": "append", "metavar": "FILE"}
        parser.add_argument(
            "--grid",
            help="land and sea floor in GeoTIFF, NetCDF, Esri ASCII or XYZ; the first is flooded, "
            "and any others surround it",
            **files,
        )
        parser.add_argument("--crs", metavar="EPSG", help="the projection, if a grid names none")
        parser.add_argument("--bathymetry", help="a GEBCO or ETOPO grid of the sea about", **files)
        parser.add_argument(
            "--case",
            choices=("best", "high"),
            help="the slip model of the median wave (the default), or one that a tenth exceed",
        )
        parser.add_argument("--slip", choices=("smoothed", "given"), help="as for tsunami")
        parser.add_argument(
            "--side",
            choices=("west", "east", "south", "north"),
            help="the input is no slip model, but a record of the wave that comes in by this side",
        )
        parser.add_argument("--hours", metavar="H", help="how long to follow the waves (4)")
        parser.add_argument(
            "--gauges", type=Path, metavar="CSV", help="a table of name, latitude and longitude"
        )
        parser.add_argument("--out", type=Path, metavar="DIR", help="write the maps there")
