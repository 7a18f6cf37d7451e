"""Daily positions as a velocity, seasons and steps, and the net motion between two dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from processing.arrays import Flags, Floats, Rows
from processing.geodesy.daily import LEAST_SCATTER_M
from processing.geodesy.wander import Estimate, Noise
from processing.scatter import robust_sigma

YEAR_DAYS = 365.25
WINDOW_DAYS = 30
# A trend needs so long with no step. Seasons need their days spread over most of the year too.
TREND_DAYS, SEASONS_DAYS, _SEASONS_MONTHS = 90, 540, 10
# What is allowed for in an error where it cannot be taken out: east, north and up.
_USUAL_SEASON_M, _USUAL_M_PER_YEAR = (0.002, 0.002, 0.005), 0.02
_WILD_SIGMAS, _JUMP_SIGMAS = 5.0, 7.0
_JUMP_DAYS, _MOST_JUMPS = 10, 12


@dataclass(frozen=True, order=True)
class Period:
    """The level may change between two days, counted from 1970. Those between are not fitted."""

    first: int
    last: int


@dataclass(frozen=True, eq=False)
class AxisFit:
    """What is kept of an `_Axis`, whose matrices would fill the memory of a large network."""

    days: Rows
    detrended_m: Floats
    velocity: Estimate | None
    annual_m: float | None
    offset: Estimate | None


@dataclass(frozen=True, eq=False)
class _Axis:
    """East, north or up, which `number` counts from 0, on the days that have it."""

    number: int
    days: Rows
    metres: Floats
    periods: tuple[Period, ...]

    @cached_property
    def _kept(self) -> Flags:
        """A running median follows a step, and not a wild day."""
        off = self.metres - median_filter(self.metres, 11, mode="mirror")
        kept = np.abs(off) <= _WILD_SIGMAS * max(robust_sigma(off), LEAST_SCATTER_M[self.number])
        # A campaign's days lie too far apart for their neighbours to judge them.
        kept |= np.diff(self.days, prepend=-math.inf) > WINDOW_DAYS
        for period in self.periods:
            kept &= (self.days <= period.first) | (self.days >= period.last)
        return np.asarray(kept)

    def _stretch(self, days: Rows) -> Rows:
        """Each stretch between periods has a level of its own."""
        return np.searchsorted(sorted(period.last for period in self.periods), days, "right")

    @cached_property
    def _levels(self) -> Flags:
        stretches = self._stretch(self.days[self._kept])
        return np.asarray(stretches[:, None] == np.unique(stretches))

    @cached_property
    def has_trend(self) -> bool:
        days = self.days[self._kept]
        return any(np.ptp(days[own]) >= TREND_DAYS for own in self._levels.T)

    @cached_property
    def has_seasons(self) -> bool:
        days = self.days[self._kept]
        months = len(np.unique(days % YEAR_DAYS // (YEAR_DAYS / 12)))
        return bool(self.has_trend and np.ptp(days) >= SEASONS_DAYS and months >= _SEASONS_MONTHS)

    @cached_property
    def _terms(self) -> Floats:
        """Years, and the sine and cosine of the year and the half year: those that are fitted."""
        years = (self.days - self.days[0]) / YEAR_DAYS
        waves = [wave(2 * math.pi * n * years) for n in (1, 2) for wave in (np.sin, np.cos)]
        return np.column_stack([years, *waves])[:, : self.has_trend + 4 * self.has_seasons]

    @cached_property
    def _weights(self) -> Floats:
        """Of the kept days, in each term's coefficient."""
        design = np.hstack([self._terms[self._kept], self._levels])
        return np.linalg.pinv(design)[: self._terms.shape[1]]

    @cached_property
    def detrended_m(self) -> Floats:
        """Every day, less trend and seasons. The steps stay, and the first level is zero."""
        if not self._kept.any():
            return self.metres - self.metres[0]
        rest = self.metres - self._terms @ (self._weights @ self.metres[self._kept])
        return np.asarray(rest - rest[self._kept][self._levels[:, 0]].mean())

    @cached_property
    def _residuals(self) -> Floats:
        rest = self.detrended_m[self._kept]
        return np.asarray(rest - self._levels @ (rest @ self._levels / self._levels.sum(axis=0)))

    @property
    def velocity(self) -> Estimate | None:
        """In metres a year."""
        return self._estimate(self._weights[0]) if self.has_trend else None

    @property
    def annual_m(self) -> float | None:
        """The amplitude of the yearly wave."""
        if not self.has_seasons:
            return None
        return math.hypot(*(self._weights[1:3] @ self.metres[self._kept]))

    def across(self, period: Period) -> Estimate | None:
        """The month from its last day less the month up to its first. Each stops at a step."""
        days = self.days[self._kept]
        own = self._stretch(days)[:, None] == self._stretch(np.array([period.first, period.last]))
        before = own[:, 0] & (period.first - WINDOW_DAYS < days) & (days <= period.first)
        after = own[:, 1] & (period.last <= days) & (days < period.last + WINDOW_DAYS)
        if not (before.any() and after.any()):
            return None
        weights = after / after.sum() - before / before.sum()
        return self._estimate(weights - weights @ self._terms[self._kept] @ self._weights)

    def fit(self, between: Period | None) -> AxisFit:
        offset = self.across(between) if between else None
        return AxisFit(self.days, self.detrended_m, self.velocity, self.annual_m, offset)

    def _estimate(self, weights: Floats) -> Estimate:
        days = self.days[self._kept]
        noise = Noise.of(self._residuals, LEAST_SCATTER_M[self.number])
        years = (days - days[0]) / YEAR_DAYS
        season = abs(weights @ np.exp(2j * math.pi * years)) / math.sqrt(2)
        sigma = math.hypot(
            noise.sigma(days, weights),
            0.0 if self.has_seasons else _USUAL_SEASON_M[self.number] * season,
            0.0 if self.has_trend else _USUAL_M_PER_YEAR * float(weights @ years),
        )
        return Estimate(float(weights @ self.metres[self._kept]), sigma)

    def largest_jump(self) -> tuple[float, Period] | None:
        """Where ten days differ most from the ten before, and by how many sigmas."""
        days, n = self.days[self._kept], _JUMP_DAYS
        if len(days) < 6 * n:
            return None
        changes = np.convolve(self._residuals, np.repeat([1, -1], n) / n, "valid")
        least = LEAST_SCATTER_M[self.number] * math.sqrt(2 / n)
        sigmas = np.abs(changes - np.median(changes)) / max(robust_sigma(changes), least)
        before, after = days[n - 1 : -n], days[n : len(days) - n + 1]
        sigmas[self._stretch(before) != self._stretch(after)] = 0.0
        row = sigmas.argmax()
        return float(sigmas[row]), Period(int(before[row]), int(after[row]))


@dataclass(frozen=True)
class Trend:
    """A station's `axes`, with None for one that it lacks, and the `jumps` that nobody named."""

    axes: tuple[AxisFit | None, ...]
    jumps: tuple[Period, ...]


def fit_trend(rows: Sequence[Floats], between: Period | None, steps: Sequence[Period]) -> Trend:
    """`rows` holds days and metres, in order, for each of east, north and up.

    An earthquake or a new antenna would pass for velocity, so steps are sought until none is left.
    """
    periods = (*steps, between) if between else steps
    jumps: list[Period] = []
    while True:
        axes = tuple(
            _Axis(number, days.astype(int), metres, (*periods, *jumps)) if len(days) else None
            for number, (days, metres) in enumerate(rows)
        )
        found = max(filter(None, (axis.largest_jump() for axis in axes if axis)), default=None)
        if found is None or found[0] < _JUMP_SIGMAS or len(jumps) == _MOST_JUMPS:
            fits = tuple(axis.fit(between) if axis else None for axis in axes)
            return Trend(fits, tuple(sorted(jumps)))
        jumps.append(found[1])
