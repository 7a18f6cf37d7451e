"""`match`: repeating earthquakes in continuous waveforms."""

from argparse import ArgumentParser
from pathlib import Path

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options


class Command(WorkflowCommand):
    help = "Find repeating earthquakes in continuous waveforms, and group them into families."
    function, activity = "match", "Searching"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        parser.add_argument(
            "--method",
            choices=["template", "autocorrelation", "fingerprint"],
            default="template",
            help="how to search (default: template)",
        )
        parser.add_argument(
            "--templates",
            "--template",
            action="append",
            default=[],
            metavar="PATH",
            help="waveforms of known earthquakes; may be repeated (default: the data's clearest)",
        )
        parser.add_argument("--out", type=Path, metavar="FILE", help="write the detections as CSV")
