"""Records in one band, beside the waves that each part of a tensor would make at each depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy  # which loads a subpackage when it is first used

from processing.arrays import Flags, Floats, Rows
from processing.earth.velocity import VelocityModel
from processing.greens.bank import greens_bank
from processing.greens.dynamic import Sampling
from processing.greens.terms import radiation
from processing.mechanism.regional.bands import RECORD_STEP_S, Band
from processing.mechanism.regional.records import BEFORE_S, SLOWEST_KM_S, Record
from processing.mechanism.tensor import DEVIATORIC
from processing.progress import Progress
from processing.settings import Settings

# Samples to each of the Green's functions'. Waves are shifted by whole ones.
FINER = 4
# The filter rings for so many of its longest periods.
_RINGING_PERIODS = 1.3
# An origin's time and place may be out by this much.
_LEAST_SHIFT_S = 3.0
# In the shortest periods. Any more, and a reversed wave could be made to fit.
_MOST_SHIFT_PERIODS = 0.55
# The end of a computed record is the least exact.
_USABLE_SHARE = 0.85
_OPENING_S = 20.0


@dataclass(frozen=True, eq=False)
class Waves:
    """One station's `observed` (component, time) from `start_s`, zero where it is not `used`.

    `greens` (depth, component, deviatoric part, time) run `play` samples further at each end. They
    are cut from `long_greens`, which have `spare` samples more, as if the origin were `late` ones.
    `noise_m` is each component's RMS before the P wave.
    """

    record: Record
    start_s: float
    step_s: float
    observed: Floats
    used: Flags
    noise_m: Floats
    long_greens: Floats
    play: int
    spare: int
    late: int = 0

    @property
    def greens(self) -> Floats:
        first = self.spare - self.late
        return self.long_greens[..., first : first + self.observed.shape[-1] + 2 * self.play]

    @property
    def energy(self) -> float:
        return float((self.observed**2).sum())

    def only(self, used: Flags) -> "Waves":
        return replace(self, used=used, observed=self.observed * used[:, None])

    def typical_energy(self, depth: int) -> Floats:
        """Of each component, on average over double couples of 1 N·m."""
        # The mean square of each deviatoric part, as the five have equal shares of the tensor.
        shares = 0.4 / np.array([1.5, 2, 2, 2, 2])
        return np.asarray((self.greens[depth] ** 2).sum(axis=-1) @ shares)

    def shiftable(self, depth: int, parts: Floats) -> Floats:
        """A tensor's waves (component, delay, time), for delays from −`play` to `play`."""
        whole = parts @ self.greens[depth] * self.used[:, None]
        count = self.observed.shape[-1]
        return np.lib.stride_tricks.sliding_window_view(whole, count, axis=-1)[:, ::-1]

    def modelled(self, depth: int, parts: Floats, delays: Rows) -> Floats:
        """With the `delays` of the Rayleigh and the Love wave, in samples."""
        return np.asarray(self.shiftable(depth, parts)[[0, 1, 2], delays[[0, 0, 1]] + self.play])


def window_end_s(record: Record, band: Band, half_duration_s: float, periods: float) -> float:
    passed_s = max(record.distance_km / SLOWEST_KM_S, 2 * record.arrival_s)
    return passed_s + 2 * half_duration_s + periods / band.lowest_hz


def cut_waves(
    records: Sequence[Record],
    band: Band,
    half_duration_s: float,
    model: VelocityModel,
    depths_km: Floats,
    settings: Settings,
    cache: Path | None,
    progress: Progress,
) -> list[Waves]:
    """The source is a triangle of moment rate that begins at the origin time."""
    step_s, most_s = band.step_s / FINER, _MOST_SHIFT_PERIODS / band.highest_hz
    ends_s = [window_end_s(record, band, half_duration_s, _RINGING_PERIODS) for record in records]
    spare = round(0.5 / math.sqrt(band.lowest_hz * band.highest_hz) / step_s)
    lead = spare + math.ceil((most_s + 1 / band.highest_hz) / step_s)
    needed = (max(ends_s) + most_s + (lead + spare) * step_s) / _USABLE_SHARE / band.step_s
    sampling = Sampling(band.step_s, 64 * math.ceil(needed / 64))
    distances = [record.distance_km for record in records]
    spectra = greens_bank(model, depths_km, max(distances), sampling, cache, progress).at(distances)
    s, rise = sampling.s, sampling.s * half_duration_s
    shaping = band.on_ground(s) * (np.expm1(-rise) / rise) ** 2 / s * np.exp(-s * lead * step_s)
    waves = []
    for n, record in enumerate(records):
        allowed_s = _LEAST_SHIFT_S + half_duration_s
        allowed_s += settings.regional_shift_s_per_km * record.distance_km
        play = math.floor(min(allowed_s, most_s) / step_s)
        first = max(math.floor((record.arrival_s - allowed_s) / step_s), play + spare - lead)
        stop = math.floor(min(ends_s[n], record.span_s[1] - 2 * band.step_s) / step_s)
        shares = DEVIATORIC @ radiation(record.azimuth_deg)
        greens = sampling.records(shares @ (spectra[:, n, None] * shaping), FINER)
        observed, noise_m = _filtered(record, band, np.arange(first, stop, dtype=float) * step_s)
        greens = greens[..., lead + first - play - spare : lead + stop + play + spare].copy()
        seen = record, first * step_s, step_s, observed, record.present, noise_m
        waves.append(Waves(*seen, greens, play, spare))
    return waves


def _filtered(record: Record, band: Band, times_s: Floats) -> tuple[Floats, Floats]:
    """The record at those times, and its noise."""
    begins_s, ends_s = record.span_s
    since_s = record.times_s[record.times_s <= ends_s] - begins_s
    motion = np.nan_to_num(record.motion_m[:, : len(since_s)])
    # The filter would ring at a record's start, unless that is brought level and to zero.
    opening = (since_s >= 0) & (since_s < _OPENING_S)
    slope = np.polyfit(since_s[opening], motion[:, opening].T, 1)[0]
    slope *= record.arrival_s - begins_s > _OPENING_S
    motion = (motion - motion[:, opening][:, :1] - slope[:, None] * since_s) * (since_s >= 0)
    # Mirrored, so that the record's end is no step.
    motion = np.concatenate([motion, motion[:, ::-1]], axis=1)
    count = scipy.fft.next_fast_len(motion.shape[1] + round(5 / band.lowest_hz), real=True)
    gain = band.on_records(2j * np.pi * scipy.fft.rfftfreq(count, RECORD_STEP_S))
    fine = FINER * scipy.fft.irfft(scipy.fft.rfft(motion, count) * gain, FINER * count)
    fine_s = np.arange(FINER * count) * RECORD_STEP_S / FINER - BEFORE_S
    quiet_until_s = record.arrival_s - band.step_s
    # The filter takes a while to fill, so the earlier part of a short stretch looks too quiet.
    quiet = (fine_s > (begins_s + quiet_until_s) / 2) & (fine_s < quiet_until_s)
    observed = np.array([np.interp(times_s, fine_s, row) for row in fine])
    return observed, np.sqrt((fine[:, quiet] ** 2).sum(axis=1) / max(quiet.sum(), 1))
