from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from processing.errors import InputError
from webapp.analysis.command import FileCommand
from webapp.backup.reading import open_backup
from webapp.backup.restoring import restore_data, restore_settings
from webapp.backup.server import database_of
from webapp.home import Home
from webapp.launcher.lock import is_running

_CAUTION = (
    "This copy reads the old one's sources, but warns nobody until an operator releases its "
    "deliveries, in the admin's delivery log."
)


class Command(FileCommand):
    help = "Fill an empty home, or an empty database, from a file that `backup` made."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", type=Path, metavar="FILE")
        parser.add_argument(
            "--check", action="store_true", help="only test that the file is whole and can be used"
        )

    def handle(self, *_: Any, source: Path, check: bool, **options: Any) -> None:
        home = Home.from_environment()
        if not check and is_running(home):
            raise InputError(f"Vigía is running in {home.path}. Set VIGIA_HOME to a new folder.")
        with self.progress("Reading") as progress, open_backup(source, progress) as backup:
            if check:
                lines = [f"{source} is whole.", backup.manifest.summary()]
            else:
                with database_of(home):
                    restore_data(backup, progress)
                advice = restore_settings(backup, home)
                lines = [f"Restored {backup.manifest.summary()}", *advice, _CAUTION]
        self.stdout.write("\n".join(lines))
