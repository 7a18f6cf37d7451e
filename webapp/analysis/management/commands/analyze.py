"""`analyze`: what the live system would have found in recorded data."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

import processing
from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_input_options, add_model_option, add_origin_option

if TYPE_CHECKING:
    from processing.workflows.results import Result


class Command(WorkflowCommand):
    help = "Find the earthquakes in recorded waveforms, as the live system would have."
    function, activity = "analyze", "Analysing"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_origin_option(parser)
        add_model_option(parser)
        parser.add_argument(
            "--whole-records",
            action="store_true",
            help="if nothing is declared, look for smaller earthquakes in the whole records",
        )
        parser.add_argument(
            "--forecast",
            action="store_true",
            help="make every tsunami forecast, not only those that could raise a threat; slower",
        )

    def answer(self, *inputs: str, forecast: bool = False, **asked: Any) -> "Result":
        analysis = processing.analyze(*inputs, **asked)
        from alerts.policy.rehearsal import with_alerts  # slow, and bad input need not wait

        return with_alerts(analysis, forecast)
