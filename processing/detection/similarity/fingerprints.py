"""Fingerprint and similarity thresholding, after Yoon et al. (2015).

Spectrogram, Haar wavelet coefficients, the signs of the most unusual ones, MinHash, and a hash
table of fixed size in which the newest fingerprints replace the oldest.
"""

import heapq
import zlib
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from processing.arrays import Floats
from processing.detection.similarity.templates import Seed, station_energy
from processing.detection.similarity.waves import Continuous, Samples, Span, Waves
from processing.progress import Progress, quietly
from processing.settings import Settings

_BANDS, _FRAMES = 16, 32
_FRAMES_A_SPECTRUM = 8
_KEPT = 128
_TABLES, _HASHES, _BUCKETS, _DEPTH = 48, 4, 1 << 15, 4
_LEAST_VOTES = 2
# Only the most energetic windows are indexed: in the others a spectrogram shows only noise.
_INDEXED_SHARE = 0.5
_FEWEST_FOR_SCALE = 200
_MOST_SEEDS = 5000


def similar_fingerprints(data: Continuous, progress: Progress) -> list[Seed]:
    """The middles of windows whose fingerprints collide, at the same lag at several stations."""
    settings, index = data.settings, _Index()
    epoch, window_s = data.stretches[0][0], settings.search_window_s
    seeds: list[Seed] = []
    for prints in _prints(data, progress):
        pairs = defaultdict(list)
        for station, (times, keys) in prints.hashed.items():
            for time, other, votes in index.add(keys, times - epoch, 2 * window_s):
                pairs[round(time - other)].append((time, other, votes, station))
        seeds += _coincident(pairs, 1 + (prints.stations > 2), epoch, settings)
        seeds = heapq.nlargest(_MOST_SEEDS, {round(s.time): s for s in sorted(seeds)}.values())
    return seeds


@dataclass(frozen=True, eq=False)
class _Prints:
    """One block's times and keys by station, and the scales that it is the first to measure."""

    stations: int
    hashed: dict[str, tuple[Floats, NDArray[np.uint32]]] = field(default_factory=dict)
    scales: dict[str, tuple[Samples, Samples]] = field(default_factory=dict)


def _prints(data: Continuous, progress: Progress) -> Iterator[_Prints]:
    """A station keeps its first good scale. When one is found, the cores start anew with it."""
    scales: dict[str, tuple[Samples, Samples]] = {}

    def work(waves: Waves, span: Span) -> _Prints:
        prints = _Prints(len(waves.stations()))
        for station, rows in waves.stations().items():
            times, features, loud = _features(waves, rows, span, data.settings)
            if not loud.any():
                continue
            scale = scales.get(station) or _scale(features)
            if station not in scales and len(features) >= _FEWEST_FOR_SCALE:
                prints.scales[station] = scale
            bits = fingerprint((features[loud] - scale[0]) / scale[1])
            prints.hashed[station] = times[loud], _keys(bits, station)
        return prints

    done, seconds = 0, np.cumsum([0, *(end - start for start, end in data.spans)])
    while done < len(data.spans):
        for prints in data.scan(work, quietly, done):
            done += 1
            progress(float(seconds[done] / seconds[-1]))
            if prints:
                yield prints
                if prints.scales:
                    scales |= prints.scales
                    break


def fingerprint(deviations: Samples) -> NDArray[np.intp]:
    """The bits that are set: two to a coefficient, one for each sign, for the largest only."""
    largest = np.argpartition(-np.abs(deviations), _KEPT, axis=1)[:, :_KEPT]
    return np.asarray(2 * largest + (np.take_along_axis(deviations, largest, axis=1) > 0))


def _features(
    waves: Waves, rows: list[int], span: Span, settings: Settings
) -> tuple[NDArray[np.float64], Samples, NDArray[np.bool_]]:
    """Each window's middle time and wavelet coefficients, and whether it is among the loudest."""
    hop = max(round(settings.search_window_s * waves.rate_hz / _FRAMES), 1)
    size = _FRAMES_A_SPECTRUM * hop
    taper = signal.windows.hann(size).astype(np.float32)
    band = np.linspace(settings.search_lowest_hz, settings.search_highest_hz, _BANDS)
    waves_of_band = np.exp(-2j * np.pi * np.outer(np.arange(size), band) / waves.rate_hz)
    basis = (taper[:, None] * waves_of_band).astype(np.complex64).view(np.float32)
    power = np.float32(0)
    for row in rows:
        values = waves.data[row] / (np.median(np.abs(waves.data[row][waves.live[row]])) or 1)
        frames = np.ascontiguousarray(sliding_window_view(values, size)[::hop])
        parts = np.square(frames @ basis)
        power = power + parts[:, ::2] + parts[:, 1::2]
    images = sliding_window_view(np.sqrt(power), _FRAMES, axis=0)[::2]
    extent = _FRAMES + _FRAMES_A_SPECTRUM - 1
    energy = sliding_window_view(station_energy(waves, rows, hop), extent).mean(axis=1)[::2]
    times = waves.start + (2 * np.arange(len(energy)) + extent / 2) * hop / waves.rate_hz
    usable = np.flatnonzero(np.isfinite(energy) & (times >= span[0]) & (times < span[1]))
    if not len(usable):
        return times[:0], np.zeros((0, _BANDS * _FRAMES), np.float32), np.zeros(0, bool)
    coefficients = (_haar(_BANDS) @ images[usable] @ _haar(_FRAMES).T).reshape(len(usable), -1)
    coefficients /= np.linalg.norm(coefficients, axis=1, keepdims=True) + 1e-20
    energy = energy[usable]
    # Against the minute around it, so that a noisy spell does not crowd out a quiet one.
    energy = energy / (ndimage.median_filter(energy, 151) + 1e-20)
    return times[usable], coefficients, energy >= np.quantile(energy, 1 - _INDEXED_SHARE)


def _scale(features: Samples) -> tuple[Samples, Samples]:
    sample = features[:: len(features) // 1000 + 1]
    median = np.median(sample, axis=0)
    return median, np.median(np.abs(sample - median), axis=0) + np.float32(1e-9)


@cache
def _haar(size: int) -> Samples:
    """The orthonormal Haar transform of a power of two of samples."""
    if size == 1:
        return np.ones((1, 1), np.float32)
    rows = np.vstack([np.kron(_haar(size // 2), [1, 1]), np.kron(np.eye(size // 2), [1, -1])])
    return np.asarray(rows / np.sqrt(2), np.float32)


@cache
def _ranks() -> NDArray[np.uint16]:
    """Each bit's place in every MinHash permutation."""
    places = np.tile(np.arange(2 * _BANDS * _FRAMES, dtype=np.uint16), (_TABLES * _HASHES, 1))
    return np.ascontiguousarray(np.random.default_rng(0).permuted(places, axis=1).T)


def _keys(bits: NDArray[np.intp], station: str) -> NDArray[np.uint32]:
    """A key for each table: four MinHashes and the station, mixed. None is zero."""
    keys = _min_hashes(_ranks(), bits).view(np.uint64) ^ np.uint64(
        zlib.crc32(station.encode()) << 26
    )
    for _ in range(2):
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(keys >> np.uint64(32), np.uint32) | np.uint32(1 << 31)


@njit(cache=True)
def _min_hashes(ranks: NDArray[np.uint16], bits: NDArray[np.intp]) -> NDArray[np.uint16]:
    least = np.full((len(bits), _TABLES * _HASHES), 0xFFFF, np.uint16)
    for n in range(len(bits)):
        for bit in bits[n]:
            for column in range(_TABLES * _HASHES):
                least[n, column] = min(least[n, column], ranks[bit, column])
    return least


class _Index:
    """The newest fingerprints' keys, and their times in tenths of a second."""

    def __init__(self) -> None:
        self._keys = np.zeros((_TABLES, _BUCKETS, _DEPTH), np.uint32)
        self._ticks = np.zeros((_TABLES, _BUCKETS, _DEPTH), np.int64)

    def add(
        self, keys: NDArray[np.uint32], times: NDArray[np.float64], apart_s: float
    ) -> list[tuple[float, float, int]]:
        """Store them, and give each one's time, its likest forerunner's, and their votes."""
        ticks = np.rint(10 * times).astype(np.int64)
        others, votes = _look_up_and_store(self._keys, self._ticks, keys, ticks, int(10 * apart_s))
        like = np.flatnonzero(votes >= _LEAST_VOTES)
        return [(ticks[i] / 10, others[i] / 10, int(votes[i])) for i in like]


@njit(cache=True)
def _look_up_and_store(
    stored_keys: NDArray[np.uint32],
    stored_ticks: NDArray[np.int64],
    keys: NDArray[np.uint32],
    ticks: NDArray[np.int64],
    apart: int,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    others, votes = np.zeros(len(ticks), np.int64), np.zeros(len(ticks), np.int64)
    met = np.zeros(_TABLES * _DEPTH, np.int64)
    for i in range(len(ticks)):
        count = 0
        for table in range(_TABLES):
            key = keys[i, table]
            bucket = key % _BUCKETS
            held, when = stored_keys[table, bucket], stored_ticks[table, bucket]
            for slot in range(_DEPTH - 1, -1, -1):
                if held[slot] == key and ticks[i] - when[slot] > apart:
                    met[count] = when[slot]
                    count += 1
                if slot:
                    held[slot], when[slot] = held[slot - 1], when[slot - 1]
            held[0], when[0] = key, ticks[i]
        for one in range(count):
            same = 0
            for two in range(one, count):
                same += abs(met[two] - met[one]) <= 5
            if same > votes[i]:
                others[i], votes[i] = met[one], same
    return others, votes


def _coincident(
    pairs: dict[int, list[tuple[float, float, int, str]]],
    needed: int,
    epoch: float,
    settings: Settings,
) -> list[Seed]:
    """Two earthquakes from one place are as far apart in time at every station."""
    seeds = []
    reach_s = settings.search_moveout_s
    for lag, own in pairs.items():
        alike = sorted(own + pairs.get(lag - 1, []) + pairs.get(lag + 1, []))
        times, _, counts, stations = zip(*alike, strict=True)
        for time, other, votes, _ in own:
            near = slice(bisect_left(times, time - reach_s), bisect_right(times, time + reach_s))
            if votes == max(counts[near]) and len(set(stations[near])) >= needed:
                strength = float(sum(counts[near]))
                seeds += [Seed(strength, epoch + time), Seed(strength, epoch + other)]
    return seeds
