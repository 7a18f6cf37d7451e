import math
import os
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from processing.errors import InputError
from processing.times import format_time
from processing.workflows.analyze import usable_recording
from processing.workflows.basis import Basis, Wishes
from processing.workflows.origins import given_picks
from processing.workflows.results import Result
from webapp.analysis.command import FileCommand
from webapp.analysis.options import (
    add_input_options,
    add_model_option,
    add_origin_option,
    changes_in,
)
from webapp.events.models import Event, Run
from webapp.events.storing import add_warnings
from webapp.home import Home
from webapp.launcher.lock import is_running
from webapp.launcher.options import add_address_options
from webapp.network import configuration
from webapp.pipeline.progress import new_events
from webapp.pipeline.runs import end_run, start_replay

_SLOWEST = 0.01


class Command(FileCommand):
    help = "Feed recorded data through the running system, which is started if need be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_input_options(parser)
        add_origin_option(parser)
        add_model_option(parser)
        parser.add_argument("--speed", default="1", metavar="X", help="times real time (default 1)")
        add_address_options(parser)

    def handle(self, *_: Any, **options: Any) -> None:
        home = Home.from_environment()
        addresses = home.addresses()  # as the settings saw them
        speed = _speed(options["speed"])
        changes = changes_in(options["assignments"])
        wishes = Wishes.parse(changes, options["region"], options["origin"], options["model"])
        basis = Basis.read(options["inputs"], wishes)
        basis.require_sound_medium()
        inputs, recording = basis.inputs, usable_recording(basis.inputs)
        if not is_running(home):
            # Become the launcher, which runs this same command again and stays up for the pages.
            where = f"--host={options['host']}", f"--port={options['port']}"
            _become("serve", *where, "--no-drill", "--then", *sys.argv[1:])
            return
        if addresses is None or not addresses.site or addresses != home.addresses():
            _begin_again_when_up(home)
            return
        name = ", ".join(dict.fromkeys(Path(path).resolve().name for path in options["inputs"]))
        name = os.fsencode(name).decode(errors="replace")
        basis = Basis(inputs, replace(wishes, atlas=configuration.current().for_files()))
        run = start_replay(
            name,
            recording,
            basis.settings,
            basis.known.origin,
            speed,
            basis.atlas,
            basis.station_settings,
        )
        add_warnings(run, [*inputs.warnings, *_passed_over(basis)])
        count = len(recording.stations)
        watch = f"sign in and watch {addresses.site}/"
        self._say(f"Replaying {count} stations at {speed:g}× real time: {watch}")
        used = {"region": basis.used_region(), "model": basis.used_model()}
        self._say(Result({}, (), str, used | {"origin": basis.used_origin()}).report())
        self._follow(run, home, addresses.site)

    def _follow(self, run: Run, home: Home, site: str) -> None:
        try:
            for event in new_events(run, lambda: is_running(home)):
                self._say(f"Event {event.number}: {site}{event.get_absolute_url()}")
        except KeyboardInterrupt:
            end_run(run, error="Stopped from the command line.")
            raise
        if not is_running(home):
            raise CommandError("Vigía has stopped. The replay will go on when it starts again.")
        run.refresh_from_db()
        lines = [_summary(event) for event in run.events.order_by("number")]
        if run.error:
            raise CommandError(f"The replay failed: {run.error}")
        ending = "\n  ".join(["The replay has ended.", *(lines or ["No earthquake was found."])])
        self.print_report(ending, run.warnings)

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()


def _passed_over(basis: Basis) -> Iterator[str]:
    """What `analyze` would use, and the live system has no way to take."""
    if given_picks(basis.inputs):
        yield "The given picks are not used: a replay makes its own, as the live system does."
    if basis.inputs.offsets:
        yield "The offset tables are not used: a replay measures its own, as the live system does."
    if basis.wishes.region and basis.wishes.region.cities:
        yield "The cities of --region are not used: a replay warns this site's target cities."


def _speed(text: str) -> float:
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not _SLOWEST <= speed < math.inf:
        raise InputError(f"--speed must be a number, {_SLOWEST} or more, not {text!r}.")
    return speed


def _begin_again_when_up(home: Home) -> None:
    """The system is still starting, so this process's settings do not know its servers."""
    while is_running(home) and not ((addresses := home.addresses()) and addresses.site):
        time.sleep(0.2)
    _become(*sys.argv[1:])


def _become(*command: str) -> None:
    """Another command, started as this one was, with its settings read anew."""
    program = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]
    os.execv(sys.executable, [sys.executable, *program, *command])


def _summary(event: Event) -> str:
    size = f"{event.magnitude_type} {event.magnitude:.2f}" if event.magnitude else "no magnitude"
    return f"Event {event.number}: {size}, {format_time(event.origin_time.timestamp())}"
