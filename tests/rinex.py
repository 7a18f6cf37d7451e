"""GNSS files for tests: the reference ones read once, and made-up ones."""

from functools import cache

import numpy as np

from processing.earth.ellipsoid import local_axes
from processing.formats.detection import read_content
from processing.formats.files import Limits
from processing.formats.folders import read_files
from processing.gnss import LIGHT_M_S
from processing.positioning.ranges import Ranges, Track
from processing.positioning.rtklib_files import observation_lines
from processing.positioning.sighting import sight
from tests.reference import reference


def content_of(path):
    (file,) = read_files([reference(f"rinex/{path}")], Limits())
    return file.content


def held_in(content):
    ((held,),) = (contents.gnss for contents in read_content(content))
    return held


@cache
def case(name):
    """A reference folder's GNSS files, by name."""
    paths = sorted(reference(f"rinex/{name}").iterdir())
    wanted = (p.name for p in paths if p.suffix == ".gz" or p.suffix.endswith("n"))
    return tuple(
        (file, held_in(content_of(f"{name}/{file}"))) for file in wanted if file != "truth.json"
    )


def header(*lines):
    return "".join(f"{text:60}{label}\n" for text, label in (*lines, ("", "END OF HEADER")))


def rinex(version, codes, epochs, *extra, count=None):
    """An observation file. `epochs` maps seconds after 2020-01-01 to {satellite: values}."""
    count, old = len(codes) if count is None else count, version < 3
    if old:
        types = [
            (
                f"{'' if n else count:6}" + "".join(f"{c:>6}" for c in codes[n : n + 9]),
                "# / TYPES OF OBSERV",
            )
            for n in range(0, len(codes), 9)
        ]
    else:
        types = [
            (
                (" " * 6 if n else f"{system}{count:5}") + " " + " ".join(codes[n : n + 13]),
                "SYS / # / OBS TYPES",
            )
            for system in "GER"
            for n in range(0, len(codes), 13)
        ]
    first = f"{version:9.2f}{'':11}{'OBSERVATION DATA':20}M", "RINEX VERSION / TYPE"
    text = header(first, ("TEST", "MARKER NAME"), *types, *extra)
    return text + "".join(epoch(old, *item) for item in epochs.items())


def epoch(old, second, records, flag=0):
    minute, second = divmod(second, 60)
    fields = {
        name: [" " * 16 if v is None else f"{v:14.3f}  " for v in values]
        for name, values in records.items()
    }
    if not old:
        lines = [f"> 2020 01 01 00 {minute:02}{second:11.7f}  {flag}{len(records):3}"]
        lines += [name + "".join(cells) for name, cells in fields.items()]
    else:
        names = list(records)
        listed = ["".join(names[n : n + 12]) for n in range(0, len(names), 12)] or [""]
        lines = [f" 20  1  1  0{minute:3}{second:11.7f}  {flag}{len(names):3}{listed[0]}"]
        lines += [" " * 32 + more for more in listed[1:]]
        lines += ["".join(c[n : n + 5]) for c in fields.values() for n in range(0, len(c), 5)]
    return "".join(line.rstrip() + "\n" for line in lines)


def observed(marker, point_m, times, moved_m, sky, satellites, seed=0):
    """The RINEX of an antenna that moves so, with 1 mm of phase noise and a wandering clock."""
    random = np.random.default_rng(seed)
    points = point_m + moved_m @ local_axes(point_m)
    clock_m = np.cumsum(random.normal(0, 0.3, len(times)))
    tracks = {}
    for name in satellites:
        if not sky.covers(name, times).all():
            continue
        range_m = np.full(len(times), 2.2e7)
        for _ in range(3):
            states = sky.states(name, times, range_m / LIGHT_M_S, np.full_like(times, times[0]))
            seen = sight(states, points)
            range_m = seen.range_m + clock_m
        if seen.sine.min() > 0.1:
            code, phase = range_m + random.normal(0, [[0.3], [0.001]], (2, len(times)))
            rows, delay = np.arange(len(times)), np.full(len(times), 3.0)
            tracks[name] = Track(rows, 0 * rows, code, phase, delay, -delay)
    first, *rest = observation_lines(Ranges(times, tracks), "")
    return "\n".join([first, f"{marker:60}MARKER NAME", *rest, ""])
