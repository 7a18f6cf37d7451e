"""One fault's surface waves, or its near field, as Fourier coefficients for the kernels."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from processing.arrays import Complexes, Floats, Singles
from processing.rupture.kinematic.fault import RISE_STEPS, Fault
from processing.rupture.kinematic.frame import FEW_FREQUENCIES, SAMPLES
from processing.rupture.kinematic.lanes import WIDTH, aligned, packed, stacked
from processing.rupture.kinematic.layout import FALL, RISE, SPECTRAL_ROWS, START, Spectra, X, Y
from processing.rupture.kinematic.long_greens import Greens
from processing.rupture.kinematic.steady import USUAL_PART, Equations
from processing.rupture.kinematic.traces import Trace
from processing.rupture.kinematic.weighing import MOST_MAGNIFICATION, usual_sizes

_THINNING = SAMPLES // SPECTRAL_ROWS


def synthetics(traces: Sequence[Trace], spectra: Complexes) -> Floats:
    """As they are compared, from their spectra at the frame's `padded_hz`."""
    samples = fft.irfft(spectra, 2 * SAMPLES)[:, :SAMPLES] * _THINNING
    return traces[0].frame.narrowed(samples * [trace.window for trace in traces])


class SpectralGather:
    """Traces whose frames differ only in their high-pass filter. Each is divided by its size."""

    def __init__(
        self,
        fault: Fault,
        traces: Sequence[Trace],
        shares: Mapping[Trace, float],
        greens: Mapping[Trace, Greens],
    ) -> None:
        self._fault, self.traces, self.frame = fault, tuple(traces), traces[0].frame
        self._greens = [greens[trace] for trace in traces]
        self._pulses = fault.pulse_spectra(self.frame.padded_hz)
        self._records = _coefficients(np.array([trace.observed() for trace in traces]))
        self._sizes = np.linalg.norm(self._records, axis=1)
        # Small beside those like it, a trace is near a node, where the model is least sure.
        shown = (MOST_MAGNIFICATION * self._sizes / usual_sizes(traces, self._sizes)).clip(max=1.0)
        whole = np.array([shares[trace] for trace in traces])
        self._shares = whole * shown * (whole.sum() / (whole @ shown))

    def greens(self) -> Singles:
        """As `[block, subfault, strike/dip slip, coefficient, lane]`."""
        gains = self.frame.narrowing(self.frame.hz) / self._sizes[:, None, None, None]
        rows = (np.array([own[..., ::2] for own in self._greens]) * gains).view(float)
        return packed(rows.reshape(len(rows), -1)).reshape(-1, *rows.shape[1:], WIDTH)

    def pulses(self) -> Singles:
        """The same for each of its blocks."""
        own = np.stack([self._pulses.real, self._pulses.imag], axis=2)[..., ::2].astype(np.float32)
        return np.array([own] * -(-len(self.traces) // WIDTH))

    def targets(self, observed_m: Mapping[Trace, Floats]) -> tuple[Singles, Singles]:
        """The kernels' `observed` and `weights`."""
        rows = _coefficients(np.array([observed_m[t] for t in self.traces])) / self._sizes[:, None]
        weights = packed(np.column_stack([self._shares, (rows**2).sum(axis=1)]))
        weights[:, 1] += 1e-12
        return packed(rows), weights

    def modelled(self, model: Floats) -> Floats:
        histories = self._histories(model[RISE].astype(int), model[FALL].astype(int), model[START])
        slips = (model[[X, Y]].T[..., None] * histories[:, None]).astype(np.complex64)
        return synthetics(
            self.traces, np.array([(own * slips).sum(axis=(0, 1)) for own in self._greens])
        )

    def coefficients(self, model: Floats) -> Singles:
        return packed(_coefficients(self.modelled(model)) / self._sizes[:, None])

    def steady(self) -> Equations:
        """In least squares a record with far too small a gain would outweigh the rest. So each is
        divided by no less than a share of what the others imply."""
        rake = math.radians(self._fault.plane.rake_deg)
        greens = np.array(
            [math.cos(rake) * g[:, 0] + math.sin(rake) * g[:, 1] for g in self._greens]
        )
        windows = np.array([trace.window[::_THINNING] for trace in self.traces], np.float32)
        narrowing = self.frame.narrowing(self.frame.hz)

        def design(starts_s: Floats) -> Floats:
            histories = self._histories(USUAL_PART, USUAL_PART, starts_s).astype(np.complex64)
            samples = fft.irfft(greens * histories, 2 * SPECTRAL_ROWS)[..., :SPECTRAL_ROWS]
            return np.asarray(
                (fft.rfft(samples * windows[:, None])[..., :-1] * narrowing).view(float)
            )

        rough = np.linalg.norm(design(self._fault.start_bounds_s[:, 0]), axis=(1, 2))
        least = rough * np.median(self._sizes / rough) / MOST_MAGNIFICATION
        weights = (np.sqrt(self._shares) / np.maximum(self._sizes, least))[:, None]
        return lambda starts_s: (design(starts_s) * weights[:, None], self._records * weights)

    def _histories(self, rises: ArrayLike, falls: ArrayLike, starts_s: Floats) -> Complexes:
        delays = np.exp(-2j * np.pi * self.frame.padded_hz * starts_s[:, None])
        return np.asarray(self._pulses[np.asarray(rises), np.asarray(falls)] * delays)


def joined_spectra(gathers: Sequence[SpectralGather], count: int) -> Spectra:
    """For a fault of so many subfaults. It is yet to be `aimed_at` the records."""
    by_block = stacked([gather.greens() for gather in gathers], (count, 2, SPECTRAL_ROWS, WIDTH))
    greens = aligned(count, len(by_block), 2, SPECTRAL_ROWS, WIDTH)
    greens[:] = by_block.swapaxes(0, 1)
    pulses = stacked([g.pulses() for g in gathers], (RISE_STEPS, RISE_STEPS, 2, FEW_FREQUENCIES))
    turns = [2 * np.pi / g.frame.span_s for g in gathers for _ in g.traces[::WIDTH]]
    return Spectra(greens, pulses, np.array(turns, float), aligned(0, 0, 0), aligned(0, 0, 0))


def aimed_at(
    spectra: Spectra, gathers: Sequence[SpectralGather], observed_m: Mapping[Trace, Floats]
) -> Spectra:
    targets = [gather.targets(observed_m) for gather in gathers]
    return spectra._replace(
        observed=stacked([observed for observed, _ in targets], (SPECTRAL_ROWS, WIDTH)),
        weights=stacked([weights for _, weights in targets], (2, WIDTH)),
    )


def _coefficients(samples: Floats) -> Floats:
    return np.asarray((fft.rfft(samples)[:, :FEW_FREQUENCIES] / _THINNING).view(float))
