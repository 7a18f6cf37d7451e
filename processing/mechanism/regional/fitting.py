"""The tensor, and the delay of each station's Rayleigh and Love waves, that fit best at each depth.

For given delays the tensor is linear, and for a given tensor each delay is a search of its own, so
the two alternate. All that they need are sums over time, which are made once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from processing.arrays import Floats, Rows
from processing.mechanism.regional.waves import Waves

_WAVE_TYPES = slice(0, 2), slice(2, 3)
# A model is too fast or too slow at most stations at once. These are the shares of their play that
# all the Rayleigh waves, and all the Love waves, start from; the best few are followed up.
_STARTS = np.array(list(product((-0.7, -0.35, 0.0, 0.35, 0.7), repeat=2)))
_FOLLOWED, _ROUNDS = 3, 6
# What the longest delay costs, as a share of the wave's energy: enough to settle a near tie.
_DELAY_COST = 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    """By depth: the deviatoric `parts`, the `delays` (station, wave type) in samples, and each
    station's normal equations at those delays, `normal` and `right`. `energy` is by station.
    `best` is the row of the chosen depth."""

    parts: Floats
    delays: Rows
    normal: Floats
    right: Floats
    energy: Floats
    best: int

    @property
    def reductions(self) -> Floats:
        return np.asarray(np.einsum("dp,dsp->d", self.parts, self.right) / self.energy.sum())

    def without_each(self) -> Floats:
        """At the best depth, the parts that the other stations give."""
        normal, right = self.normal[self.best], self.right[self.best]
        return _solved(normal.sum(axis=0) - normal, right.sum(axis=0) - right)

    def resampled(self, count: int, chances: Floats) -> Floats:
        """The parts of so many draws of a depth, and of the stations with replacement."""
        random, stations = np.random.default_rng(0), len(self.energy)
        rows = random.choice(len(chances), count, p=chances)
        draws = random.multinomial(stations, [1 / stations] * stations, count)
        normal = np.einsum("ns,nspq->npq", draws, self.normal[rows])
        return _solved(normal, np.einsum("ns,nsp->np", draws, self.right[rows]))


class Sums:
    """Of every station, weighted: `right` (depth, station, wave type, delay, part), and `normal`
    with the products of parts in their place. A delay beyond a station's play has endless cost."""

    def __init__(self, waves: Sequence[Waves], weights: Floats) -> None:
        self.plays = np.array([each.play for each in waves])
        self.middle = middle = int(self.plays.max())
        shape = len(waves[0].greens), len(waves), 2, 2 * middle + 1
        self.right, self.normal = np.zeros((*shape, 5)), np.zeros((*shape, 25))
        self.cost, self.energy = np.full(shape[1:], np.inf), np.zeros(len(waves))
        for n, (each, weight) in enumerate(zip(waves, weights, strict=True)):
            play, count = each.play, each.observed.shape[1]
            delays = slice(middle - play, middle + play + 1)
            scale = (np.sqrt(weight) * each.used)[:, None]
            greens, observed = each.greens * scale[..., None], each.observed * scale
            padded = np.pad(observed, ((0, 0), (2 * play, 2 * play)))
            moved = np.lib.stride_tricks.sliding_window_view(padded, count + 2 * play, axis=1)
            firsts = np.arange(2 * play, -1, -1)
            for kind, rows in enumerate(_WAVE_TYPES):
                g, data = greens[:, rows], np.ascontiguousarray(moved[rows])
                self.right[:, n, kind, delays] = (data @ g.swapaxes(-1, -2)).sum(axis=1)
                squares = np.einsum("dcpt,dcqt->dtpq", g, g).reshape(len(g), -1, 25)
                running = np.pad(squares.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
                self.normal[:, n, kind, delays] = running[:, firsts + count] - running[:, firsts]
                energy = (observed[rows] ** 2).sum()
                self.cost[n, kind, delays] = (
                    _DELAY_COST * energy * np.linspace(-1, 1, len(firsts)) ** 2
                )
                self.energy[n] += energy

    def fit(self, stations: Sequence[int]) -> Fit:
        """To those stations alone."""
        right, normal = self.right[:, stations], self.normal[:, stations]
        depths, count = right.shape[:2]
        at = np.ix_(range(depths), [0], range(count), range(2))

        def chosen(delays: Rows) -> tuple[Floats, Floats, Floats]:
            """For delays by (depth, trial, station, wave type)."""
            place = at[0], at[2], at[3], delays
            a, b = normal[place].sum(axis=3), right[place].sum(axis=3)
            a = a.reshape(*a.shape[:-1], 5, 5)
            return a, b, _solved(a.sum(axis=2), b.sum(axis=2))

        starts = (_STARTS[:, None] * self.plays[stations, None]).round().astype(int) + self.middle
        _, b, parts = chosen(starts[None])
        leading = np.argsort(-(parts * b.sum(axis=2)).sum(axis=-1))[:, :_FOLLOWED]
        parts = np.take_along_axis(parts, leading[..., None], axis=1)
        for _ in range(_ROUNDS):
            pairs = (parts[..., None] * parts[..., None, :]).reshape(depths, -1, 25)
            gain = 2 * parts @ right.reshape(depths, -1, 5).swapaxes(1, 2)
            gain -= pairs @ normal.reshape(depths, -1, 25).swapaxes(1, 2)
            delays = (gain.reshape(depths, _FOLLOWED, count, 2, -1) - self.cost[stations]).argmax(
                -1
            )
            a, b, parts = chosen(delays)
        explained = (parts * b.sum(axis=2)).sum(axis=-1)
        won, best = (np.arange(depths), explained.argmax(axis=1)), int(explained.max(1).argmax())
        energy = self.energy[stations]
        return Fit(parts[won], delays[won] - self.middle, a[won], b[won], energy, best)


def _solved(normal: Floats, right: Floats) -> Floats:
    """A part that the waves do not feel at all is left at zero."""
    least = 1e-9 * np.trace(normal, axis1=-1, axis2=-2)[..., None, None] + 1e-300
    return np.asarray(np.linalg.solve(normal + least * np.eye(5), right[..., None])[..., 0])
