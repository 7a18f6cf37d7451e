"""A response checked against itself: its sensitivity against its stages, and its zeros against
what a sensor can be. Each check gives what it believes, and a note where that needs saying."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.errors import InputError
from processing.formats.units import ground_motion_unit
from processing.peaks import GRAVITY_M_S2
from processing.remarks import listed, worded
from processing.stations import ANY, BY_DERIVATIVE, Channel, Quantity, Station, quantity_by_code

# Counts per SI unit, from a 12-bit strong-motion recorder to an amplified 26-bit one.
_USUAL_GAINS = {Quantity.VELOCITY: (1e5, 1e12), Quantity.ACCELERATION: (30.0, 1e8)}
# As evalresp and the FDSN's validator allow.
_TOLERANCE = 0.05
_ORIGIN = 0.0, 0.0
# A sensor is flat within a tenth over a factor of five, somewhere between 1 and 100 Hz.
_HZ, _FLAT_STEPS, _FLAT = np.geomspace(1.0, 100.0, 21), 8, 1.1
# Zeros at the origin of the response to what each kind of sensor is flat to.
_OWN_ZEROS = {Quantity.VELOCITY: 2, Quantity.ACCELERATION: 0}


def is_usual_gain(quantity: Quantity, counts_per_unit: float) -> bool:
    """Whether some sensor with some digitiser has it."""
    lowest, highest = _USUAL_GAINS.get(quantity, (0.0, math.inf))
    return lowest <= abs(counts_per_unit) <= highest


def is_unit_gain(channel: Channel) -> bool:
    """Whether the gain only names the unit of the samples: cm/s, nm/s, g or the like."""
    sizes = abs(channel.counts_per_unit), abs(channel.counts_per_unit) * GRAVITY_M_S2
    return any(abs(math.log10(size) - round(math.log10(size))) < 1e-3 for size in sizes if size)


def agree(one: float, other: float) -> bool:
    return math.isclose(abs(one), abs(other), rel_tol=_TOLERANCE)


def against_stages(
    stated: Channel, gains: Sequence[tuple[float, float]], unit: str
) -> tuple[Channel, str]:
    """`gains` are each stage's gain and its frequency, from the sensor to counts, and `unit` is
    what the first takes in.

    The stages are believed, as evalresp does, unless only the sensitivity is an instrument's.
    """
    try:
        quantity, size = ground_motion_unit(unit)
    except InputError:
        return stated, ""
    product = math.prod(gain for gain, _ in gains) / size
    if not gains or not 0 < abs(product) < math.inf:
        return stated, ""
    at_stated, at_sensor = _sizes(stated, np.array([stated.gain_hz, gains[0][1] or stated.gain_hz]))
    moved = product * at_stated / at_sensor if at_stated > 0 < at_sensor else product
    staged = replace(
        stated, quantity=quantity, counts_per_unit=math.copysign(moved, stated.counts_per_unit)
    )
    # Many files multiply the stages' gains without moving them to one frequency.
    if agree(stated.counts_per_unit, product) or agree(stated.counts_per_unit, moved):
        if quantity is stated.quantity:
            return stated, ""
        is_right = quantity_by_code(stated.code) is stated.quantity
    else:
        is_right = is_usual_gain(stated.quantity, stated.counts_per_unit)
        is_right &= not is_usual_gain(quantity, moved)
    figures = {"stated": _gain_text(stated), "staged": _gain_text(staged)}
    if is_right:
        return stated, worded(
            "the response's stages give {staged}, which does not fit this sensor; its stated "
            "sensitivity of {stated} is used",
            **figures,
        )
    return staged, worded(
        "the response's stated sensitivity of {stated} contradicts its stages, which give "
        "{staged}; the stages are used",
        **figures,
    )


def against_zeros(channel: Channel, by_constant: bool = False) -> tuple[Channel, str]:
    """A response whose unit and zeros at the origin make it flat to what its sensor is not.

    The gain stays what it is at `gain_hz`; or, `by_constant`, the factor of the poles and zeros.
    """
    sensed = quantity_by_code(channel.code)
    if sensed not in _OWN_ZEROS or not channel.poles:
        return channel, ""
    others = tuple(zero for zero in channel.zeros if zero != _ORIGIN)
    at_origin = len(channel.zeros) - len(others)
    due = _OWN_ZEROS[sensed] + BY_DERIVATIVE.index(sensed) - BY_DERIVATIVE.index(channel.quantity)
    if at_origin == due or _is_flat(channel, sensed):
        return channel, ""
    mended = replace(channel, quantity=sensed, zeros=(_ORIGIN,) * _OWN_ZEROS[sensed] + others)
    if by_constant:
        factor = (2 * math.pi * channel.gain_hz) ** (_OWN_ZEROS[sensed] - at_origin)
        mended = replace(mended, counts_per_unit=channel.counts_per_unit * factor)
    if not (_is_flat(mended, sensed) and is_usual_gain(sensed, mended.counts_per_unit)):
        return channel, ""
    if _is_the_other_sensor(channel, sensed):
        return channel, ""
    return mended, worded(
        "the response to {unit} has {count} zeros at the origin, which does not fit this sensor; "
        "it is read as a response of {gain}",
        unit=channel.quantity.value,
        count=at_origin,
        gain=_gain_text(mended),
    )


def sentences(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """A warning for each note, with the channels that it is about."""
    return [
        worded("{channels}: {cause}.", channels=listed(sorted(set(names))), cause=note)
        for note, names in notes.items()
        if note
    ]


def doubtful_gains(stations: Iterable[Station]) -> list[str]:
    """A warning of the gains that neither an instrument nor a unit explains."""
    names = [
        f"{station.id}.{channel.code} ({_gain_text(channel)})"
        for station in stations
        for channel in station.channels
        if not is_usual_gain(channel.quantity, channel.counts_per_unit)
        if not is_unit_gain(channel) and (channel.code == ANY or quantity_by_code(channel.code))
    ]
    warning = worded(
        "No usual sensor and digitiser have the gain of {channels}, so magnitudes from it may be "
        "far out. It may be in volts, or for another unit.",
        channels=listed(list(dict.fromkeys(names)), 6),
    )
    return [warning] if names else []


def _gain_text(channel: Channel) -> str:
    return f"{channel.counts_per_unit:.3g}/({channel.quantity.value})"


def _is_the_other_sensor(channel: Channel, sensed: Quantity) -> bool:
    """The response is a sound one of its own unit, so it may be the channel's code that errs."""
    (other,) = _OWN_ZEROS.keys() - {sensed}
    extra = BY_DERIVATIVE.index(other) - BY_DERIVATIVE.index(channel.quantity)
    if extra and channel.zeros.count(_ORIGIN) != _OWN_ZEROS[other] + extra:
        return False
    gain = channel.counts_per_unit / (2 * math.pi * channel.gain_hz) ** extra
    return _is_flat(channel, other) and is_usual_gain(other, gain)


def _sizes(channel: Channel, hz: np.ndarray) -> np.ndarray:
    """Nothing where the poles and zeros give no number."""
    zeros, poles = (
        np.array([complex(*root) for root in roots]) for roots in (channel.zeros, channel.poles)
    )
    s = 2j * np.pi * hz[:, None]
    with np.errstate(all="ignore"):
        sizes = np.abs(s - zeros).prod(axis=1) / np.abs(s - poles).prod(axis=1)
    return np.where(np.isfinite(sizes), sizes, 0.0)


def _is_flat(channel: Channel, quantity: Quantity) -> bool:
    order = BY_DERIVATIVE.index(channel.quantity) - BY_DERIVATIVE.index(quantity)
    sizes = _sizes(channel, _HZ) * _HZ**order
    spans = np.lib.stride_tricks.sliding_window_view(sizes, _FLAT_STEPS)
    return bool((spans.max(axis=1) < _FLAT * spans.min(axis=1)).any())
