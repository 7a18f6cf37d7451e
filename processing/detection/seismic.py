"""One seismic channel, sample by sample: its peaks, its P picks and its strong shaking.

All state is carried in one array, so the result cannot depend on how samples come in packets.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.compiled import frugal
from processing.settings import Settings

PEAK_HISTORY_S = 1600
LOWEST_RATE_HZ = 10.0

_DRIFT_HZ = 0.1
_PICK_BAND_HZ = (1.5, 15.0)
_SHORT_S, _LONG_S = 0.4, 15.0
# A coda fades faster than the long average does, which is therefore held near a medium one.
_MEDIUM_S, _LONG_OVER_MEDIUM, _CODA_FROM_S = 2.0, 2.0, 6.0
_WARM_UP_S = 4.0
# Below the quietest sites' noise; it keeps a flat record from dividing by nothing.
_LEAST_NOISE_M_S2 = 1e-8
# A channel that repeats one count for this long teaches nothing of the noise that it will thaw to.
_FROZEN_S = 0.5
# An onset begins where energy passes this multiple of the noise, and lapses at half of it.
_ONSET_ENERGY = 3.0
_SUDDEN = 10.0
_CONFIRM_S = 0.3
_LEAST_SPREAD = 4.0
_ONSET_EXPIRY_S = 4.0
_HOLD_S = 2.5
# Each recent pick doubles the energy that the next needs, so a restless site cannot keep picking.
_CHATTER_S, _MOST_CHATTER = 1800.0, 5.0
# The quietest spell is remembered through hours of aftershocks, and a flat one not for ever.
_FLOOR_MEMORY_S = 3600.0
# Shaking swings both ways many times; a spike or a calibration pulse swings four times at most.
_SWINGS = 5
_SWING_SHARE = 0.2
_SWING_GAP_S = 2.0

# Places in the state array.
_COUNT, _FIRST, _PREVIOUS, _FILTERS = 0, 1, 2, 3
_SHORT, _LONG, _NOISE, _ONSET, _CROSSED, _PICKED, _LAST, _SQUARES, _FOURTHS = range(9, 18)
_BAND, _CHANGE, _CHANGE_LONG, _CHATTER = range(18, 22)
_SIDE, _SWUNG, _SWUNG_AT, _PASSED, _PASSED_LAST, _SHAKING, _MEDIUM, _SECOND = range(22, 30)
_FLOOR, _FLOOR_AT_PICK, _RAW, _REPEATS, _SIZE = range(30, 35)
# Places in the parameter array.
_RATE, _SCALE, _IS_VELOCITY, _THRESHOLD, _PICK_ENERGY, _REARM, _LOWEST_HZ, _COEFFICIENTS = range(8)


# Not an array, which might be the state: what follows from them is then worked out only once.
_Parameters: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Onset:
    """Motion began at `onset` and was sure at `time`: a pick, or else strong shaking."""

    onset: float
    time: float
    picked: bool


class SeismicDetector:
    """Works on acceleration; a seismometer's velocity is differenced first."""

    def __init__(self, scale: float, is_velocity: bool, picks: bool, settings: Settings) -> None:
        self._parameters = np.zeros(_COEFFICIENTS + 12)
        self._parameters[[_SCALE, _IS_VELOCITY]] = scale, is_velocity
        self.retune(picks, settings)
        self._state = np.zeros(_SIZE)
        self._state[[_FLOOR, _FLOOR_AT_PICK]] = np.inf
        self._peaks = np.zeros(PEAK_HISTORY_S, dtype=np.float32)
        self._start = 0.0

    def retune(self, picks: bool, settings: Settings) -> None:
        parameters = self._parameters
        parameters[_THRESHOLD] = settings.acceleration_threshold_cm_s2 / 100
        parameters[_PICK_ENERGY] = settings.pick_ratio**2 if picks else 0.0
        parameters[_REARM], parameters[_LOWEST_HZ] = settings.rearm_s, settings.pick_lowest_hz

    def restart(self, time: float, rate_hz: float) -> None:
        """Begin a new segment after a gap. Filters start afresh, so a gap cannot trigger."""
        self._state[:_SECOND] = 0.0
        self._state[[_ONSET, _CROSSED, _PICKED, _SWUNG_AT, _PASSED, _PASSED_LAST]] = -np.inf
        self._start = time
        self._parameters[_RATE], self._parameters[_COEFFICIENTS:] = rate_hz, _coefficients(rate_hz)

    def process(self, counts: NDArray[Any]) -> list[Onset]:
        """Take the samples that follow the last ones."""
        counts, found, done = counts.astype(np.float64), [], 0
        parameters, state = tuple(self._parameters.tolist()), self._state
        while done < len(counts):
            done, time, shakes, picked = _run(
                counts, done, self._start, parameters, state, self._peaks
            )
            if shakes:
                found.append(Onset(float(state[_PASSED]), time, False))
            if picked > -math.inf:
                found.append(Onset(picked, time, True))
        return found

    def excuse(self) -> None:
        """Take one pick off the count of recent ones."""
        self._state[_CHATTER] = max(self._state[_CHATTER] - 1, 0.0)

    @property
    def noise_floor(self) -> float:
        """The least noise density that it had heard by its last pick, in m/s²/√Hz."""
        low, high = _PICK_BAND_HZ
        width_hz = min(high, 0.45 * self._parameters[_RATE]) - low
        return math.sqrt(self._state[_FLOOR_AT_PICK] / width_hz)

    def peaks(self, start: float, end: float) -> Floats:
        """In m/s², for each whole second from `start` that ends by `end`; 0 if it has none."""
        newest, seconds = int(self._state[_SECOND]), np.arange(math.floor(start), math.floor(end))
        is_held = (seconds <= newest) & (seconds > newest - PEAK_HISTORY_S)
        return np.where(is_held, self._peaks[seconds % PEAK_HISTORY_S], 0.0).astype(float)

    def peak(self, start: float, end: float) -> float:
        """The largest of those."""
        newest = int(self._state[_SECOND])
        first = max(math.floor(start), newest - PEAK_HISTORY_S + 1)
        count, row = min(math.floor(end), newest + 1) - first, first % PEAK_HISTORY_S
        if count <= 0:
            return 0.0
        held: list[float] = self._peaks[row : row + count].tolist()
        if len(held) < count:
            held += self._peaks[: count - len(held)].tolist()
        return max(held)


@cache
def _coefficients(rate_hz: float) -> tuple[float, ...]:
    """b0, b1, a1, a2 of three second-order Butterworth sections, whose b2 equals b0."""
    low, high = _PICK_BAND_HZ
    numbers: list[float] = []
    for corner, sign in ((_DRIFT_HZ, -1), (low, -1), (min(high, 0.45 * rate_hz), 1)):
        k = math.tan(math.pi * corner / rate_hz)
        norm = 1 / (1 + math.sqrt(2) * k + k * k)
        b0 = norm * (k * k if sign > 0 else 1)
        numbers += [
            b0,
            2 * sign * b0,
            2 * (k * k - 1) * norm,
            (1 - math.sqrt(2) * k + k * k) * norm,
        ]
    return tuple(numbers)


@frugal
def _section(x: float, section: int, parameters: _Parameters, state: Floats) -> float:
    c, z = _COEFFICIENTS + 4 * section, _FILTERS + 2 * section
    y = parameters[c] * x + state[z]
    state[z] = parameters[c + 1] * x - parameters[c + 2] * y + state[z + 1]
    state[z + 1] = parameters[c] * x - parameters[c + 3] * y
    return float(y)


@frugal
def _average(state: Floats, place: int, value: float, samples: float) -> None:
    # Dividing the difference would make each sample wait for the last one's division.
    state[place] += (value - state[place]) * (1 / samples)


@frugal
def _keep_peak(size: float, time: float, state: Floats, peaks: NDArray[np.float32]) -> None:
    # A sample on a whole second closes that second, so a second is complete when the clock says so.
    second, newest = math.ceil(time - 1e-5) - 1, int(state[_SECOND])
    if second != newest:
        for skipped in range(max(newest + 1, second - PEAK_HISTORY_S + 1), second + 1):
            peaks[skipped % PEAK_HISTORY_S] = 0.0
        state[_SECOND] = second
    if size > peaks[second % PEAK_HISTORY_S]:
        peaks[second % PEAK_HISTORY_S] = size


@frugal
def _shaking_begins(x: float, time: float, parameters: _Parameters, state: Floats) -> bool:
    threshold = parameters[_THRESHOLD]
    if abs(x) <= _SWING_SHARE * threshold:
        return False
    if time - state[_SWUNG_AT] > _SWING_GAP_S:
        state[_SWUNG], state[_SIDE] = 0, 0
    if x * state[_SIDE] <= 0:
        state[_SIDE], state[_SWUNG_AT] = math.copysign(1.0, x), time
        state[_SWUNG] += 1
    quiet_s = time - state[_PASSED_LAST]
    if quiet_s > parameters[_REARM]:
        state[_SHAKING] = 0
    if abs(x) > threshold:
        if quiet_s > _SWING_GAP_S:
            state[_PASSED] = time
        state[_PASSED_LAST], quiet_s = time, 0.0
    if state[_SHAKING] or quiet_s > _SWING_GAP_S or state[_SWUNG] < _SWINGS:
        return False
    state[_SHAKING] = 1
    return True


@frugal
def _samples_that_matter(x: float, rate: float, state: Floats) -> float:
    """Over how many samples the last second's change is spread: 1 for a step, 2 for a spike."""
    square, state[_LAST] = (x - state[_LAST]) ** 2, x
    fading = 1 - 1 / rate
    state[_SQUARES] = fading * state[_SQUARES] + square
    state[_FOURTHS] = fading * fading * state[_FOURTHS] + square * square
    return float(state[_SQUARES] ** 2 / (state[_FOURTHS] + 1e-300))


@frugal
def _follow_pitch(band: float, rate: float, state: Floats) -> None:
    """Average the band's squared change from sample to sample, as its energy is averaged."""
    change, state[_BAND] = (band - state[_BAND]) ** 2, band
    _average(state, _CHANGE, change, _SHORT_S * rate)
    if state[_ONSET] == -np.inf:
        _average(state, _CHANGE_LONG, change, min(_LONG_S * rate, state[_COUNT] + 1))


@frugal
def _is_local(parameters: _Parameters, state: Floats) -> bool:
    """Whether the new energy is high-pitched. The mantle takes that out of a distant earthquake."""
    least = 2 * math.sin(math.pi * parameters[_LOWEST_HZ] / parameters[_RATE])
    return bool(state[_CHANGE] - state[_CHANGE_LONG] >= least * least * state[_SHORT])


@frugal
def _chatter(time: float, state: Floats) -> float:
    """A fading count of recent picks."""
    return float(state[_CHATTER] * math.exp((state[_PICKED] - time) / _CHATTER_S))


@frugal
def _pick_is_sure(
    energy: float, spread: float, time: float, parameters: _Parameters, state: Floats
) -> bool:
    """STA/LTA, with the long average frozen from the onset on."""
    rate, count = parameters[_RATE], state[_COUNT] + 1
    before = state[_SHORT]
    _average(state, _SHORT, energy, _SHORT_S * rate)
    _average(state, _LONG, energy, min(_LONG_S * rate, count))
    _average(state, _MEDIUM, energy, min(_MEDIUM_S * rate, count))
    if count > _WARM_UP_S * rate:
        state[_FLOOR] = min(state[_LONG], state[_FLOOR] * (1 + 1 / (_FLOOR_MEMORY_S * rate)))
        faded = _LONG_OVER_MEDIUM * max(state[_MEDIUM], 4 * state[_FLOOR])
        if faded < state[_LONG] and time - state[_PICKED] > _CODA_FROM_S:
            state[_CHANGE_LONG] *= faded / state[_LONG]
            state[_LONG] = faded
    short = state[_SHORT]
    if time - state[_PICKED] < _HOLD_S:
        state[_LONG] = max(state[_LONG], short)
        return False
    if state[_ONSET] == -np.inf:
        if count > _WARM_UP_S * rate and short > _ONSET_ENERGY * state[_LONG]:
            state[_ONSET], state[_NOISE], state[_CROSSED] = time, state[_LONG], np.inf
        return False
    noise = state[_NOISE]
    if short < _ONSET_ENERGY / 2 * noise or time - state[_ONSET] > _ONSET_EXPIRY_S:
        state[_ONSET] = -np.inf
        return False
    needed = parameters[_PICK_ENERGY] * 2 ** _chatter(time, state)
    if short > needed * noise and state[_CROSSED] == np.inf:
        state[_CROSSED] = time
        if energy > _SUDDEN * before and time - state[_ONSET] > _CONFIRM_S:
            state[_ONSET] = time  # What came before was only a swell in the noise.
    if time - state[_CROSSED] < _CONFIRM_S:
        return False
    if spread >= _LEAST_SPREAD:
        return _is_local(parameters, state)
    if time - state[_CROSSED] > 3 * _CONFIRM_S:
        state[_ONSET], state[_SHORT], state[_LONG] = -np.inf, noise, noise  # A glitch.
    return False


@frugal
def _run(
    counts: Floats,
    first: int,
    start: float,
    parameters: _Parameters,
    state: Floats,
    peaks: NDArray[np.float32],
) -> tuple[int, float, bool, float]:
    """Until something begins: the next sample, the time, whether it shakes, and a pick's onset."""
    rate, picked = parameters[_RATE], -np.inf
    for n in range(first, len(counts)):
        count = counts[n]
        if state[_COUNT] == 0:
            state[_FIRST] = count
        time = start + state[_COUNT] / rate
        x = (count - state[_FIRST]) * parameters[_SCALE]
        if parameters[_IS_VELOCITY]:
            x, state[_PREVIOUS] = (x - state[_PREVIOUS]) * rate, x
        level = _section(x, 0, parameters, state)
        _keep_peak(abs(level), time, state, peaks)
        shakes = _shaking_begins(level, time, parameters, state)
        state[_REPEATS] = (state[_REPEATS] + 1) * (count == state[_RAW])
        state[_RAW] = count
        is_frozen = state[_REPEATS] > _FROZEN_S * rate and state[_COUNT] > _WARM_UP_S * rate
        if parameters[_PICK_ENERGY] and not is_frozen:
            band = _section(_section(x, 1, parameters, state), 2, parameters, state)
            _follow_pitch(band, rate, state)
            spread = _samples_that_matter(x, rate, state)
            if _pick_is_sure(band * band + _LEAST_NOISE_M_S2**2, spread, time, parameters, state):
                picked = state[_ONSET]
                state[_CHATTER] = min(_chatter(time, state) + 1, _MOST_CHATTER)
                state[_ONSET], state[_PICKED] = -np.inf, time
                state[_FLOOR_AT_PICK] = state[_FLOOR]
        state[_COUNT] += 1
        if shakes or picked > -np.inf:
            return n + 1, time, shakes, picked
    return len(counts), 0.0, False, picked
