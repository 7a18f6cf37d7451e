"""Complete seismograms at the surface of flat layers, by a sum over wavenumbers (Bouchon 1981)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numpy.typing import ArrayLike, NDArray

from processing.arrays import Complexes, Floats
from processing.cores import on_every_core
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.greens.kernel import LANES, ORDERS, integrands
from processing.greens.medium import Medium
from processing.greens.terms import from_integrals
from processing.progress import Progress, quietly

# What arrives after the end of a record wraps round to its start, weakened by this many e-foldings.
_DAMPING = 5.0
# Even steps in wavenumber stand for rings of sources. They lie so far out that their first waves
# come after the record's end, and never nearer than this many times the farthest distance.
_RING_MARGIN, _LEAST_RING = 1.05, 4.0
# No surface wave is slower than this share of the least Vs.
_SLOWEST = 0.85
# Beyond the slowest wave the integrands are smooth, and are faded out over this many radians at
# the nearest distance. Nearer than the least distance, a shallow source's field is blurred.
_FADE_RAD, _LEAST_KM = 40.0, 0.5
# Past the slowest wave, this many radians over the depth leave nothing to add.
_DEPTH_RAD = 18.0
_FREQUENCIES_AT_ONCE, _WAVENUMBERS_AT_ONCE = 8, 8 * LANES
# Wavenumbers times frequencies times layers: less than this is done before a fork would be.
_WORTH_A_FORK = 2e7
_MOST_BESSEL_VALUES = 4e7


@dataclass(frozen=True)
class Sampling:
    """Records of `count` samples, every `step_s` from the origin time."""

    step_s: float
    count: int

    def __post_init__(self) -> None:
        if not (0 < self.step_s < math.inf and self.count >= 2):
            raise InputError("Records need a step above zero, and two samples or more.")

    @property
    def duration_s(self) -> float:
        return self.step_s * self.count

    @property
    def s(self) -> Complexes:
        """Laplace's variable at each frequency. Evaluate sources, delays and filters at it."""
        cycles = np.arange(self.count // 2 + 1)
        return np.asarray((_DAMPING + 2j * np.pi * cycles) / self.duration_s)

    def records(self, spectra: NDArray[Any], finer: int = 1) -> Floats:
        """Time series from spectra on the last axis, with `finer` samples to each step.

        The spectra must have died away by the Nyquist frequency, or the records' ends will ring.
        """
        count = self.count * finer
        undamped = np.exp(_DAMPING * np.arange(count) / count) * finer / self.step_s
        return np.asarray(scipy.fft.irfft(spectra, count) * undamped)


def dynamic_greens(
    model: VelocityModel,
    depths_km: ArrayLike,
    distances_km: ArrayLike,
    sampling: Sampling,
    progress: Progress = quietly,
) -> Complexes:
    """Spectra (depth, distance, term, frequency) of displacement for an impulse of moment.

    That is the velocity for a step; over `sampling.s`, the displacement. Raises InputError.
    """
    medium, distances = Medium.of(model, depths_km), np.array(distances_km, float, ndmin=1)
    if not (distances.size and np.all((distances >= 0) & np.isfinite(distances))):
        raise InputError("Give one distance or more, and none below zero.")
    (vp, vs), s = medium.properties[:2], sampling.s
    ring_km = _RING_MARGIN * (distances.max() + vp.max() * sampling.duration_s)
    step = 2 * np.pi / max(ring_km, _LEAST_RING * distances.max())
    poles, fade = np.abs(s) / (_SLOWEST * vs.min()), _FADE_RAD / max(distances.min(), _LEAST_KM)
    shallowest_km = medium.thickness_km[: medium.sources[0]].sum()
    ends = poles + min(fade, _DEPTH_RAD / max(shallowest_km, 1e-9))
    count = LANES * math.ceil(ends[-1] / step / LANES)
    if count * len(distances) > _MOST_BESSEL_VALUES:
        raise InputError("That is too long a record, at too high a rate, for so many distances.")
    ks = step * np.arange(count)
    bessel, rock = _bessel(np.outer(ks, distances)), medium.anelastic(s)
    # The trapezoid rule, with Euler and Maclaurin's correction at zero.
    widths = step * np.maximum(ks, step / 12)

    def integrate(first: int) -> Complexes:
        band = slice(first, first + _FREQUENCIES_AT_ONCE)
        used = LANES * math.ceil(ends[band][-1] / step / LANES)
        weights = widths[:used] * _fading((ks[:used] - poles[band, None]) / fade)
        return _summed(medium, rock[band], ks[:used], weights, bessel)

    firsts = range(0, len(s), _FREQUENCIES_AT_ONCE)
    is_long = ends.sum() / step * len(vs) > _WORTH_A_FORK
    spectra = np.empty((len(medium.order), len(distances), 10, len(s)), complex)
    parts = (on_every_core if is_long else map)(integrate, firsts)
    for first, part in zip(firsts, parts, strict=True):
        done = first + _FREQUENCIES_AT_ONCE
        spectra[..., first:done] = part.transpose(1, 3, 0, 2)[medium.order]
        progress(float(ends[:done].sum() / ends.sum()))
    return spectra


def _fading(share: Floats) -> Floats:
    """From 1 at 0 to 0 at 1, with so little ripple that nothing leaks to a distance."""
    weights = (share < 1).astype(float)
    falling = (share > 0) & (share < 1)
    weights[falling] = scipy.special.ndtr(9 * (0.5 - share[falling]))
    return weights


def _bessel(x: Floats) -> tuple[Floats, ...]:
    """J0 to J3. The recurrence fails near zero, where the series' first terms serve."""
    j0, j1, over = scipy.special.j0(x), scipy.special.j1(x), 2 / np.maximum(x, 0.01)
    j2 = np.where(x < 0.01, x * x / 8, over * j1 - j0)
    return j0, j1, j2, np.where(x < 0.01, x * x * x / 48, 2 * over * j2 - j1)


def _summed(
    medium: Medium, rock: Complexes, ks: Floats, weights: Floats, bessel: tuple[Floats, ...]
) -> Complexes:
    """(term, source, frequency, distance)."""
    shape, distances = (10, len(medium.sources), len(rock), 2), bessel[0].shape[1]
    sums, out = np.zeros((*shape, distances)), np.empty((*shape, _WAVENUMBERS_AT_ONCE))
    for first in range(0, len(ks), _WAVENUMBERS_AT_ONCE):
        some = slice(first, min(first + _WAVENUMBERS_AT_ONCE, len(ks)))
        weight = np.ascontiguousarray(weights[:, some])
        showing = integrands(medium.thickness_km, rock, medium.sources, ks[some], weight, out)
        if not showing:
            break
        for n, order in enumerate(ORDERS):
            rows = out[n, :showing].reshape(-1, _WAVENUMBERS_AT_ONCE)[:, : weight.shape[1]]
            sums[n, :showing] += (rows @ bessel[order][some]).reshape(showing, -1, 2, distances)
    return from_integrals(sums[..., 0, :] + 1j * sums[..., 1, :])
