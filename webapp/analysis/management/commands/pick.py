"""`pick`: P and S arrival times from waveforms."""

from argparse import ArgumentParser
from pathlib import Path

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options


class Command(WorkflowCommand):
    help = "Pick P and S waves in waveforms. No station metadata are needed."
    function, activity = "pick", "Picking"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        parser.add_argument("--out", type=Path, metavar="FILE", help="write the picks as CSV")
