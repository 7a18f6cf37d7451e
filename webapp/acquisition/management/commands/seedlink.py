import asyncio
import contextlib
import math
import time
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.formats.contents import Site
from processing.formats.station_export import write_station_table
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.scenario.guerrero import guerrero_drill
from webapp.acquisition.seedlink.playing import play
from webapp.acquisition.seedlink.ring import Ring
from webapp.acquisition.seedlink.server import Server
from webapp.analysis.command import FileCommand
from webapp.runtime.ports import LOOPBACK, port_number

_DRILL_SKIP_S = 50.0


class Command(FileCommand):
    help = "Serve recorded waveforms, or the drill, over SeedLink on loopback."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("inputs", nargs="*", metavar="INPUT", help="waveform files; with none, the drill")
        add("--port", type=port_number, default=18000, help="to listen on (default 18000)")
        add("--now", action="store_true", help="shift the times to the present, as the drill's are")
        add("--skip", type=float, metavar="S", help="send the first S seconds at once")
        add("--stations", type=Path, metavar="FILE", help="write the drill's stations as CSV")
        add("--unmarked", action="store_true", help="do not tell clients that this is an exercise")

    def handle(self, *_: Any, inputs: list[str], skip: float | None, **options: Any) -> None:
        if skip is not None and not 0 <= skip < math.inf:
            raise InputError("--skip must be a number of seconds, 0 or more.")
        if inputs and options["stations"]:
            raise InputError("--stations is for the drill; a recording has its own metadata.")
        traces = self._read(inputs) if inputs else _drill(options["stations"])
        if skip is None:
            skip = 0.0 if inputs else _DRILL_SKIP_S
        shift, port = options["now"] or not inputs, options["port"]
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(self._serve(traces, port, not options["unmarked"], shift, skip))

    def _read(self, paths: list[str]) -> Sequence[Packet]:
        inputs = read_inputs(paths)
        for warning in inputs.file_warnings:
            self.stderr.write(warning)
        return inputs.traces or inputs.recording().traces  # which says why there are none

    async def _serve(
        self, traces: Sequence[Packet], port: int, exercise: bool, shift: bool, skip_s: float
    ) -> None:
        server = Server(Ring(), exercise)
        try:
            listener = await server.listen(port)
        except OSError:
            raise InputError(f"Cannot listen on port {port}. Choose another with --port.") from None
        channels = len({trace.channel for trace in traces})
        self._say(f"Serving {channels} channels at {LOOPBACK}:{port}, from the first request on.")
        await play(server, traces, shift, skip_s)
        self._say("The recording has ended, but can still be asked for. Ctrl-C stops the server.")
        await listener.serve_forever()

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()


def _drill(stations_file: Path | None) -> Sequence[Packet]:
    drill = guerrero_drill(float(int(time.time())))
    if stations_file:
        try:
            stations_file.write_bytes(write_station_table([*map(Site, drill.stations)]))
        except OSError as error:
            raise InputError(f"{stations_file} cannot be written: {error.strerror}.") from None
    return drill.traces
