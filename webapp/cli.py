"""The entry point behind `manage.py`, `./run` and `vigia`."""

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec

_HELP = ("-h", "--help", "help")
_GENERAL_OPTIONS = (*_HELP, "--version")
_FILE_COMMANDS = "webapp.analysis.management.commands"
_SERVE = "webapp.launcher.management.commands.serve"


def main() -> None:
    """Run a command; with none, or with options alone, `serve`."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    # Collecting among the libraries' long-lived objects takes a quarter of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    program, *arguments = sys.argv
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in _GENERAL_OPTIONS):
        arguments.insert(0, "serve")
    name = arguments[0]
    # `serve` loads the site once its servers are up. The commands on files never do: it takes
    # longer than most files to read.
    module = _SERVE if name == "serve" else f"{_FILE_COMMANDS}.{name}"
    try:
        if name in ("--version", "version"):
            print(f"Vigía {import_module('processing').__version__}")
        elif name in _HELP and len(arguments) == 1:
            from webapp.launcher.help import overview

            print(overview())
        elif name.isalpha() and find_spec(module):
            import_module(module).Command().run_from_argv([program, *arguments])
        else:
            from webapp.launcher.loading import run_site_command

            run_site_command([program, *arguments])
    except KeyboardInterrupt:
        sys.exit(130)
