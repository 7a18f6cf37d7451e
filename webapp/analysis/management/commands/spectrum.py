"""`spectrum`: moment magnitude, corner frequency and stress drop from displacement spectra."""

from argparse import ArgumentParser
from pathlib import Path

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options, add_model_option, add_origin_option


class Command(WorkflowCommand):
    help = "Find one earthquake's moment magnitude from the spectra of seismic or GNSS records."
    function, activity = "spectrum", "Measuring"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_origin_option(parser)
        add_model_option(parser)
        parser.add_argument(
            "--out", type=Path, metavar="DIR", help="write spectra.png and the tables here"
        )
