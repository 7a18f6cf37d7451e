"""A gain checked against the samples: records that are in ground units already, and gains that
would make the ground move as it cannot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.formats.contents import GroundUnits, TraceHeader
from processing.formats.sensitivity import is_unit_gain, is_usual_gain
from processing.packets import Packet
from processing.peaks import GRAVITY_M_S2
from processing.remarks import worded
from processing.samples import sampled
from processing.stations import Channel, Quantity, quantity_by_code

# Peak to peak in SI: twice the largest that have been recorded.
_WIDEST = {Quantity.DISPLACEMENT: 60.0, Quantity.VELOCITY: 15.0, Quantity.ACCELERATION: 100.0}
# Under this many nm/s or nm/s², a whole record would be quieter than its sensor.
_NARROWEST_NM = {Quantity.VELOCITY: 15.0, Quantity.ACCELERATION: 1e4}
_PREFIXES = {1e9: "nm", 1e6: "µm", 1e3: "mm", 1e2: "cm", 1.0: "m"}
# Rounding alone leaves 0.3 of a count of noise, and a filter some of that. A round gain may be a
# small unit, in which the ground can be quieter.
_QUIETEST_COUNTS, _QUIETEST_UNITS = 0.02, 1e-3
# A record that spans fewer holds no earthquake if it is in counts, but may in mm/s or gal.
_FEWEST_COUNTS = 30.0
_LEAST_GAIN, _WINDOW, _MOST_SAMPLES = 2000.0, 200, 200_000


@dataclass(frozen=True)
class Scale:
    """What one instrument's samples are: `per_unit` of them make an SI unit of `quantity`.

    With no `per_unit` they cannot be used, unless they are `counts` and each keeps its gain.
    Unless `flat`, the sensor still shapes them.
    """

    note: str
    quantity: Quantity
    per_unit: float | None = None
    flat: bool = True
    counts: bool = False

    def of(self, channel: Channel) -> Channel | None:
        if self.per_unit is None:
            return None
        channel = replace(channel, quantity=self.quantity, counts_per_unit=self.per_unit)
        return replace(channel, poles=(), zeros=()) if self.flat else channel


def _is_in_counts(samples: np.ndarray) -> bool:
    """They step by whole numbers, as counts do even with their mean or trend removed."""
    return samples.dtype.kind != "f" or not (samples % 1).any() or _steps_by(samples, 1.0)


def without_displacement(
    traces: Sequence[Packet], headers: Sequence[TraceHeader]
) -> tuple[tuple[Packet, ...], tuple[TraceHeader, ...]]:
    """What seismic sensors' headers call displacement, as velocity: else it passes for GNSS."""
    named = {
        header.channel
        for header in headers
        if header.units and header.units.quantity is Quantity.DISPLACEMENT
        if quantity_by_code(header.channel.rpartition(".")[2]) in _NARROWEST_NM
    }
    named = {t.channel for t in traces if t.channel in named and not _is_in_counts(t.counts)}
    velocity = GroundUnits(Quantity.VELOCITY, certain=True)

    def restated(trace: Packet) -> Packet:
        steps = np.gradient(trace.counts.astype(float)) if len(trace.counts) > 1 else np.zeros(1)
        return replace(trace, counts=steps * trace.rate_hz)

    return (
        tuple(restated(trace) if trace.channel in named else trace for trace in traces),
        tuple(replace(h, units=velocity) if h.channel in named else h for h in headers),
    )


def scale_of(
    records: Sequence[tuple[Packet, Channel | None]], units: GroundUnits | None
) -> Scale | None:
    """Of one instrument's traces with their gains, and what their file says that they are.

    `None` lets the gains stand. The liveliest trace decides, as a dead one looks like anything.
    """
    trace, channel = max(records, key=lambda record: _span(record[0].counts))
    samples = sampled(trace.counts)
    if not _is_in_counts(samples):
        if channel and (scale := _divided(samples, channel, units)):
            return scale
        is_told = channel is not None and not channel.poles and is_unit_gain(channel)
        if units and units.quantity in _NARROWEST_NM and (units.certain or not is_told):
            return _as_its_header_says(samples, units)
        if channel and _is_finer_than_counts(samples, channel):
            return _as_si(samples, channel)
        if channel and channel.quantity in _NARROWEST_NM and not is_unit_gain(channel):
            return _impossible(samples, channel) or _as_processed_counts(samples, channel)
    return _impossible(samples, channel) if channel else None


def _span(samples: np.ndarray) -> float:
    return float(samples.max()) - float(samples.min())


def _unit(quantity: Quantity, per_unit: float) -> str:
    return _PREFIXES[per_unit] + quantity.value[1:] if per_unit in _PREFIXES else "g"


def _steps_by(samples: np.ndarray, step: float) -> bool:
    """The smallest bends of the record are whole steps. Larger ones lose digits."""
    with np.errstate(all="ignore"):
        bends: Floats = np.abs(np.diff(samples[:_MOST_SAMPLES].astype(float), 2)) / step
        if not (bends > 0.5).any():
            return not bends.any()
        if np.mean((bends > 0.05) & (bends < 0.5)) > 0.02 or np.mean(bends > 0.5) < 0.02:
            return False
        bends = np.sort(bends[bends > 0.5])
        bends = bends[: max(len(bends) // 4, 50)]
        # Single precision holds only whole numbers from ten million up.
        return bool(bends[0] < 1e4 and np.mean(np.abs(bends - np.round(bends)) < 0.05) > 0.9)


def _divided(samples: np.ndarray, channel: Channel, units: GroundUnits | None) -> Scale | None:
    """Counts that were only divided by the gain keep its step, which tells their unit."""
    quantity = channel.quantity
    if is_unit_gain(channel) or len(samples) < _WINDOW or (units and units.quantity != quantity):
        return None
    for per_unit in (*_PREFIXES, *[1 / GRAVITY_M_S2] * (quantity is Quantity.ACCELERATION)):
        if _steps_by(samples, per_unit / abs(channel.counts_per_unit)):
            note = worded(
                "the samples are counts that were divided by the gain already, and are read as "
                "{unit}",
                unit=_unit(quantity, per_unit),
            )
            return Scale(note, quantity, per_unit, flat=False)
    return None


def _as_its_header_says(samples: np.ndarray, units: GroundUnits) -> Scale:
    """SAC's own unit is the nanometre, but most programs write metres under the same header."""
    quantity, span = units.quantity, _span(samples)
    if _WIDEST[quantity] < span < _NARROWEST_NM[quantity]:
        return _of_no_known_unit(quantity)
    per_unit = 1.0 if span <= _WIDEST[quantity] else 1e9
    note = worded(
        "the header says that the samples are ground motion already; by their size they are read "
        "as {unit}, and no gain is applied",
        unit=_unit(quantity, per_unit),
    )
    return Scale(note, quantity, per_unit, units.flat)


def _is_finer_than_counts(samples: np.ndarray, channel: Channel) -> bool:
    if abs(channel.counts_per_unit) < _LEAST_GAIN or len(samples) < _WINDOW // 4:
        return False
    windows = np.array_split(samples.astype(float), min(len(samples) // _WINDOW + 1, 1000))
    quiet = float(np.percentile([window.std() for window in windows], 25))
    is_round = is_unit_gain(channel) and channel.quantity is not Quantity.DISPLACEMENT
    # A synthetic record has no noise, but waves of many counts.
    is_narrow = _span(samples) < max(_WIDEST[channel.quantity], 1e5 * quiet)
    return is_narrow and 0 < quiet < (_QUIETEST_UNITS if is_round else _QUIETEST_COUNTS)


def _as_si(samples: np.ndarray, channel: Channel) -> Scale:
    if _span(samples) > _WIDEST[channel.quantity]:
        return _of_no_known_unit(channel.quantity)
    note = worded(
        "samples so far below one count are not counts; they are read as {unit}, and the gain is "
        "not applied again. If they are in another unit, the magnitudes are wrong",
        unit=channel.quantity.value,
    )
    return Scale(note, channel.quantity, 1.0)


def _as_processed_counts(samples: np.ndarray, channel: Channel) -> Scale:
    """Nothing in a filtered record tells counts from nanometres, whose sizes are alike."""
    if _span(samples) < _FEWEST_COUNTS and abs(channel.counts_per_unit) >= _LEAST_GAIN:
        return _of_no_known_unit(channel.quantity)
    note = worded(
        "the samples are not whole counts and state no unit, so they are taken as counts that were "
        "filtered. If they are in {unit} or another ground unit already, the magnitudes are wrong: "
        "give it in a station table, as counts_per_unit 1 and its unit, with no other response",
        unit=_unit(channel.quantity, 1e9 if channel.quantity is Quantity.VELOCITY else 1e2),
    )
    return Scale(note, channel.quantity, counts=True)


def _of_no_known_unit(quantity: Quantity) -> Scale:
    note = worded(
        "the samples are not counts, and their unit cannot be told, so they are left out. Give it "
        "in a station table, as counts_per_unit 1 and its unit, with no other response"
    )
    return Scale(note, quantity)


def _impossible(samples: np.ndarray, channel: Channel) -> Scale | None:
    """Only where the gain is no instrument's either: a burst of rubbish must not cost a record."""
    quantity, gain = channel.quantity, abs(channel.counts_per_unit)
    if is_usual_gain(quantity, gain) or _span(samples) <= _WIDEST[quantity] * gain:
        return None
    low, high = np.percentile(samples, (1, 99))
    if high - low <= _WIDEST[quantity] * gain:
        return None
    note = worded(
        "a gain of {gain:.3g} would make the ground move by {size}, which no earthquake "
        "does, so the records are left out. The gain may lack the digitiser's, or be for another "
        "unit",
        gain=gain,
        size=f"{(high - low) / 2 / gain:.2g} {quantity.value}",
        unit=quantity.value,
    )
    return Scale(note, quantity)
