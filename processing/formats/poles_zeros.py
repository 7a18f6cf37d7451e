"""SAC poles and zeros, bare or with the comments that rdseed, data centres and ObsPy write."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, Response, Site, full_stop
from processing.formats.resp import seed_time
from processing.formats.responses import MOST_ROOTS, as_sensed, size_at
from processing.formats.sensitivity import against_zeros, agree, is_usual_gain, sentences
from processing.formats.text import decode_text, number
from processing.formats.units import ground_motion_unit
from processing.remarks import worded
from processing.stations import ANY, Channel, Quantity, Station, quantity_by_code
from processing.times import parse_time

_KEYWORDS = "ZEROS", "POLES", "CONSTANT"
_FACTORS = "A0", "SENSITIVITY"
_LARGEST = 1e60


@dataclass
class _Block:
    """One response: what its comments say, and each keyword's number and the lines under it."""

    notes: dict[str, str] = field(default_factory=dict)
    parts: dict[str, list[list[str]]] = field(default_factory=dict)

    def note(self, name: str) -> str:
        keys = (key for key in self.notes if key.startswith(name) and "FLAG" not in key)
        return self.notes.get(next(keys, name), "")

    def figure(self, name: str) -> float | None:
        try:
            return number(self.note(name), name)
        except InputError:
            return None


def is_poles_zeros(content: bytes) -> bool:
    lines = (line.split() for line in (decode_text(content[:16384]) or "").upper().split("\n"))
    keywords = [words[0] for words in lines if words and words[0][0] not in "*#"]
    return bool(keywords) and keywords[0] in _KEYWORDS and len(set(keywords) & {*_KEYWORDS}) > 1


def read_poles_zeros(content: bytes) -> Contents:
    """Where no comment gives the input unit it is metres, as rdseed writes."""
    responses, sites, faults, notes = [], [], [], defaultdict(list)
    for count, block in enumerate(_blocks(decode_text(content) or ""), 1):
        try:
            stated, of_gain = _against_comments(_channel(block), block)
            channel, of_zeros = against_zeros(stated, by_constant=True)
            response = Response(block.note("NETWORK"), block.note("STATION"), channel)
            sensed = as_sensed(channel)
        except InputError as error:
            faults.append(
                worded(
                    "response {count} is left out: {cause}",
                    count=count,
                    cause=str(error).rstrip("."),
                )
            )
            continue
        codes = response.network, response.station, block.note("CHANNEL")
        for note in filter(None, (of_gain, of_zeros)):
            notes[note].append(".".join(filter(None, codes)) or f"#{count}")
        if _is_accelerometer_in_counts(block):
            faults.append(
                worded(
                    "response {count} says that its input is counts; m/s**2 is assumed", count=count
                )
            )
        latitude, longitude = block.figure("LATITUDE"), block.figure("LONGITUDE")
        if response.station and latitude and longitude and is_on_earth(latitude, longitude):
            place = latitude, signed_longitude(longitude)
            elevation_m = block.figure("ELEVATION") or 0.0
            station = Station(response.station, *place, response.network, elevation_m)
            sites.append(Site(replace(station, channels=(sensed,))))
        else:
            responses.append(response)
    if not responses and not sites:
        raise InputError("; ".join([worded("it has no usable poles and zeros"), *faults[:3]]))
    warnings = (*map(full_stop, faults[:20]), *sentences(notes))
    return Contents(sites=tuple(sites), responses=tuple(responses), warnings=warnings)


def _blocks(text: str) -> list[_Block]:
    blocks, part = [_Block()], list[list[str]]()
    for line in filter(None, map(str.strip, text.split("\n"))):
        first, *rest = line.split()
        is_comment, keyword = first[0] in "*#", first.upper()
        name, colon, value = line.lstrip("*# \t").partition(":")
        is_whole = len(blocks[-1].parts) == len(_KEYWORDS)
        if (is_comment and colon and is_whole) or keyword in blocks[-1].parts:
            blocks.append(_Block())
        if is_comment:
            blocks[-1].notes.setdefault(" ".join(name.upper().split()), value.strip())
        elif keyword in _KEYWORDS:
            part = blocks[-1].parts[keyword] = [[*rest, ""]]
        else:
            part.append([first, *rest, ""])
    return [block for block in blocks if block.parts]


def _constant(block: _Block) -> float:
    if "CONSTANT" not in block.parts:
        raise InputError(worded("it has no CONSTANT"))
    return number(block.parts["CONSTANT"][0][0], "CONSTANT", -_LARGEST, _LARGEST)


def _channel(block: _Block) -> Channel:
    constant = _constant(block)
    quantity, size = ground_motion_unit(_input_unit(block))
    location, start, end = (block.note(name) for name in ("LOCATION", "START", "END"))
    code = block.note("CHANNEL") or block.note("COMPONENT")
    channel = Channel(
        code or ANY,
        quantity,
        1.0,
        location.strip("-") if location and "?" not in location else ANY,
        azimuth_deg=block.figure("AZIMUTH"),
        # Plain DIP is from the horizontal in some files and from the vertical in others.
        dip_deg=block.figure("DIP (SEED)"),
        start=_time(start),
        end=_time(end),
        poles=_roots(block, "POLES"),
        zeros=_roots(block, "ZEROS"),
    )
    # The response's shape already turns the sign back for each real zero right of the axis.
    turns = sum(real > 0 and not imaginary for real, imaginary in channel.zeros)
    gain = (-1) ** turns * constant * size_at(channel, channel.gain_hz) / size
    if not 1 / _LARGEST < abs(gain) < _LARGEST:
        raise InputError(worded("its CONSTANT gives no sensitivity"))
    return replace(channel, counts_per_unit=gain)


def _time(text: str) -> float | None:
    if re.match(r"\d{4},", text):
        return seed_time(text)
    return parse_time(text) if re.match(r"\d{4}-", text) else None


def _against_comments(channel: Channel, block: _Block) -> tuple[Channel, str]:
    """CONSTANT should be A0 times the sensitivity. It is believed, unless only they are usual."""
    figures = (re.match(r"[-+]?\d+\.?\d*(e[-+]?\d\d?)?\b", block.note(n).lower()) for n in _FACTORS)
    factors = [float(figure[0]) for figure in figures if figure]
    constant = _constant(block)
    if len(factors) < 2 or not all(factors) or agree(constant, product := math.prod(factors)):
        return channel, ""
    other = replace(channel, counts_per_unit=channel.counts_per_unit * abs(product / constant))
    as_given, as_commented = (as_sensed(against_zeros(c, True)[0]) for c in (channel, other))
    if is_usual_gain(as_given.quantity, as_given.counts_per_unit) or not is_usual_gain(
        as_commented.quantity, as_commented.counts_per_unit
    ):
        return channel, worded(
            "CONSTANT is {ratio:.3g} times A0 × SENSITIVITY of the comments; CONSTANT is used",
            ratio=abs(constant / product),
        )
    return other, worded(
        "CONSTANT gives a gain that no sensor has; A0 × SENSITIVITY of the comments is used"
    )


def _input_unit(block: _Block) -> str:
    """Some files say metres but lack the zeros for that: the sensor's own unit is meant."""
    if _is_accelerometer_in_counts(block):
        return "m/s**2"
    stated = block.note("INPUT UNIT") or "m"
    sensed = re.search(r"\((m/s.*)\)", block.note("SENSITIVITY"), re.IGNORECASE)
    is_mislabelled = stated.casefold() == "m" and (0.0, 0.0) not in _roots(block, "ZEROS")
    return sensed[1] if sensed and is_mislabelled else stated


def _is_accelerometer_in_counts(block: _Block) -> bool:
    """No sensor takes counts in. With no zero at the origin, an accelerometer takes m/s**2."""
    return (
        block.note("INPUT UNIT").casefold() in ("count", "counts")
        and quantity_by_code(block.note("CHANNEL")) is Quantity.ACCELERATION
        and (0.0, 0.0) not in _roots(block, "ZEROS")
    )


def _roots(block: _Block, keyword: str) -> tuple[tuple[float, float], ...]:
    """Zeros that are counted but not listed are at the origin."""
    (count, *_), *lines = block.parts.get(keyword, [["0"]])
    missing = int(number(count, worded("number of roots"), 0, MOST_ROOTS)) - len(lines)
    if missing < 0 or (missing and keyword == "POLES"):
        raise InputError(
            worded(
                "it lists {count} {keyword} but counts {count2}",
                count=len(lines),
                keyword=keyword,
                count2=count,
            )
        )
    roots = [
        (number(line[0], worded("pole or zero")), number(line[1], worded("pole or zero")))
        for line in lines
    ]
    return (*[(0.0, 0.0)] * missing, *roots)
