"""`relocate`: many events' hypocentres, relative to one another."""

from argparse import ArgumentParser

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_events_option, add_input_options, add_model_option


class Command(WorkflowCommand):
    help = "Sharpen the locations of many earthquakes, relative to one another."
    function, activity = "relocate", "Relocating"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_model_option(parser)
        add_events_option(parser)
        parser.add_argument(
            "--method",
            choices=["master", "joint", "double-difference"],
            default="double-difference",
            help="a master event, station terms, or differential times (the default)",
        )
        parser.add_argument(
            "--master", metavar="ID", help="the master event (default: the one with most picks)"
        )
        parser.add_argument(
            "--origin", metavar="TIME,LAT,LON,DEPTH_KM", help="the master's known hypocentre"
        )
