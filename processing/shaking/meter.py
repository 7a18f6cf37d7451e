"""One channel's shaking, sample by sample: its peaks in each second, and whether it clipped.

All state is in arrays and counted by sample, so no result depends on how samples come in packets.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit

from processing.arrays import Floats, Singles
from processing.compiled import frugal
from processing.packets import Packet
from processing.peaks import MEASURES, PERIODS_S, PGA
from processing.stations import Channel, Quantity

# Slower sampling misses the frequencies that carry the peak acceleration.
LOWEST_RATE_HZ = 19.0
CLIPPED = len(MEASURES)

_DAMPING = 0.05
_CORNER_HZ = 0.05
# A short-period sensor's band is widened no further than this, or its noise would rule.
_MOST_WIDENING = 10.0
_OFFSET_MEMORY_S = 20.0
# A seismometer bends its waves before its 24-bit digitiser runs out.
_SEISMOMETER_LIMIT = 0.8 * 2**23
# A clip is a plateau at the record's top, come to far more steeply than a smooth crest is.
_TOP, _FLAT, _STEEP, _SAME_HEIGHT = 0.9, 0.002, 0.03, 0.01
_SHORT_PLATEAU, _LONG_PLATEAU = 3, 6
_LEAST_SWING_IN_STEPS = 200.0
_TOP_MEMORY_S = 60.0
# A seismometer's clip is a kink or a leap in velocity, which would read as a huge acceleration.
# So it measures nothing more for this long, and its peaks stay lower bounds.
_BLIND_S = 5.0
NOISE_LEAD_S, _FEWEST_QUIET_S = 60, 5
# The largest of a few minutes of noise is about twice the usual second's peak, and three times
# at long periods.
_OVER_NOISE = (2.5, 4.0, 3.0, 4.0, 4.0)
# An earlier earthquake's waves may still swell this much over their last seconds.
_OVER_CODA, _EDGE_S = 1.5, 3
# A record that breaks off while it shakes at this share of its peak may have missed a higher one.
_STILL_STRONG = 0.5

# Places in the state array.
_COUNT, _PAST, _FILTER, _VELOCITY, _OSCILLATORS = 0, 1, 4, 6, 7
_RAW, _RAW_BEFORE, _LEVEL, _RUN, _IS_STEEP, _PLATEAU, _BLIND = range(13, 20)
_SEEN, _OFFSET, _HIGHEST, _STEP, _SECOND, _SIZE = range(20, 26)
# Places in the parameter array.
_RATE, _SCALE, _IS_VELOCITY, _LEAK, _SECTION, _RESONATORS = 0, 1, 2, 3, 4, 9


@dataclass(frozen=True)
class Measured:
    """One channel's record of an earthquake. `peaks` has zeros for what is lost in noise."""

    peaks: tuple[float, ...]
    clipped: bool
    partial: bool
    rank: tuple[bool, float]


class ShakingMeter:
    """Of an accelerometer or a seismometer. It remembers the last `history_s` seconds."""

    def __init__(self, channel: Channel, history_s: int = 120) -> None:
        self.channel = channel
        self._state = np.zeros(_SIZE)
        self._state[[_STEP, _SECOND]] = np.inf, -(2.0**40)
        self._seconds = np.zeros((history_s, CLIPPED + 1), dtype=np.float32)
        self._parameters = np.zeros(0)
        self._start = self._next = -math.inf
        self._rate_hz = 0.0

    def process(self, packet: Packet) -> None:
        """Take the next samples. After a gap the filters start afresh; repeats are passed over."""
        rate_hz, counts, start = packet.rate_hz, packet.counts, packet.start
        late = (start - self._next) * rate_hz
        if late > 0.5 or rate_hz != self._rate_hz:
            self._state[:_SEEN] = 0.0
            self._start, self._rate_hz = start, rate_hz
            self._parameters = _parameters(self.channel, rate_hz)
        elif late < -0.5:
            counts = counts[round(-late) :]
        self._next = max(self._next, start + len(packet.counts) / rate_hz)
        _run(counts.astype(np.float64), self._start, self._parameters, self._state, self._seconds)

    def seconds(self, start: float, end: float) -> Singles:
        """A row for each second that begins from `floor(start)` and before `end`.

        Its columns are `MEASURES` and then `CLIPPED`. A second with no data is all zeros, and so
        is a measure that the sensor cannot give.
        """
        wanted, newest = np.arange(math.floor(start), math.ceil(end)), int(self._state[_SECOND])
        is_held = (wanted <= newest) & (wanted > newest - len(self._seconds))
        return np.asarray(self._seconds[wanted % len(self._seconds)] * is_held[:, None])

    def peaks(self, start: float, end: float) -> Singles:
        """The largest of each of those columns."""
        found, newest = np.zeros(CLIPPED + 1, dtype=np.float32), int(self._state[_SECOND])
        first = max(math.floor(start), newest - len(self._seconds) + 1)
        _largest(self._seconds, first, min(math.ceil(end), newest + 1), found)
        return found

    def remembers(self, time: float) -> bool:
        return bool(time > self._state[_SECOND] - len(self._seconds))

    def measure(
        self, start: float, s_wave: float, end: float, is_cut: bool = False
    ) -> Measured | None:
        """What stands out from the time before `start`. A span that `is_cut` may end too soon."""
        span = math.floor(start), math.ceil(end), int(self._state[_SECOND])
        peaks, broken, last = _stand_out(self._seconds, *span, is_cut)
        *clear, clipped = peaks.tolist()
        if not clear[PGA]:
            return None
        # A triggered record may begin after the S wave is due, but no whole one ends before it.
        partial = broken or last < math.floor(s_wave) + _EDGE_S * is_cut
        rank = self.channel.quantity is Quantity.ACCELERATION, self._rate_hz
        return Measured(tuple(clear), bool(clipped), partial, rank)


def can_measure(channel: Channel, rate_hz: float) -> bool:
    return channel.quantity is not Quantity.DISPLACEMENT and rate_hz >= LOWEST_RATE_HZ


def is_horizontal(channel: Channel, code: str) -> bool:
    return code[-1:] not in "ZUV" if channel.dip_deg is None else abs(channel.dip_deg) < 30


@lru_cache(maxsize=4096)
def _parameters(channel: Channel, rate_hz: float) -> Floats:
    """One section takes out a seismometer's own pendulum and puts a high-pass in its place."""
    damping, stiffness = _pendulum(channel)
    s = 2j * math.pi * channel.gain_hz
    scale = 100 / channel.counts_per_unit * abs(s * s / (s * s + damping * s + stiffness))
    corner = max(2 * math.pi * _CORNER_HZ, math.sqrt(stiffness) / _MOST_WIDENING)
    above = _bilinear(damping, stiffness, rate_hz)
    below = _bilinear(math.sqrt(2) * corner, corner**2, rate_hz)
    numbers = [rate_hz, scale, channel.quantity is Quantity.VELOCITY, 1 - corner / 4 / rate_hz]
    numbers += [*(above / below[0]), *(below[1:] / below[0])]
    for period_s in PERIODS_S:
        # Each oscillator has the true one's impulse response, sampled.
        turn = 2 * math.pi / period_s / rate_hz
        fade, swing = math.exp(-_DAMPING * turn), turn * math.sqrt(1 - _DAMPING**2)
        drive = turn**2 * fade * math.sin(swing) / swing * (corner * period_s < math.pi * 1.1)
        numbers += [drive, 2 * fade * math.cos(swing), -(fade**2)]
    return np.array(numbers, dtype=float)


def _pendulum(channel: Channel) -> tuple[float, float]:
    """A seismometer is s²/(s² + a s + b) at long periods: a and b, or zeros if it is flat."""
    poles = sorted((complex(*pole) for pole in channel.poles), key=abs)[:2]
    at_rest = sum(abs(complex(*zero)) < 1e-6 for zero in channel.zeros)
    if channel.quantity is not Quantity.VELOCITY or len(poles) < 2 or at_rest < 2:
        return 0.0, 0.0
    return abs((poles[0] + poles[1]).real), abs(poles[0] * poles[1])


def _bilinear(a: float, b: float, rate_hz: float) -> Floats:
    k = 2 * rate_hz
    return np.array([k * k + a * k + b, 2 * (b - k * k), k * k - a * k + b])


@frugal
def _clips(raw: float, swing: float, state: Floats) -> bool:
    """One long plateau, or a second short one at the same height."""
    step = abs(raw - state[_RAW])
    if 0 < step < state[_STEP] and state[_COUNT]:
        state[_STEP] = step
    if abs(raw - state[_LEVEL]) > _FLAT * swing:
        climb = max(step, abs(state[_RAW] - state[_RAW_BEFORE]))
        state[_LEVEL], state[_RUN], state[_IS_STEEP] = raw, 0, climb > _STEEP * swing
    state[_RUN] += 1
    state[_RAW_BEFORE], state[_RAW] = state[_RAW], raw
    if state[_RUN] < _SHORT_PLATEAU or not state[_IS_STEEP]:
        return False
    if swing < max(_TOP * state[_HIGHEST], _LEAST_SWING_IN_STEPS * state[_STEP]):
        return False
    if state[_RUN] > _SHORT_PLATEAU:
        return bool(state[_RUN] >= _LONG_PLATEAU)
    earlier, state[_PLATEAU] = state[_PLATEAU], swing
    return bool(abs(swing - earlier) < _SAME_HEIGHT * swing)


@frugal
def _run(counts: Floats, start: float, p: Floats, state: Floats, seconds: Singles) -> None:
    rate, fading = p[_RATE], 1 - 1 / (_TOP_MEMORY_S * p[_RATE])
    row = int(state[_SECOND]) % len(seconds)
    for raw in counts:
        if not math.isfinite(raw):
            raw = state[_RAW] if state[_COUNT] else state[_OFFSET]
        second = math.floor(start + state[_COUNT] / rate + 1e-4)
        if second > state[_SECOND]:
            for stale in range(max(int(state[_SECOND]), second - len(seconds)), second):
                for column in range(CLIPPED + 1):
                    seconds[(stale + 1) % len(seconds), column] = 0.0
            state[_SECOND], row = second, second % len(seconds)
        # The offset outlives a gap, since the first sample after one may be anywhere in a wave.
        state[_SEEN] += 1
        state[_OFFSET] += (raw - state[_OFFSET]) / min(state[_SEEN], _OFFSET_MEMORY_S * rate)
        swing = abs(raw - state[_OFFSET])
        state[_HIGHEST] = max(swing, state[_HIGHEST] * fading)
        if _clips(raw, swing, state) or (p[_IS_VELOCITY] and swing > _SEISMOMETER_LIMIT):
            seconds[row, CLIPPED] = 1.0
            state[_BLIND] = p[_IS_VELOCITY] * _BLIND_S * rate

        x = (raw - state[_OFFSET]) * p[_SCALE]
        y = p[_SECTION] * x + state[_FILTER]
        state[_FILTER] = p[_SECTION + 1] * x - p[_SECTION + 3] * y + state[_FILTER + 1]
        state[_FILTER + 1] = p[_SECTION + 2] * x - p[_SECTION + 4] * y
        if not state[_COUNT]:
            state[_PAST] = state[_PAST + 1] = state[_PAST + 2] = y
        y1, y2, y3 = state[_PAST], state[_PAST + 1], state[_PAST + 2]
        state[_PAST], state[_PAST + 1], state[_PAST + 2] = y, y1, y2
        # Fourth-order rules, since the plain ones lose a tenth at a quarter of the sampling rate.
        if p[_IS_VELOCITY]:
            acceleration, gained = (27 * (y1 - y2) - (y - y3)) * rate / 24, y1 - y2
        else:
            acceleration, gained = x, (13 * (y1 + y2) - (y + y3)) / (24 * rate)
        state[_VELOCITY] = p[_LEAK] * state[_VELOCITY] + gained
        state[_COUNT] += 1
        if state[_BLIND] > 0:
            state[_BLIND] -= 1
            for place in range(_OSCILLATORS, _RAW):
                state[place] = 0.0
            seconds[row, CLIPPED] = 1.0
            continue
        seconds[row, 0] = max(seconds[row, 0], abs(acceleration))
        seconds[row, 1] = max(seconds[row, 1], abs(state[_VELOCITY]))
        for n in range(3):
            k, at = _RESONATORS + 3 * n, _OSCILLATORS + 2 * n
            response = p[k] * acceleration + p[k + 1] * state[at] + p[k + 2] * state[at + 1]
            state[at + 1], state[at] = state[at], response
            seconds[row, 2 + n] = max(seconds[row, 2 + n], abs(response))


@frugal
def _largest(ring: Singles, first: int, stop: int, found: Singles) -> None:
    for second in range(first, stop):
        for column in range(len(found)):
            found[column] = max(found[column], ring[second % len(ring), column])


@njit(cache=True)
def _stand_out(
    ring: Singles, first: int, stop: int, newest: int, is_cut: bool
) -> tuple[Floats, bool, int]:
    """The peaks over the noise, whether the record breaks in strong shaking, and its end."""
    lead = NOISE_LEAD_S
    rows = np.zeros((lead + max(stop - first, 0), CLIPPED + 1))
    for second in range(max(first - lead, newest - len(ring) + 1), min(stop, newest + 1)):
        for column in range(CLIPPED + 1):
            rows[second - first + lead, column] = ring[second % len(ring), column]
    peaks, last, at_break, count = np.zeros(CLIPPED + 1), first - 1, 0.0, len(rows)
    for n in range(lead, count):
        if not _has_data(rows, n):
            continue
        last = first + n - lead
        for column in range(CLIPPED + 1):
            peaks[column] = max(peaks[column], rows[n, column])
        breaks_off = is_cut if n == count - 1 else not _has_data(rows, n + 1)
        if breaks_off or (n > lead and not _has_data(rows, n - 1)):
            for near in range(max(n - _EDGE_S + 1, lead), min(n + _EDGE_S, count)):
                at_break = max(at_break, rows[near, PGA])
    broken, quiet = at_break > _STILL_STRONG * peaks[PGA], np.empty(lead)
    for column in range(CLIPPED):
        held, coda = 0, 0.0
        for n in range(lead - 1):
            if rows[n, PGA] > 0:
                held = _insert(quiet, held, rows[n, column])
                coda = max(coda, rows[n, column] * (n >= lead - 1 - _EDGE_S))
        noise = (quiet[(held - 1) // 2] + quiet[held // 2]) / 2 if held >= _FEWEST_QUIET_S else 0.0
        if peaks[column] <= max(_OVER_NOISE[column] * noise, _OVER_CODA * coda):
            peaks[column] = 0.0
    return peaks, broken, last


@frugal
def _has_data(rows: Floats, n: int) -> bool:
    return bool(rows[n, PGA] > 0 or rows[n, CLIPPED] > 0)


@frugal
def _insert(ordered: Floats, count: int, value: float) -> int:
    """Numba's own median takes seconds to compile."""
    place = count
    while place and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    ordered[place] = value
    return count + 1
