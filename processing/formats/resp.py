"""SEED RESP: each channel epoch's sensitivity, and its analogue stages' poles and zeros."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from processing.errors import InputError
from processing.formats.contents import Contents, Response, full_stop, left_out
from processing.formats.responses import MOST_ROOTS, size_at
from processing.formats.sensitivity import against_stages, against_zeros, sentences
from processing.formats.text import decode_text, number
from processing.formats.units import ground_motion_unit
from processing.remarks import worded
from processing.stations import ANY, Channel, quantity_by_code

_FIELD = re.compile(r"^[ \t]*B(0\d\dF\d\d)(?:-\d\d)?[ \t]+(.*)$", re.MULTILINE)
# Blockettes 43 and 48 are the dictionary forms of 53 and 58.
_FORMS, _UNITS = ("053F03", "043F05"), ("053F05", "043F06", "054F05", "044F06")
_ROOTS = {"053F10": "zeros", "043F11": "zeros", "053F15": "poles", "043F16": "poles"}
_COUNTS = {"053F09": "zeros", "043F10": "zeros", "053F14": "poles", "043F15": "poles"}
_STAGES, _GAINS, _GAIN_HZ = ("058F03", "060F04"), ("058F04", "048F05"), ("058F05", "048F06")
_RADIANS_PER_UNIT = {"A": 1.0, "B": 2 * math.pi}
_LARGEST = 1e30


@dataclass
class _Epoch:
    """One channel's fields, in the file's order."""

    network: str
    station: str
    fields: list[tuple[str, str]] = field(default_factory=list)

    def value(self, *keys: str) -> str:
        return next((_value(text) for key, text in self.fields if key in keys), "")


def is_resp(content: bytes) -> bool:
    keys = {match[1] for match in _FIELD.finditer(decode_text(content[:16384]) or "")}
    return {"050F03", "052F04"} <= keys


def read_resp(content: bytes) -> Contents:
    """A channel with a broken response is named and dropped."""
    responses, dropped, notes = [], defaultdict(list), defaultdict(list)
    for epoch in _epochs(decode_text(content) or ""):
        code = epoch.value("052F04")
        name = f"{epoch.network}.{epoch.station}.{code}"
        try:
            staged, of_gain = _channel(epoch, code)
            channel, of_zeros = against_zeros(staged)
            responses.append(Response(epoch.network, epoch.station, channel))
            for note in filter(None, (of_gain, of_zeros)):
                notes[note].append(name)
        except InputError as error:
            if quantity_by_code(code) or not responses:
                dropped[str(error)].append(name)
    causes = left_out(dropped)
    if not responses:
        raise InputError("; ".join([worded("the RESP file has no usable channel"), *causes]))
    return Contents(
        responses=tuple(responses), warnings=(*map(full_stop, causes), *sentences(notes))
    )


def _value(text: str) -> str:
    return text.partition(":")[2].strip()


def _epochs(text: str) -> list[_Epoch]:
    epochs: list[_Epoch] = []
    network = station = ""
    is_new = True
    for key, rest in _FIELD.findall(text):
        if key == "050F03":
            station, is_new = _value(rest), True
        elif key == "050F16":
            network = _value(rest).strip("?")
        elif key.startswith("052"):
            if is_new:
                epochs.append(_Epoch(network, station))
            is_new = False
            epochs[-1].fields.append((key, rest))
        elif epochs:
            is_new = True
            epochs[-1].fields.append((key, rest))
    return epochs


def _channel(epoch: _Epoch, code: str) -> tuple[Channel, str]:
    """With a note, if its sensitivity and its stages disagree."""
    if not (unit := epoch.value(*_UNITS)):
        raise InputError(worded("the response has no input unit"))
    quantity, size = ground_motion_unit(unit.split()[0])
    (gain, gain_hz, stages), roots = _sensitivity(epoch), _roots(epoch)
    location = epoch.value("052F03")
    channel = Channel(
        code,
        quantity,
        gain / size,
        ANY if "?" in location else location.strip("-"),
        start=seed_time(epoch.value("052F22")),
        end=seed_time(epoch.value("052F23")),
        poles=tuple(roots["poles"]),
        zeros=tuple(roots["zeros"]),
        gain_hz=gain_hz or 1.0,
    )
    size_at(channel, channel.gain_hz)
    return against_stages(channel, stages, unit.split()[0])


def _sensitivity(epoch: _Epoch) -> tuple[float, float, list[tuple[float, float]]]:
    """Stage 0's gain and frequency, or else the product of the stages' at the sensor's; and
    each stage's."""
    gains: dict[float, float] = {}
    frequencies: dict[float, float] = {}
    stage = 0.0
    for key, text in epoch.fields:
        if key in _STAGES:
            stage = number(_value(text), worded("stage number"))
        elif key in _GAINS:
            gains[stage] = number(_value(text), worded("gain"), -_LARGEST, _LARGEST)
        elif key in _GAIN_HZ:
            frequencies[stage] = number(
                _value(text).upper().removesuffix("HZ"), worded("frequency"), 0
            )
    gain = gains.get(0) or math.prod(value for n, value in gains.items() if n)
    if not gains or not 1 / _LARGEST < abs(gain) < _LARGEST:
        raise InputError(worded("the response gives no sensitivity"))
    stages = [(value, frequencies.get(n, 0.0)) for n, value in sorted(gains.items()) if n]
    return gain, frequencies.get(0 if gains.get(0) else 1, 1.0), stages


def _roots(epoch: _Epoch) -> dict[str, list[tuple[float, float]]]:
    """In rad/s. Those of digital stages are left out."""
    roots: dict[str, list[tuple[float, float]]] = {"zeros": [], "poles": []}
    promised = {"zeros": 0.0, "poles": 0.0}
    scale = None
    for key, text in epoch.fields:
        if key in _FORMS:
            scale = _RADIANS_PER_UNIT.get(_value(text)[:1].upper())
        elif key in _COUNTS and scale:
            promised[_COUNTS[key]] += number(_value(text), worded("number of roots"), 0, MOST_ROOTS)
        elif key in _ROOTS and scale:
            real, imaginary = (
                number(p, worded("pole or zero")) for p in [*text.split(), "", "", ""][1:3]
            )
            roots[_ROOTS[key]].append((scale * real, scale * imaginary))
    if any(len(roots[kind]) != promised[kind] for kind in roots):
        raise InputError(worded("the response does not have as many poles and zeros as it says"))
    return roots


def seed_time(text: str) -> float | None:
    """`2015,110,00:00:00.0000`, whose later parts may be missing; or `No Ending Time`."""
    if not text[:1].isdigit():
        return None
    try:
        year, day, hour, minute, second = map(float, [*re.split("[,:]", text), *"0000"][:5])
        within = timedelta(days=max(day, 1) - 1, hours=hour, minutes=minute, seconds=second)
        return (datetime(int(year), 1, 1, tzinfo=UTC) + within).timestamp()
    except (ValueError, OverflowError):
        raise InputError(worded("{text!r} is no date", text=text[:30])) from None
