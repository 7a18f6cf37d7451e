"""One channel's shaking, sample by sample: its peaks in each second, and whether it clipped.

All state is in arrays and counted by sample, so no result depends on how samples come in packets.
"""

import math
from functools import lru_cache

import numpy as np
from numba import njit

from processing.arrays import Floats, Singles
from processing.packets import Packet
from processing.shaking.measures import MEASURES, PERIODS_S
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

# Places in the state array.
_COUNT, _PAST, _FILTER, _VELOCITY, _OSCILLATORS = 0, 1, 4, 6, 7
_RAW, _RAW_BEFORE, _LEVEL, _RUN, _IS_STEEP, _PLATEAU, _BLIND = range(13, 20)
_SEEN, _OFFSET, _HIGHEST, _STEP, _SECOND, _SIZE = range(20, 26)
# Places in the parameter array.
_RATE, _SCALE, _IS_VELOCITY, _LEAK, _SECTION, _RESONATORS = 0, 1, 2, 3, 4, 9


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
        return np.asarray(self.seconds(start, end).max(axis=0, initial=0.0))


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


@njit(cache=True, inline="always")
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


@njit(cache=True, error_model="numpy")
def _run(counts: Floats, start: float, p: Floats, state: Floats, seconds: Singles) -> None:
    rate, fading = p[_RATE], 1 - 1 / (_TOP_MEMORY_S * p[_RATE])
    row = int(state[_SECOND]) % len(seconds)
    for raw in counts:
        if not math.isfinite(raw):
            raw = state[_RAW] if state[_COUNT] else state[_OFFSET]
        second = math.floor(start + state[_COUNT] / rate + 1e-4)
        if second > state[_SECOND]:
            for stale in range(max(int(state[_SECOND]), second - len(seconds)), second):
                seconds[(stale + 1) % len(seconds)] = 0.0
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
            state[_PAST : _PAST + 3] = y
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
            state[_OSCILLATORS:_RAW] = 0.0
            seconds[row, CLIPPED] = 1.0
            continue
        seconds[row, 0] = max(seconds[row, 0], abs(acceleration))
        seconds[row, 1] = max(seconds[row, 1], abs(state[_VELOCITY]))
        for n in range(3):
            k, at = _RESONATORS + 3 * n, _OSCILLATORS + 2 * n
            response = p[k] * acceleration + p[k + 1] * state[at] + p[k + 2] * state[at + 1]
            state[at + 1], state[at] = state[at], response
            seconds[row, 2 + n] = max(seconds[row, 2 + n], abs(response))
