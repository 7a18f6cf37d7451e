"""`tsunami`: which coasts a slip model threatens, when and how high."""

from argparse import ArgumentParser
from pathlib import Path

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options, add_origin_option


class Command(WorkflowCommand):
    help = "Forecast the tsunami of an FSP slip model, at the coasts and at gauges."
    function, activity = "forecast_tsunami", "Forecasting"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_origin_option(parser)
        for name, points in (("--gauges", "at sea"), ("--shore", "on the shore")):
            about = f"points {points}: a table of name, latitude and longitude"
            parser.add_argument(name, type=Path, metavar="CSV", help=about)
        parser.add_argument("--hours", metavar="H", help="how long to follow the waves (4)")
        parser.add_argument(
            "--bathymetry",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help="a finer grid in NetCDF, GeoTIFF, Esri ASCII or XYZ; may be repeated",
        )
        parser.add_argument(
            "--slip",
            choices=("smoothed", "given"),
            help="try other slip that fits the same offsets, as is done for the models of "
            "`invert`; or vary the slip about what is given, as is done for any other",
        )
        parser.add_argument(
            "--until", metavar="S", help="use sea-level records up to S seconds after the origin"
        )
        parser.add_argument("--traces", type=Path, metavar="CSV", help="write the gauges' records")
