"""The entry point behind `manage.py`, `./run` and `vigia`."""

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec

_GENERAL_OPTIONS = ("-h", "--help", "--version")
_FILE_COMMANDS = "webapp.analysis.management.commands"


def main() -> None:
    """Run a command; with none, or with options alone, `serve`."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    # Collecting among the libraries' long-lived objects takes a quarter of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    program, *arguments = sys.argv
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in _GENERAL_OPTIONS):
        arguments.insert(0, "serve")
    module = f"{_FILE_COMMANDS}.{arguments[0]}"
    try:
        if arguments[0].isalpha() and find_spec(module):
            # These need none of the site's apps, which take longer to load than most files to read.
            import_module(module).Command().run_from_argv([program, *arguments])
        else:
            _through_django([program, *arguments])
    except KeyboardInterrupt:
        sys.exit(130)


def _through_django(argv: list[str]) -> None:
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    try:
        execute_from_command_line(argv)
    except OperationalError as error:
        cause = str(error).partition("\n")[0]
        if "certificate" in cause:
            sys.exit(
                "The database's certificate is not trusted, and even sslmode=require checks it. "
                f"Name its authority with sslrootcert=FILE in DATABASE_URL. ({cause})"
            )
        sys.exit(
            "This command needs the database, which does not answer. Start Vigía first, with the "
            f"same VIGIA_HOME, or check DATABASE_URL. ({cause})"
        )
