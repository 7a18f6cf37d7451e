"""One fault's body waves as wavelet coefficients, for the kernels."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from processing.arrays import Complexes, Floats, Rows, Singles
from processing.rupture.kinematic import layout, wavelet_misfit
from processing.rupture.kinematic.fault import Fault
from processing.rupture.kinematic.frame import (
    COEFFICIENTS,
    FREQUENCIES,
    THINNING,
    USUAL_STEP_S,
    Frame,
)
from processing.rupture.kinematic.greens import recorded
from processing.rupture.kinematic.lanes import WIDTH, aligned, packed
from processing.rupture.kinematic.layout import LONG_SCALES, SCALES
from processing.rupture.kinematic.records import BodyTrace
from processing.rupture.kinematic.steady import USUAL_PART, Equations
from processing.rupture.kinematic.traces import Trace
from processing.rupture.kinematic.wavelets import meyer
from processing.rupture.kinematic.weighing import MOST_MAGNIFICATION, usual_sizes

# A pulse of the usual length leaves only long periods, so a first guess needs few of the samples.
_STRIDE = 3
# The kernels want arrays of the right shape even when there are no traces.
_ANY_FRAME = Frame(USUAL_STEP_S, 1.0, 0.0)


class BodyGather:
    """Each trace is divided by its size. There may be none."""

    def __init__(
        self, fault: Fault, traces: Sequence[BodyTrace], shares: Mapping[Trace, float]
    ) -> None:
        self._fault, self.traces = fault, tuple(traces)
        self._frame = traces[0].frame if traces else _ANY_FRAME
        self._shares = np.array([shares[trace] for trace in traces])
        self._windows = np.array([trace.window for trace in traces])
        self._sizes_m = np.array([np.linalg.norm(t.observed()[::THINNING]) for t in traces])
        if traces:
            self._sizes_m = self._sizes_m.clip(
                usual_sizes(traces, self._sizes_m) / MOST_MAGNIFICATION
            )
        self._waves = self._arrays()

    def waves(self, observed_m: Mapping[Trace, Floats]) -> layout.Waves:
        if not self.traces:
            return self._waves
        observed = self._compacted(np.array([observed_m[t][::THINNING] for t in self.traces]))
        sizes = np.sqrt(np.add.reduceat(observed**2, 2 ** np.arange(SCALES), axis=1))
        # Each scale counts by its amplitude in the record, as it would in time.
        spread = sizes.sum(axis=1) / np.linalg.norm(sizes, axis=1).clip(1e-9)
        weights = np.where(np.arange(SCALES) < LONG_SCALES, 0.5, sizes)
        weights *= (self._shares / spread.clip(1.0))[:, None]
        both = packed(np.stack([weights, sizes**2], axis=2).reshape(len(weights), -1))
        both[:, 1::2] += 1e-12
        return self._waves._replace(observed=packed(observed), weights=both)

    def modelled(self, model: Floats, thinning: int = 1) -> Floats:
        """The synthetics in their windows, in metres."""
        out = aligned(*self._waves.observed.shape)
        wavelet_misfit.synthesise(self._waves, model, layout.Work.of(0), out)
        rows = out.transpose(0, 2, 1).reshape(-1, COEFFICIENTS)[: len(self.traces)]
        spectra = (rows[:, ::2] + 1j * rows[:, 1::2]) * self._sizes_m[:, None].astype(complex)
        return np.asarray(self._frame.filtered(spectra, thinning) * self._windows[:, ::thinning])

    def coefficients(self, model: Floats) -> Singles:
        return packed(self._compacted(self.modelled(model, THINNING)))

    def steady(self) -> Equations:
        rake, (count, *_) = math.radians(self._fault.plane.rake_deg), self._waves.greens.shape
        pulse = (1, 1j) @ self._waves.pulses[USUAL_PART, USUAL_PART]
        responses = np.empty((len(self.traces), count, COEFFICIENTS))
        for n in range(len(self.traces)):
            greens = self._waves.greens[:, n // WIDTH, :, :, n % WIDTH].astype(float)
            spectra = (math.cos(rake) * greens[:, 0] + math.sin(rake) * greens[:, 1]).view(complex)
            responses[n] = self._frame.filtered(spectra * pulse, THINNING)
        samples, roots = (
            np.arange(0, COEFFICIENTS, _STRIDE),
            np.sqrt(_STRIDE * self._shares)[:, None],
        )
        records = np.array([t.observed()[THINNING * samples] for t in self.traces])
        weights = self._windows[:, THINNING * samples] * roots

        def equations(starts_s: Floats) -> tuple[Floats, Floats]:
            delays = np.rint(starts_s / (self._frame.step_s * THINNING)).astype(int)[:, None]
            delayed = responses[:, np.arange(count)[:, None], np.maximum(samples - delays, 0)]
            return delayed * weights[:, None], records * roots / self._sizes_m[:, None]

        return equations

    def _compacted(self, thinned_m: Floats) -> Floats:
        return _compact(thinned_m / self._sizes_m[:, None])

    def _arrays(self) -> layout.Waves:
        fault, frame, hz, blocks = (
            self._fault,
            self._frame,
            self._frame.hz,
            -(-len(self.traces) // WIDTH),
        )
        greens = aligned(len(fault.mesh.faults), blocks, 2, COEFFICIENTS, WIDTH)
        for n, trace in enumerate(self.traces):
            spectra = recorded(fault.source, trace.rays, hz[1], FREQUENCIES)
            spectra *= frame.shaping / self._sizes_m[n]
            greens[:, n // WIDTH, :, :, n % WIDTH] = spectra.view(float)
        first, columns, values = _spectrum_to_coefficients()
        filtering = frame.high_pass(hz) / (frame.step_s * THINNING)
        pulses = fault.pulse_spectra(hz)
        return layout.Waves(
            greens,
            np.stack([pulses.real, pulses.imag], axis=2).astype(np.float32),
            2 * np.pi * float(hz[1]),
            first,
            columns,
            (values * filtering[columns, None].conj()).astype(np.complex64).view(np.float32),
            aligned(blocks, COEFFICIENTS, WIDTH),
            aligned(blocks, 2 * SCALES, WIDTH),
        )


def _compact(signal: Floats) -> Floats:
    """Meyer coefficients, with each short scale turned into its own Fourier series.

    Their misfit needs only sums of products, which the turn keeps. It makes each a sum of two
    frequencies of the signal, so that the kernels need no Fourier transform.
    """
    coefficients = meyer(signal)
    for n in 2 ** np.arange(LONG_SCALES, SCALES):
        series = np.fft.rfft(coefficients[..., n : 2 * n], norm="ortho")
        series[..., 1:-1] *= math.sqrt(2)
        series.imag[..., 0] = series.real[..., -1]
        coefficients[..., n : 2 * n : 2] = series.real[..., :-1]
        coefficients[..., n + 1 : 2 * n : 2] = series.imag[..., :-1]
    return coefficients


@cache
def _spectrum_to_coefficients() -> tuple[Rows, Rows, Complexes]:
    """`_compact` as the sparse matrix of `layout.Waves`, before the filter."""
    matrix = _compact(np.fft.irfft(np.eye(COEFFICIENTS).view(complex), COEFFICIENTS)).T
    first, columns, values = [0], list[int](), list[Complexes]()
    for pair in (matrix[:, ::2] + 1j * matrix[:, 1::2]).reshape(-1, 2, FREQUENCIES):
        used = np.flatnonzero(np.abs(pair).max(axis=0) > 1e-9)
        spare = len(used) % 2
        columns += [*used, *[0] * spare]
        values += [*pair.T[used], *np.zeros((spare, 2), complex)]
        first.append(len(columns))
    return np.array(first), np.array(columns, np.uint16), np.array(values)
