from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from webapp.launcher.configuration import require_schema, require_secret_key, require_servers
from webapp.launcher.options import add_address_options
from webapp.launcher.roles import ROLES, run_role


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
        run_role(name, host, port)
