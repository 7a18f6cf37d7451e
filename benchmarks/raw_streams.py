"""Raw RTCM 3 through the live solver: its drift, a known earthquake, and what 200 streams cost."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from pyrtcm import RTCMReader

from benchmarks.reference import FOLDER
from processing.arrays import Floats
from processing.earth.ellipsoid import centred_m
from processing.formats.gnss.rtcm.frames import Framer, number_of
from processing.formats.gnss.rtcm.orbits import EPHEMERIDES, corrections_in, ephemeris_in
from processing.formats.gnss.rtcm.signals import heading_of
from processing.gnss import Navigation, Observations
from processing.positioning.broadcast import BroadcastOrbits
from processing.positioning.epochs import Epoch
from processing.positioning.ranges import delay_ratio, ranges_of
from processing.positioning.streaming import StreamSky, StreamSolver
from processing.settings import Settings
from processing.times import parse_time
from tests import rtcm
from tests.rinex import case

_STR2 = FOLDER / "live_gnss" / "str2_msm4" / "week-rollover-STR24.rtcm3"
_STR2_DAY = parse_time("2018-07-14")
_HAS = FOLDER / "live_gnss" / "ssr" / "idd2023229c.rtc"
_HAS_START, _LATE_S = parse_time("2023-08-17T02:01"), 8
_STREAMS, _SECONDS = 200, 150


def _resent(name: str) -> list[Epoch]:
    """A RINEX case's ranges and phases, sent again as MSM4."""
    held = [each for _, each in case(name)]
    files = [each for each in held if isinstance(each, Observations)]
    ranges, sky = ranges_of(files, np.inf), StreamSky()
    near = float(ranges.times.mean())
    for each in held:
        if isinstance(each, Navigation):
            sky.add(each, near)
    seen: list[dict[str, Floats]] = [{} for _ in ranges.times]
    for satellite, track in ranges.tracks.items():
        shares = np.array([1, 1 + delay_ratio("2" if satellite[0] == "G" else "7")])
        code = track.code_m[:, None] + track.code_delay_m[:, None] * shares
        phase = track.phase_m[:, None] + track.phase_delay_m[:, None] * shares
        # MSM needs each phase near its range.
        phase -= np.round(phase[0] - code[0])
        for epoch, values in zip(track.epochs, np.hstack([code, phase]), strict=True):
            seen[epoch][satellite] = values
    stream = rtcm.frame(rtcm.position_message(files[0].position_m))
    stream += b"".join(map(rtcm.observations, ranges.times, seen))
    return StreamSolver(sky, Settings()).feed(stream, near)


def _drift(name: str, epochs: Sequence[Epoch]) -> None:
    moved = np.array([epoch.moved_m for epoch in epochs])
    worst = max(np.nanmax(np.hypot(*(moved[n:] - moved[:-n])[:, :2].T)) for n in range(1, 121))
    rms = 100 * np.sqrt(np.nanmean((moved[300:] - moved[:-300]) ** 2, axis=0))
    states = dict(Counter(epoch.state.value for epoch in epochs))
    print(f"{name}: at most {100 * worst:.1f} cm in 120 s; {rms.round(1)} cm in 300 s; {states}")


def _earthquake() -> None:
    name = "semisynthetic-quake-1hz"
    table = np.loadtxt(FOLDER / "rinex" / name / "injected_enu.csv", delimiter=",", skiprows=1)
    moved, true = np.array([epoch.moved_m for epoch in _resent(name)]), table[300:600, 1:]
    moved = moved[300:600] - moved[240:300].mean(axis=0)
    error = 100 * np.sqrt(((moved - true) ** 2).mean(axis=0))
    ours, theirs = (100 * np.linalg.norm(each, axis=1).max() for each in (moved, true))
    print(f"{name}: error {error.round(2)} cm; peak {ours:.1f} cm of {theirs:.1f}")


def _seconds(content: bytes) -> Iterator[bytes]:
    piece = b""
    for message in Framer().feed(content):
        piece += rtcm.frame(message)
        if (heading := heading_of(message)) and not heading.more:
            yield piece
            piece = b""


def _with_real_corrections(seconds: int) -> tuple[list[bytes], list[bytes]]:
    """Each second's bytes of Galileo's correction service, and of a still receiver that is
    simulated under its broadcast orbits: so all that the corrections do is error."""
    times = _HAS_START + np.arange(float(seconds))
    told, second, orbits = [b""] * seconds, 0, []
    for message in Framer().feed(_HAS.read_bytes()):
        if number_of(message) in EPHEMERIDES:
            if second == 0 and (orbit := ephemeris_in(message, _HAS_START)):
                orbits.append(orbit)
        elif (held := corrections_in(message, _HAS_START)) and held.clocks:
            second = max(int(next(iter(held.clocks.values()))[0, 0] - _HAS_START) + _LATE_S, 0)
        if second < seconds:
            told[second] += rtcm.frame(message)
    point, still = centred_m(16.8, -99.9, 30.0), np.zeros((seconds, 3))
    seen = rtcm.simulated_signals(point, times, still, sky=BroadcastOrbits(orbits))
    return told, list(map(rtcm.observations, times, seen))


def _corrections() -> None:
    solver = StreamSolver(StreamSky(), Settings())
    pieces = (told + seen for told, seen in zip(*_with_real_corrections(1800), strict=True))
    epochs = solver.feed(b"".join(pieces), _HAS_START)
    steps = np.hypot(*np.diff([epoch.moved_m[:2] for epoch in epochs], axis=0).T)
    print(
        f"Real corrections: applied at {sum(epoch.corrected for epoch in epochs)} epochs; ", end=""
    )
    print(f"the largest horizontal step is {100 * np.nanmax(steps):.1f} cm")
    _drift("Real corrections", epochs)


def _cost(title: str, shared: Sequence[bytes], pieces: Sequence[bytes], near: float) -> None:
    sky, spent = StreamSky(), []
    other, *solvers = (StreamSolver(sky, Settings()) for _ in range(_STREAMS + 1))
    for told, piece in zip(shared, pieces, strict=True):
        start = time.process_time()
        other.feed(told, near)
        for solver in solvers:
            solver.feed(piece, near)
        spent.append(time.process_time() - start)
    print(f"{_STREAMS} {title}: {np.mean(spent):.0%} of a core; a second's epochs take ", end="")
    print(f"{np.median(spent):.2f} s, and at worst {max(spent):.2f} s")


def _costs() -> None:
    pieces = list(_seconds(_STR2.read_bytes()))[:_SECONDS]
    _cost("streams of five systems", [b""] * _SECONDS, pieces, _STR2_DAY)
    _cost("simulated streams with corrections", *_with_real_corrections(_SECONDS), _HAS_START)
    frames = [rtcm.frame(message) for message in Framer().feed(b"".join(pieces))]
    start = time.process_time()
    for frame in frames:
        RTCMReader.parse(frame)
    share = (time.process_time() - start) * _STREAMS / _SECONDS
    print(f"Only decoding the first with pyrtcm: {share:.0%} of a core")


if __name__ == "__main__":
    _drift("str2_msm4", StreamSolver(StreamSky(), Settings()).feed(_STR2.read_bytes(), _STR2_DAY))
    for static in ("static-sept-1hz", "static-daej-1hz-rinex2"):
        _drift(static, _resent(static))
    _earthquake()
    _corrections()
    _costs()
