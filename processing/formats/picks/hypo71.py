"""HYPO71's cards of stations, layers and phases; SEISAN's STATION0.HYP keeps the first two."""

import re
from dataclasses import replace

from processing.earth.velocity import POISSON_SOLID, Layer, VelocityModel
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.picks.events import (
    Gathering,
    fixed,
    instant,
    line_at,
    numbered_lines,
    polarity_of,
    weight_of,
)
from processing.formats.text import head_lines, number
from processing.remarks import listed, worded
from processing.stations import Station

_PHASE = re.compile(r"[\w ]{4}[IEie ][Pp ].[\d ].[ \d]\d[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-6]\d[ \d.]{4}\d")
_MINUTES = r"([ \d]{2}\.\d\d|[ \d]{4}\d)"
_STATION = re.compile(
    rf"(?=.{{0,5}}\w)([-*\w ]{{4,6}})([ \d]\d){_MINUTES}([NS ])([ 01][ \d]\d){_MINUTES}([EW ]|$)"
)
_LAYER = re.compile(r" {0,5}\d\d?\.\d* +-?\d+\.\d*(?: +\d\.\d*)?(?:[ \d.]*[NB]?| +[NB].*) *")
_RATIO = re.compile(r"[ \d.]{15} ?([12]\.\d+)")
# With no card between them, picks this far apart are of two earthquakes.
_PAUSE_S = 600.0


def is_hypo71(content: bytes) -> bool:
    lines = head_lines(content)
    return any(map(_PHASE.match, lines[:5])) or any(map(_is_station, lines[:200]))


def _is_station(line: str) -> bool:
    """With no letter for a hemisphere, any row of numbers might pass for one."""
    card = _STATION.match(line)
    return bool(card and ((card[4] + card[7]).strip() or _has_points(card)) and line[:6].strip())


def _has_points(card: re.Match[str]) -> bool:
    is_named = re.fullmatch(r"[ *]{2}[A-Z][\w ]{3}", card[1])
    return bool(is_named) and "." in card[3] and "." in card[6]


def read_hypo71(content: bytes) -> Contents:
    """A card with no station ends an event."""
    found, last = Gathering(), None
    cards: list[tuple[int, re.Match[str]]] = []
    layers: dict[float, tuple[float, float]] = {}
    ratio = None
    for count, whole in numbered_lines(content):
        line = whole.partition("!")[0].rstrip()
        with found.reading(line_at(count)):
            if line[:4].strip() and _PHASE.match(line):
                last = _phases(found, line.ljust(80), last)
            elif card := _STATION.match(line):
                cards.append((count, card))
            elif cards and not ratio and (control := _RATIO.match(line)) and layers:
                ratio = float(control[1])
            elif cards and not ratio and _LAYER.fullmatch(line):
                speed, top, *rest = map(float, re.findall(r"-?\d+\.\d*", line))
                layers[top] = speed, rest[0] if rest else 0.0
            elif not line[:4].strip() and len(line) < 30:
                last = None
            elif last is not None or (cards and not layers and len(line) > 12):
                raise InputError(worded("it is not a card of a station or a phase"))
    sites, notes = _sites(found, cards)
    contents = found.contents(sites=sites, models=_models(layers, ratio or POISSON_SOLID, notes))
    return replace(contents, warnings=(*notes, *contents.warnings))


def _phases(found: Gathering, line: str, last: float | None) -> float:
    """Returns the card's minute."""
    year, month, day, hour, minute = (line[n : n + 2] for n in range(9, 19, 2))
    start = instant(year, month, day, hour, minute, "0") + fixed(
        line[65:70], worded("correction"), 2
    )
    if last is None or abs(start - last) > _PAUSE_S:
        found.begin()
    station = line[:4].strip() + line[77].strip() * (line[3] != " " and line[77].isalnum())
    for phase, second, motion, code in (
        ("P", line[19:24] if line[4:6].strip() else "", line[6], line[7]),
        ("S", line[31:36], "", line[39]),
    ):
        seconds = fixed(second, worded("second"), 2)
        if second.strip() and (phase == "P" or seconds or line[36:38].strip()):
            weight = weight_of(int(code)) if code.isdecimal() else 1.0
            found.add(station, phase, start + seconds, polarity=polarity_of(motion), weight=weight)
    return start


def _sites(
    found: Gathering, cards: list[tuple[int, re.Match[str]]]
) -> tuple[tuple[Site, ...], list[str]]:
    """Minutes with no point have two decimals in HYPO71, and three in SEISAN."""
    minutes = [card[n] for _, card in cards for n in (3, 6)]
    decimals = 3 if any("." in text or text[0] != " " for text in minutes) else 2
    sites, unmarked, delayed = [], [], []
    for count, card in cards:
        name, rest = card[1].strip("-* "), card.string[card.end() :]
        with found.reading(line_at(count)):
            latitude = degrees(card[2], card[3], decimals, 90) * (-1 if card[4] == "S" else 1)
            longitude = degrees(card[5], card[6], decimals, 180) * (1 if card[7] == "E" else -1)
            height = (
                found.optional(line_at(count), rest[:4], worded("elevation"), -999, 9000) or 0.0
            )
            # Four columns cannot hold the sign of a depth of 1,000 m or more.
            height = -abs(height) if card[1].startswith("-") else height
            sites.append(Site(Station(name, latitude, longitude, elevation_m=height)))
            unmarked += [name] * (not card[7].strip())
            delayed += [name] * bool(re.search("[1-9]", rest[4:10]))
    notes = []
    if names := listed(unmarked):
        notes.append(worded("longitudes with no letter are taken as west: {names}.", names=names))
    if names := listed(delayed):
        notes.append(
            worded(
                "the station delays of {names} are not used; give them in a region.", names=names
            )
        )
    return tuple(sites), notes


def degrees(whole: str, minutes: str, decimals: int, most: float) -> float:
    parts = fixed(minutes, worded("minute"), decimals)
    size = number(whole.strip() or "0", worded("angle"), 0, most) + parts / 60
    if not (0 <= parts <= 60 and size <= most):
        raise InputError(
            worded("{whole}° {minutes}′ is no angle", whole=whole.strip(), minutes=minutes.strip())
        )
    return round(size, 6)


def _models(
    layers: dict[float, tuple[float, float]], ratio: float, notes: list[str]
) -> tuple[VelocityModel, ...]:
    made = tuple(Layer(top, vp, vs or vp / ratio) for top, (vp, vs) in sorted(layers.items()))
    if all(0 < each.vs_km_s < each.vp_km_s < 14 and -9 <= each.top_km <= 800 for each in made):
        return (VelocityModel(made),) if made else ()
    notes.append(worded("its layers are not used: Vs must be above zero and below Vp, in km/s."))
    return ()
