"""Where the network's energy rises, and the templates that are cut there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from processing.detection.similarity.waves import (
    Continuous,
    Samples,
    Span,
    Waves,
    condition,
    join_spans,
    station_of,
)
from processing.origins import Origin
from processing.packets import Packet
from processing.progress import quietly
from processing.settings import Settings
from processing.times import format_time

_STEP_S = 0.1
_CLEAR_RISE = np.log(2.5)
_LEAST_RISE = np.log(1.5)
MOST_STATIONS = 12


@dataclass(frozen=True, eq=False)
class Template:
    """A window of each channel, which begins `offsets` samples after `time`, the first arrival.

    An `own` template was cut from the data being searched, so its match with itself is no news.
    """

    name: str
    time: float
    channels: tuple[str, ...]
    offsets: tuple[int, ...]
    data: Samples
    own: bool = False
    origin: Origin | None = None


@dataclass(frozen=True, order=True)
class Seed:
    """A moment at which a template may be cut. The strongest are tried first."""

    strength: float
    time: float


class Onsets:
    """Each station's rise in energy: the log of the coming energy over the past."""

    def __init__(self, waves: Waves, settings: Settings) -> None:
        self._waves, self._settings = waves, settings
        self._step = round(_STEP_S * waves.rate_hz)
        self._rows = list(waves.stations().values())
        energy = np.array([station_energy(waves, rows, self._step) for rows in self._rows])
        window = settings.search_window_s / _STEP_S
        self._rise = _rise(energy, round(window / 4), round(window / 2))
        self._sharp = _rise(energy, max(round(window / 12), 1), round(window / 3))
        self._half = round(settings.search_moveout_s / 2 / _STEP_S)
        # A large network's earthquakes show at only some of its stations.
        best = np.sort(self._rise, axis=0)[-MOST_STATIONS:]
        self._network = ndimage.gaussian_filter1d(best.mean(axis=0), self._half / 6)

    def seeds(self, span: Span) -> list[Seed]:
        """The peaks of the network's rise, however faint."""
        apart = max(self._settings.search_separation_s / _STEP_S, 1)
        peaks, _ = signal.find_peaks(self._network, height=1e-3, distance=apart)
        seeds = (Seed(float(self._network[i]), self._time(i)) for i in peaks)
        return [seed for seed in seeds if span[0] <= seed.time < span[1]]

    def clear_seeds(self, span: Span) -> list[Seed]:
        """Those at which a third of the stations, or three, have a clear onset."""
        needed = min(3, -(-len(self._rows) // 3))
        return [
            seed
            for seed in self.seeds(span)
            if (self._rise[:, self._near(seed.time)].max(axis=1) > _CLEAR_RISE).sum() >= needed
        ]

    def cut(self, time: float, first_arrival: float | None = None) -> Template | None:
        """A window round each station's strongest onset near `time`; `None` if few are whole."""
        waves, near = self._waves, self._near(time)
        rise = self._rise[:, near]
        if not rise.size:
            return None
        length = round(self._settings.search_window_s * waves.rate_hz)
        strongest = near.start + rise.argmax(axis=1)
        order = np.argsort(-rise.max(axis=1))[:MOST_STATIONS]
        windows = [
            (row, first)
            for station in order
            if (first := int(strongest[station]) * self._step - length // 3) >= 0
            for row in self._rows[station]
            if waves.live[row, first : first + length].sum() == length
        ]
        whole = {station_of(waves.channels[row]) for row, _ in windows}
        if not whole or len(whole) < self._settings.search_station_share * len(order):
            return None
        if first_arrival is None:
            risen = [s for rank, s in enumerate(order) if not rank or rise[s].max() > _LEAST_RISE]
            first_arrival = self._first_arrival(risen, strongest)
        return template_of(waves, windows, length, first_arrival, own=True)

    def _first_arrival(self, stations: Sequence[int], strongest: NDArray[np.intp]) -> float:
        """The strongest onset may be S, so an earlier one counts; but not one station's alone."""
        firsts = []
        for station in stations:
            begin = max(strongest[station] - self._half, 0)
            sharp = self._sharp[station, begin : strongest[station] + 10]
            peaks, _ = signal.find_peaks(sharp, max(_CLEAR_RISE, 0.4 * sharp.max()), distance=8)
            firsts.append(begin + peaks[0] if len(peaks) else strongest[station])
        return self._time(sorted(firsts)[len(firsts) // 5])

    def _near(self, time: float) -> slice:
        middle = self._waves.index(time) // self._step
        return slice(max(middle - self._half, 0), max(middle + self._half + 1, 0))

    def _time(self, step: int) -> float:
        return self._waves.start + float(step) * _STEP_S


def station_energy(waves: Waves, rows: Sequence[int], step: int) -> NDArray[np.float64]:
    """Power in each `step` samples, as a multiple of the channels' usual; NaN where none lives."""
    count = waves.data.shape[1] // step
    shape = len(rows), count, step
    # Sums along so short an axis are slow, so it is moved to the front.
    data, alive = (
        np.moveaxis(each[rows, : count * step].reshape(shape), 2, 0)
        for each in (waves.data, waves.live)
    )
    power = reduce(np.add, (np.square(each, dtype=float) for each in data)) / step
    live = reduce(np.logical_and, alive)
    for row, values in enumerate(power):
        where = np.asarray(live)[row]
        values *= where / ((np.median(values[where]) if where.any() else 0.0) or 1.0)
    return np.asarray(power.sum(axis=0) / np.where(live.any(axis=0), live.sum(axis=0), np.nan))


def template_of(
    waves: Waves, windows: Sequence[tuple[int, int]], length: int, time: float, own: bool
) -> Template:
    """From (row, first sample) pairs."""
    zero = waves.index(time)
    time = waves.start + zero / waves.rate_hz
    return Template(
        format_time(time),
        time,
        tuple(waves.channels[row] for row, _ in windows),
        tuple(first - zero for _, first in windows),
        np.array([waves.data[row, first : first + length] for row, first in windows]),
        own,
    )


def templates_in(
    traces: Sequence[Packet], settings: Settings
) -> list[tuple[Span, Template | None]]:
    """A template for each group of traces that are close in time, where one can be made.

    Short traces are taken as they were cut. Of longer ones the clearest earthquake is taken.
    """
    found = []
    for start, end in join_spans(((t.start, t.end) for t in traces), settings.search_window_s):
        own = [trace for trace in traces if start <= trace.start <= end]
        if np.median([t.end - t.start for t in own]) <= 2 * settings.search_window_s:
            template = _as_cut(condition(own, start, end, settings))
        else:
            template = _clearest(Continuous.of(own, settings))
        found.append(((start, end), template))
    return found


def _clearest(data: Continuous) -> Template | None:
    def best(waves: Waves, span: Span) -> Seed | None:
        return max(Onsets(waves, data.settings).seeds(span), default=None)

    if not (seeds := [*filter(None, data.scan(best, quietly))]):
        return None
    time = max(seeds).time
    return Onsets(data.around(time, time), data.settings).cut(time)


def _as_cut(waves: Waves) -> Template | None:
    if not waves.channels:
        return None
    lengths = waves.live.sum(axis=1)
    length = int(lengths[lengths >= 0.8 * np.median(lengths)].min())
    firsts = enumerate(waves.live.argmax(axis=1).tolist())
    windows = [(r, i) for r, i in firsts if waves.live[r, i : i + length].sum() == length]
    if not windows:
        return None
    time = waves.start + min(first for _, first in windows) / waves.rate_hz
    return template_of(waves, windows, length, time, own=False)


def _rise(energy: NDArray[np.float64], ahead: int, behind: int) -> NDArray[np.float64]:
    """Zero wherever either window touches a gap, so that the end of a gap is no onset."""
    padded = np.pad(energy, ((0, 0), (behind, ahead)), constant_values=np.nan)
    count = energy.shape[1]
    coming = sum(padded[:, behind + i : behind + i + count] for i in range(ahead)) / ahead
    past = sum(padded[:, i : i + count] for i in range(behind)) / behind
    return np.asarray(np.log(np.fmax(coming / (past + 1e-9), 1.0)))
