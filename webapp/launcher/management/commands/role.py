from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from webapp.launcher.configuration import require_schema, require_secret_key, require_servers
from webapp.launcher.options import add_address_options
from webapp.launcher.roles import ROLES, run_role
from webapp.runtime.heartbeats import SECOND_PASS
from webapp.runtime.loop import repeat_beside


class Command(BaseCommand):
    help = "Run one role by itself, on servers that are already running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=ROLES)
        add_address_options(parser)

    def handle(self, *_: Any, name: str, host: str, port: int, **options: Any) -> None:
        require_servers()
        require_secret_key()
        require_schema()
        if name == SECOND_PASS:  # it can read the archive, and no warning waits for it
            from webapp.quality.schedule import Starter

            repeat_beside(Starter().step, "quality")
        run_role(name, host, port)
