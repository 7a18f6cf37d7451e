import os
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command
from redis import RedisError

from webapp.home import Home
from webapp.launcher.administrator import ensure_administrator
from webapp.launcher.configuration import require_servers
from webapp.pipeline.first_drill import allow_first_drill


class Command(BaseCommand):
    help = "Migrate the database, and make the secret key and the first administrator."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-drill", action="store_true", help="as for `serve`")

    def handle(self, *_: Any, no_drill: bool, **options: Any) -> None:
        require_servers()
        home = Home.from_environment()
        if not os.environ.get("VIGIA_SECRET_KEY"):
            home.secret("secret_key")
        try:
            allow_first_drill(not no_drill)
        except (RedisError, ValueError) as error:
            raise CommandError(f"Redis does not answer; check REDIS_URL. ({error})") from error
        call_command("migrate", interactive=False, verbosity=0)
        self.stdout.write(ensure_administrator(home, to_terminal=self.stdout.isatty()))
