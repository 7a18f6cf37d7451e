"""Normalised correlation stacked over the network (Gibbons and Ringdal 2006), and its peaks."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from processing.detection.similarity import kernels
from processing.detection.similarity.templates import MOST_STATIONS, Template
from processing.detection.similarity.waves import Samples, Span, Waves, station_of
from processing.settings import Settings

_MOST_FOR_MEDIAN = 20_000


@dataclass(frozen=True)
class Match:
    """`correlation` is the mean over the `channels` that had data; `mads` is its significance.

    It is `widespread` if more than `search_station_share` of the stations bears it out.
    """

    time: float
    correlation: float
    mads: float
    channels: int
    stations: int
    widespread: bool


class Correlator:
    """Correlates templates of one length with one block, by overlap-save.

    The data's spectra and window norms are computed once, and serve every template.
    """

    def __init__(self, waves: Waves, length: int) -> None:
        self.waves, self._length = waves, length
        self._rows = {channel: row for row, channel in enumerate(waves.channels)}
        self._size = 1 << math.ceil(math.log2(6 * length))
        self._hop = self._size - length + 1
        self._count = waves.data.shape[1]
        self._prepared: dict[int, tuple[NDArray[np.complex64], Samples, NDArray[np.intp]]] = {}

    def stack(self, template: Template) -> tuple[Samples, Samples]:
        """For the template's time at each sample: the sum of correlations, and how many."""
        total = np.zeros(self._count, np.float32)
        changes = np.zeros(self._count + 1, np.float32)
        spectra = fft.rfft(_unit(template.data), self._size).conj()
        for channel, offset, spectrum in zip(
            template.channels, template.offsets, spectra, strict=True
        ):
            if channel in self._rows and abs(offset) < self._count:
                data, weights, edges = self._prepare(self._rows[channel])
                products = fft.irfft(data * spectrum, self._size, overwrite_x=True)
                kernels.add_channel(products, weights, edges, offset, total, changes)
        return total, np.cumsum(changes[:-1])

    def matches(self, template: Template, span: Span, settings: Settings) -> list[Match]:
        """Peaks within the span that pass the threshold, and do not rest on a few stations."""
        mads = settings.search_threshold_mad
        total, counts = self.stack(template)
        # The sum's noise grows as the root of its terms, so one threshold holds through gaps.
        level = total / np.sqrt(np.maximum(counts, 1))
        heard = level[counts > 0]
        if len(heard) < 2 * self._length:
            return []
        heard = heard[:: len(heard) // _MOST_FOR_MEDIAN + 1]
        mad = float(np.median(np.abs(heard - np.median(heard))))
        if mad <= 0 or level.max() < min(mads * mad, 0.9 * math.sqrt(counts.max())):
            return []
        # With few channels or a narrow band the threshold may lie above a perfect match.
        height = np.minimum(mads * mad, 0.9 * np.sqrt(np.maximum(counts, 1)))
        apart = max(settings.search_separation_s * self.waves.rate_hz, 1)
        shared = {station_of(c) for c in template.channels if c in self._rows}
        best = int(settings.search_station_share * min(len(self.waves.stations()), MOST_STATIONS))
        found = []
        for peak in signal.find_peaks(level, height, distance=apart)[0].tolist():
            time = self.waves.start + peak / self.waves.rate_hz
            if not span[0] <= time < span[1]:
                continue
            stations = sorted(self._by_station(template, peak), key=sum, reverse=True)
            if len(stations) < min(3, math.ceil(len(shared) / 2)):
                continue
            if _level_without(stations, math.ceil(len(stations) / 4)) >= height[peak] / 2:
                wide = len(stations) > best and _level_without(stations, best) >= height[peak] / 4
                mean, count = min(float(total[peak] / counts[peak]), 1.0), int(counts[peak])
                height_mads = float(level[peak] / mad)
                found.append(Match(time, mean, height_mads, count, len(stations), bool(wide)))
        return found

    def _by_station(self, template: Template, peak: int) -> list[list[float]]:
        stations = defaultdict(list)
        for channel, offset, unit in zip(
            template.channels, template.offsets, _unit(template.data), strict=True
        ):
            row, first = self._rows.get(channel), peak + offset
            if row is not None and 0 <= first < self._count:
                weight = self._prepare(row)[1].flat[first]
                if weight:
                    window = self.waves.data[row, first : first + self._length]
                    stations[station_of(channel)].append(float(window @ unit * weight))
        return list(stations.values())

    def _prepare(self, row: int) -> tuple[NDArray[np.complex64], Samples, NDArray[np.intp]]:
        """Spectra; one over each window's norm, or zero if it is broken; and where that changes."""
        if row not in self._prepared:
            pieces = np.empty((-(-self._count // self._hop), self._size), np.float32)
            weights = np.empty((len(pieces), self._hop), np.float32)
            kernels.cut_pieces(self.waves.data[row], self.waves.live[row], pieces, weights)
            edges = np.flatnonzero(np.diff(weights.ravel() > 0, prepend=False, append=False))
            self._prepared[row] = fft.rfft(pieces), weights, edges
        return self._prepared[row]


def _unit(windows: Samples) -> Samples:
    centred = windows - windows.mean(axis=1, keepdims=True, dtype=float)
    norms = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.asarray(centred / np.where(norms > 0, norms, 1.0), np.float32)


def _level_without(ranked: list[list[float]], best: int) -> float:
    """The stack less its best stations, though never less all of them."""
    rest = ranked[min(best, len(ranked) - 1) :]
    return sum(map(sum, rest)) / math.sqrt(sum(map(len, rest)))
