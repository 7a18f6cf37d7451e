"""`locate`: hypocentres from picks or from waveforms."""

from argparse import ArgumentParser

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_events_option, add_input_options, add_model_option


class Command(WorkflowCommand):
    help = "Locate earthquakes from picks or waveforms, given stations and a velocity model."
    function, activity = "locate", "Locating"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_model_option(parser)
        add_events_option(parser)
        parser.add_argument(
            "--station", metavar="CODE", help="locate from this station's waveforms alone"
        )
        parser.add_argument(
            "--use-picks",
            action="store_true",
            help="given both, locate from the picks, and use the waveforms only for ML",
        )
