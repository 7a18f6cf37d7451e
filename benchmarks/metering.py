"""What measuring shaking costs the engine at 1,000 stations, in quiet and in an earthquake.

`python -m benchmarks.metering`. It is processor time for each second of data, in the meters, the
readings, the watch for strong shaking and the monitor's colours.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from benchmarks.observed_shaking import no_association
from processing.monitor import measuring
from processing.monitor.engine import Engine
from processing.monitor.instruments import SeismicChannel
from processing.monitor.playback import slices
from processing.monitor.warming import warm_engine
from processing.settings import Settings
from tests.records import START, bursts, coast

_PARTS = (
    (SeismicChannel, "_feed_meter"),
    (measuring, "station_readings"),
    (Engine, "_heed_shaking"),
    (Engine, "shaking_at"),
)
_SPANS_S = {"quiet": (5, 20), "the waves spread": (20, 70), "every meter is awake": (70, 90)}


def _timed(function: Callable[..., Any], spent: list[float]) -> Callable[..., Any]:
    def timed(*args: Any) -> Any:
        began = time.process_time()
        found = function(*args)
        spent[-1] += time.process_time() - began
        return found

    return timed


def main() -> None:
    warm_engine()
    (first,), spent = coast(1), [0.0]
    stations = [
        replace(first, code=f"S{n}", latitude=17 + n // 40 / 10, longitude=-101 + n % 40 / 10)
        for n in range(1000)
    ]
    recording = bursts(stations, [(20, 3.0)], 90, rate_hz=100.0)
    for owner, name in _PARTS:
        setattr(owner, name, _timed(getattr(owner, name), spent))
    engine = Engine(stations, Settings())
    with no_association():
        for now, packets in slices(recording.traces):
            for packet in packets:
                engine.feed(packet)
            engine.advance(now)
            if now % 2:  # as the monitor does for so many
                engine.shaking_at(now)
            spent += [0.0] * (now > START)
    for name, (start, end) in _SPANS_S.items():
        print(f"{name}: {1000 * sum(spent[start:end]) / (end - start):.0f} ms a second")


if __name__ == "__main__":
    main()
