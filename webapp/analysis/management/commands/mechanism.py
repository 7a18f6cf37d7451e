"""`mechanism`: focal mechanisms and moment tensors."""

from argparse import ArgumentParser
from pathlib import Path

from processing.mechanism.results import MechanismMethod
from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options, add_model_option, add_origin_option


class Command(WorkflowCommand):
    help = "Find an earthquake's mechanism from first motions, regional waves or the W phase."
    function, activity = "solve_mechanism", "Solving"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        parser.add_argument("--method", required=True, choices=list(map(str, MechanismMethod)))
        add_origin_option(parser)
        add_model_option(parser)
        parser.add_argument(
            "--without", action="append", metavar="STATION,…", help="leave these stations out"
        )
        parser.add_argument(
            "--out", type=Path, metavar="DIR", help="write mechanism.xml and the figures here"
        )
