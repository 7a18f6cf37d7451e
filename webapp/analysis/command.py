"""What every command that reads a user's files has in common."""

import json
import os
import re
import sys
import time
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

from django.core.management.base import BaseCommand, CommandParser

import processing
from processing.errors import InputError
from webapp.analysis.options import changes_in

if TYPE_CHECKING:
    from processing.workflows.results import Result

_BAD_INPUT = 2
_DJANGO_OPTIONS = {"version", "verbosity", "settings", "pythonpath", "traceback", "skip_checks"}
_DJANGO_OPTIONS |= {"stdout", "stderr"}  # as `call_command` gives them
_WORDS_AT_ONCE = 100_000
_MOST_PRINTED_WARNINGS = 25
_BAR_WIDTH, _PACED_AFTER_S = 30, 3.0


class FileCommand(BaseCommand):
    """An InputError ends it with one message and exit status 2. It runs no system checks."""

    requires_system_checks: list[str] = []

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)
        # argparse would take a value such as -20,15,90 for an option.
        parser._negative_number_matcher = re.compile(r"-\.?\d")
        for action in parser._actions:
            if _is_djangos(action.dest):
                action.help = SUPPRESS
        return parser

    def run_from_argv(self, argv: list[str]) -> None:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")
        try:
            super().run_from_argv(argv)
            sys.stdout.flush()
        except InputError as error:
            self.stderr.write(str(error))
            sys.exit(_BAD_INPUT)
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. Python flushes once more on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)

    @contextmanager
    def progress(self, activity: str) -> Iterator[Callable[[float], None]]:
        """A function that shows the fraction done and the time left, on a terminal only."""
        shown, began = -1, time.monotonic()

        def show(fraction: float) -> None:
            nonlocal shown
            if self.stderr.isatty() and (percent := int(100 * fraction)) != shown:
                shown = percent
                bar = ("#" * int(_BAR_WIDTH * fraction)).ljust(_BAR_WIDTH, ".")
                left = _time_left(time.monotonic() - began, fraction)
                self.stderr.write(f"\r{activity} [{bar}] {percent}%{left}\x1b[K", str, ending="")
                self.stderr.flush()

        show(0.0)
        try:
            yield show
        finally:
            if shown >= 0:
                self.stderr.write("\r\x1b[K", str, ending="")

    def print_json(self, result: dict[str, Any], warnings: Sequence[str]) -> None:
        """A part at a time: joining all of a large catalogue's takes more memory than the work."""
        encoder = json.JSONEncoder(indent=2, allow_nan=False)
        words = encoder.iterencode({**result, "warnings": list(warnings)})
        while text := "".join(islice(words, _WORDS_AT_ONCE)):
            self.stdout.write(text, ending="")
        self.stdout.write("")

    def print_report(self, text: str, warnings: Sequence[str]) -> None:
        self.stdout.write(text)
        if warnings:
            self.stdout.write("\nWarnings")
        for warning in warnings[:_MOST_PRINTED_WARNINGS]:
            self.stdout.write(f"  - {warning}")
        if len(warnings) > _MOST_PRINTED_WARNINGS:
            self.stdout.write(f"  and {len(warnings) - _MOST_PRINTED_WARNINGS} more; see --json.")


class WorkflowCommand(FileCommand):
    """It calls the library's `function` with its own options, and prints the result."""

    function: str
    activity: str

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        add_json_option(parser)
        return parser

    def handle(self, *args: str, inputs: list[str], json: bool, **options: Any) -> None:
        asked = {name: value for name, value in options.items() if not _is_djangos(name)}
        if assignments := asked.pop("assignments", None):
            asked["settings"] = changes_in(assignments)
        with self.progress(self.activity) as progress:
            result = self.answer(*inputs, progress=progress, **asked)
        if json:
            self.print_json(result, result["warnings"])
        else:
            self.print_report(result.report(), result["warnings"])

    def answer(self, *inputs: str, **asked: Any) -> "Result":
        result: Result = getattr(processing, self.function)(*inputs, **asked)
        return result


def _time_left(spent_s: float, fraction: float) -> str:
    """At the pace so far, once there is one."""
    if spent_s < _PACED_AFTER_S or not 0.02 < fraction < 1:
        return ""
    left_s = spent_s * (1 - fraction) / fraction
    return f", about {left_s:.0f} s left" if left_s < 90 else f", about {left_s / 60:.0f} min left"


def _is_djangos(option: str) -> bool:
    return option in _DJANGO_OPTIONS or option.endswith("_color")


def add_json_option(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, not a report")
