from argparse import REMAINDER, SUPPRESS, ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from webapp.home import Home
from webapp.launcher.options import add_address_options
from webapp.launcher.system import run_system


class Command(BaseCommand):
    help = "Start the whole system, and keep it running until it is interrupted."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_address_options(parser)
        parser.add_argument(
            "--no-drill", action="store_true", help="do not play the drill at the first page view"
        )
        parser.add_argument("--then", nargs=REMAINDER, default=(), help=SUPPRESS)  # for `replay`

    def handle(self, *_: Any, host: str, port: int, no_drill: bool, **options: Any) -> None:
        run_system(Home.from_environment(), host, port, drill=not no_drill, then=options["then"])
