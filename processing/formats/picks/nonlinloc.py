"""NonLinLoc: observations (also within a .hyp file), and a control file's stations and layers."""

import re
from itertools import pairwise

import numpy as np

from processing.earth.sphere import signed_longitude
from processing.earth.velocity import Layer, VelocityModel
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.picks.events import (
    Gathering,
    instant,
    line_at,
    numbered_lines,
    polarity_of,
    weight_of,
)
from processing.formats.text import head_lines, number
from processing.remarks import worded
from processing.stations import Station

_OBSERVATION = re.compile(r"\s*(\S+\s+){6}\d{8}\s+\d{1,4}\s+\S+\s+(GAU|BOX|QUAL)\s")
_SOLUTION = re.compile(r'NLLOC ".*" "\w+"')
# The lines of a .hyp file, which newer versions also write above observations.
_KEYWORD = re.compile(
    r"SIGNATURE|COMMENT|GRID|SEARCH|HYPOCENTER|MAXIMUM_LIKELIHOOD|GEOGRAPHIC|QUALITY|VPVSRATIO"
    r"|STATISTICS|STAT_GEOG|TRANSFORM|QML_\w+|FOCALMECH|PHASE|SCATTER|END_SCATTER"
)
# An error this large is how NonLinLoc gives a pick no weight.
_NO_WEIGHT_S = 999.0
_STATEMENT = re.compile(r"\s*((GT|LOC)SRCE\s+\S+\s+(LATLON(DM|DS)?|XYZ)\s|LAYER(\s+[-+.\de]+){5})")
# A layer with a gradient becomes this many of constant speed.
_STEPS = 8
_HALF_SPACE_KM = 40.0


def is_observations(content: bytes) -> bool:
    lines = head_lines(content)[:60]
    return any(_OBSERVATION.match(line) or _SOLUTION.match(line) for line in lines)


def read_observations(content: bytes) -> Contents:
    """A blank line ends an event. A .hyp file gives its solution too, if that is in degrees."""
    found, is_open, name = Gathering(), False, ""
    in_solution = in_phases = is_located = False
    solution: list[str] = []
    for count, line in numbered_lines(content):
        word, *rest = line.split() or [""]
        is_keyword = _KEYWORD.fullmatch(word) and not _OBSERVATION.match(line)
        with found.reading(line_at(count)):
            if word == "NLLOC":
                found.begin()
                is_open, in_solution, in_phases = True, True, False
                is_located, solution = '"LOCATED"' in rest, []
            elif word in ("END_PHASE", "END_NLLOC", ""):
                in_solution, in_phases = in_solution and word != "END_NLLOC", False
                is_open = in_solution
            elif word == "PUBLIC_ID":
                name = "".join(rest[:1]).replace("None", "")
                if is_open := in_solution:
                    found.amend(id=name)
                    name = ""
            elif is_keyword:
                in_phases = word == "PHASE"
                solution = rest if word == "GEOGRAPHIC" else solution
                if word == "TRANSFORM" and in_solution and is_located and rest[:1] != ["NONE"]:
                    _solution(found, solution)
            elif (in_phases or not in_solution) and not word.startswith(("#", "!")):
                if not is_open:
                    found.begin(name)
                    is_open, name = True, ""
                fields = [word, *rest[: rest.index(">") if ">" in rest else None]]
                _observation(found, line_at(count), fields)
    return found.contents()


def _solution(found: Gathering, fields: list[str]) -> None:
    if len(fields) >= 13:
        found.locate(instant(*fields[1:7]), *fields[8:13:2])


def _observation(found: Gathering, place: str, fields: list[str]) -> None:
    if len(fields) < 11:
        raise InputError(
            worded("it has {count} fields, and an observation has at least 11", count=len(fields))
        )
    station, _, component, _, phase, motion, day, clock, second, kind, size = fields[:11]
    clock = clock.zfill(4)
    time = instant(day[:4], day[4:6], day[6:], clock[:2], clock[2:], second)
    error = max(found.optional(place, size, worded("error"), -1e9, 1e30) or 0.0, 0.0)
    prior = found.optional(place, "".join(fields[14:15]), worded("weight"), 0, 1e9)
    weight = 1.0 if prior is None else min(prior, 1.0)
    if kind == "QUAL":
        weight, error = weight * weight_of(error), 0.0
    elif error >= _NO_WEIGHT_S:
        weight, error = 0.0, 0.0
    found.add(
        station,
        phase,
        time,
        uncertainty_s=error or None,
        polarity=polarity_of(motion),
        channel=component.strip("?"),
        weight=weight,
    )


def is_control(content: bytes) -> bool:
    # The statements may come after pages of comments.
    short = len(content) < 1 << 20 and (b"SRCE" in content or b"LAYER" in content)
    return short and any(_STATEMENT.match(line) for _, line in numbered_lines(content))


def read_control(content: bytes) -> Contents:
    """Stations from GTSRCE and LOCSRCE statements, and a model from LAYER statements."""
    found, sites = Gathering(), []
    layers: dict[float, list[float]] = {}
    for count, line in numbered_lines(content):
        word, *fields = line.split() or [""]
        with found.reading(line_at(count)):
            if word in ("GTSRCE", "LOCSRCE"):
                sites.append(Site(_station(fields)))
            elif word == "LAYER":
                top, *speeds = (
                    number(field, worded("number")) for field in [*fields, *[""] * 5][:5]
                )
                if layers and top <= max(layers):
                    raise InputError(worded("the layer at {top:g} km is out of order", top=top))
                if not 0 < speeds[2] < speeds[0] < 14:
                    raise InputError(worded("Vs must be above zero and below Vp, in km/s"))
                layers[top] = speeds
    return found.contents(sites=tuple(sites), models=(_model(layers),) if layers else ())


def _station(fields: list[str]) -> Station:
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get("".join(fields[1:2]), 0)
    if not parts or len(fields) < 4 + 2 * parts:
        raise InputError(
            worded("a station needs LATLON, LATLONDM or LATLONDS, a depth and an elevation")
        )
    latitude = _angle(fields[2 : 2 + parts], worded("latitude"), 90)
    longitude = _angle(fields[2 + parts : 2 + 2 * parts], worded("longitude"), 360)
    depth, height = (
        number(f, worded("height in km"), -13, 13) for f in fields[2 + 2 * parts :][:2]
    )
    elevation_m = 1000 * (height - depth)
    return Station(fields[0], latitude, signed_longitude(longitude), elevation_m=elevation_m)


def _angle(parts: list[str], name: str, most: float) -> float:
    size = sum(
        number(part, name, -most, most) / 60**n for n, part in enumerate(parts[:-1] or parts)
    )
    return -size if parts[-1].upper() in ("S", "W") else size


def _model(given: dict[float, list[float]]) -> VelocityModel:
    layers = []
    for top, bottom in pairwise([*given, max(given) + _HALF_SPACE_KM]):
        vp, vp_gradient, vs, vs_gradient = given[top]
        edges = np.linspace(0, bottom - top, (_STEPS if vp_gradient or vs_gradient else 1) + 1)
        for upper, lower in pairwise(edges.tolist()):
            middle = (upper + lower) / 2
            layers.append(Layer(top + upper, vp + vp_gradient * middle, vs + vs_gradient * middle))
    return VelocityModel(tuple(layers))
