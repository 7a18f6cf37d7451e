"""Green's functions of subfaults for surface waves, from PREM's modes, and for the near field, in
flat layers.

Each is `[subfault, strike/dip slip, frequency]`: the discrete Fourier transform, at the frame's
`padded_hz`, of the filtered displacement that a metre of sudden slip causes. It is timed from the
frame's first sample, and each subfault's front passes its centre at the origin time.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from processing.arrays import Complexes, Flags, Floats
from processing.earth import sphere
from processing.earth.velocity import GLOBAL_MODEL, VelocityModel
from processing.greens.bank import Bank, distance_grid
from processing.greens.dynamic import Sampling, dynamic_greens
from processing.greens.medium import Medium, rigidity_pa
from processing.greens.terms import radiation
from processing.mechanism.tensor import elements_of, fault_vectors
from processing.modes.seismograms import LongPeriods
from processing.origins import Origin
from processing.rupture.kinematic.frame import Frame
from processing.rupture.kinematic.results import Kind
from processing.rupture.kinematic.traces import Path, Trace, of_kind
from processing.solutions import Patch

Greens: TypeAlias = NDArray[np.complex64]

# Modes are summed this many times a padded frame, which is often enough for the highest.
_MODE_SAMPLES = 256
# Sources are moved to depths that differ by this share, so that a curved fault has few of them.
_DEPTH_STEP, _DEPTH_STEP_OF_MODES, _SHALLOWEST_KM = 0.03, 0.1, 0.7
# A subfault is this many points a side: more where a station is nearer than its size.
_FEWEST_POINTS, _MOST_POINTS = 2, 4
_SPLINE_MARGIN = 6
_LUMP_DEG, _LUMP_TURN_DEG = 0.2, 5.0


def long_greens(
    patches: Sequence[Patch],
    origin: Origin,
    speed_km_s: float,
    medium: VelocityModel | None,
    traces: Sequence[Trace],
) -> dict[Trace, Greens]:
    """For those of the traces that are not body waves. The front has this speed in a subfault."""
    found: dict[Trace, Greens] = {}
    if surface := of_kind(traces, Kind.SURFACE):
        found |= zip(surface, _surface(patches, surface), strict=True)
    if near := of_kind(traces, Kind.NEAR):
        greens = _near(patches, origin, speed_km_s, medium or GLOBAL_MODEL, near)
        found |= zip(near, greens, strict=True)
    return found


@dataclass(frozen=True, eq=False)
class _Points:
    """Arrays begin `[subfault, point]`. `tensors` are `[subfault, strike/dip slip, element]`."""

    latitudes: Floats
    longitudes: Floats
    depths_km: Floats
    tensors: Floats

    @classmethod
    def of(cls, patches: Sequence[Patch], side: int, depth_step: float = _DEPTH_STEP) -> "_Points":
        latitude, longitude, depth, strike, dip, length, width = np.array(
            [
                (
                    p.latitude,
                    p.longitude,
                    p.depth_km,
                    p.strike_deg,
                    p.dip_deg,
                    p.length_km,
                    p.width_km,
                )
                for p in patches
            ]
        ).T[..., None]
        along, down = (np.mgrid[:side, :side].reshape(2, -1) + 0.5) / side - 0.5
        steep = down * width * np.exp(1j * np.radians(dip))
        level = (along * length + 1j * steep.real) * np.exp(1j * np.radians(strike))
        places = sphere.from_local_km(latitude, longitude, level.imag, level.real)
        rungs = np.rint(np.log(np.maximum(depth + steep.imag, _SHALLOWEST_KM)) / depth_step)
        normals, slips = fault_vectors(strike, dip, np.array([0.0, 90.0]))
        couples = normals[..., None] * slips[..., None, :]
        moments_nm = np.array([[p.rigidity_pa] for p in patches]) * length * width * 1e6
        tensors = elements_of(couples + couples.swapaxes(2, 3)) * moments_nm[..., None]
        return cls(*places, np.exp(rungs * depth_step), tensors)

    def seen_from(self, path: Path) -> tuple[Floats, Floats, Floats]:
        """Distance, azimuth, and the way that the waves travel at the station, all in degrees."""
        site = path.station.latitude, path.station.longitude
        back_deg = sphere.bearings(*site, self.latitudes, self.longitudes)[1]
        return *sphere.bearings(self.latitudes, self.longitudes, *site), back_deg + 180


def _pointing(heading_deg: float | None, onward_deg: Floats) -> Floats:
    """How much of the motion up, away and clockwise is in a trace, along a new last axis."""
    if heading_deg is None:
        return np.broadcast_to([1.0, 0.0, 0.0], (*onward_deg.shape, 3))
    turn = np.radians(heading_deg - onward_deg)
    return np.stack([0 * turn, np.cos(turn), np.sin(turn)], axis=-1)


def mode_seismograms(
    patches: Sequence[Patch],
    slips: Callable[[Floats], Complexes],
    paths: Sequence[Path],
    span_s: float,
) -> Floats:
    """Displacement as `[path, east/north/up, sample]`, in even steps over a span from the origin.

    `slips` gives the spectra of slip rate at some frequencies, as `slip_spectra` does.
    """
    hz = fft.rfftfreq(_MODE_SAMPLES, span_s / _MODE_SAMPLES)
    wanted = [(path, heading_deg) for path in paths for heading_deg in (90.0, 0.0, None)]
    total, (lumps, weights) = np.zeros((len(wanted), len(hz)), complex), _lumped(patches, slips(hz))
    for own, spectra in _by_modes(lumps, wanted, span_s):
        total += np.einsum("npsf,psf->nf", spectra, weights[own])
    return np.asarray(fft.irfft(total).reshape(len(paths), 3, -1))


def _lumped(patches: Sequence[Patch], slips: Complexes) -> tuple[list[Patch], Complexes]:
    """Neighbours at one depth as the middle one of them, with the slip that gives their moment."""
    points, groups = _Points.of(patches, 1, _DEPTH_STEP_OF_MODES), defaultdict(list)
    for n, (p, (depth_km,)) in enumerate(zip(patches, points.depths_km, strict=True)):
        facing = p.strike_deg // _LUMP_TURN_DEG, p.dip_deg // _LUMP_TURN_DEG
        groups[depth_km, p.latitude // _LUMP_DEG, p.longitude // _LUMP_DEG, facing].append(n)
    sizes = np.array([p.rigidity_pa * p.length_km * p.width_km for p in patches])
    middles = {own[len(own) // 2]: own for own in groups.values()}
    summed = [np.tensordot(sizes[own] / sizes[n], slips[own], 1) for n, own in middles.items()]
    return [patches[n] for n in middles], np.array(summed)


@cache
def _earth(span_s: float) -> LongPeriods:
    """With the overtones: at these periods S and its multiples arrive among the Love waves."""
    return LongPeriods(np.arange(_MODE_SAMPLES) * span_s / _MODE_SAMPLES)


def _by_modes(
    patches: Sequence[Patch], wanted: Sequence[tuple[Path, float | None]], span_s: float
) -> Iterator[tuple[Flags, Complexes]]:
    """The subfaults at each depth, and their spectra along each wanted path and heading.

    The waves are so long that a subfault is a point.
    """
    points, fading = _Points.of(patches, 1, _DEPTH_STEP_OF_MODES), _fading(_MODE_SAMPLES, 0.9, 1.0)
    views = {path: np.array(points.seen_from(path))[..., 0] for path in dict(wanted)}
    for depth_km in np.unique(points.depths_km):
        own = points.depths_km[:, 0] == depth_km
        distances, azimuths, _ = np.concatenate([view[:, own] for view in views.values()], axis=1)
        elements = _earth(span_s).elements(depth_km, distances, azimuths)
        by_path = dict(zip(views, np.split(elements, len(views)), strict=True))
        along = (
            np.einsum("pc,pcet->pet", _pointing(heading_deg, views[path][2, own]), by_path[path])
            for path, heading_deg in wanted
        )
        yield own, fft.rfft(np.array([points.tensors[own] @ each for each in along]) * fading)


def _surface(patches: Sequence[Patch], traces: Sequence[Trace]) -> Greens:
    frame, hz = traces[0].frame, traces[0].frame.padded_hz
    out = np.empty((len(traces), len(patches), 2, len(hz)), np.complex64)
    wanted = [(trace.path, trace.heading_deg) for trace in traces]
    for own, spectra in _by_modes(patches, wanted, 2 * frame.span_s):
        out[:, own] = spectra[..., : len(hz)] * (2 * len(hz) / _MODE_SAMPLES)
    firsts_s = np.array([trace.due_s - frame.lead_s for trace in traces])[:, None, None, None]
    out *= frame.low_pass(hz) * frame.high_pass(hz) * np.exp(2j * np.pi * hz * firsts_s)
    return out


def _near(
    patches: Sequence[Patch],
    origin: Origin,
    speed_km_s: float,
    model: VelocityModel,
    traces: Sequence[Trace],
) -> Greens:
    frame, paths = traces[0].frame, list(dict.fromkeys(trace.path for trace in traces))
    points = _Points.of(patches, _points_a_side(patches, paths))
    views = {path: points.seen_from(path) for path in paths}
    ranges_km = {path: np.radians(view[0]) * sphere.RADIUS_KM for path, view in views.items()}
    count = 2 * len(frame.padded_hz)
    sampling = Sampling(2 * frame.span_s / count, count)
    depths_km, rows = np.unique(points.depths_km, return_inverse=True)
    rows = rows.reshape(points.depths_km.shape)
    bank = _bank(model, depths_km, np.array(list(ranges_km.values())), sampling)
    # A subfault's moment is shared out by rigidity, since its points slip alike.
    stiffness = np.array([rigidity_pa(model, depth_km) for depth_km in depths_km])[rows]
    shares = stiffness / stiffness.sum(axis=1, keepdims=True)
    level_km = sphere.distance_km(
        origin.latitude, origin.longitude, points.latitudes, points.longitudes
    )
    fronts_s = np.hypot(level_km, points.depths_km - origin.depth_km) / speed_km_s
    fronts_s -= fronts_s.mean(axis=1, keepdims=True)
    spectra = np.zeros((len(traces), len(patches), 2, len(sampling.s)), np.complex64)
    for row in range(len(depths_km)):
        own = rows == row
        cells = np.nonzero(own)[0]
        delays = shares[own, None, None] * np.exp(-sampling.s * fronts_s[own, None, None])
        terms = bank.at(
            np.concatenate([ranges_km[path][own] for path in paths]), slice(row, row + 1)
        )
        by_path = dict(zip(paths, np.split(terms[0], len(paths)), strict=True))
        for n, trace in enumerate(traces):
            _, azimuths, onward = (each[own] for each in views[trace.path])
            each = np.einsum(
                "pc,pcet->pet", _pointing(trace.heading_deg, onward), radiation(azimuths)
            )
            np.add.at(
                spectra[n], cells, (points.tensors[cells] @ each) @ by_path[trace.path] * delays
            )
    spectra *= np.array([_filtering(trace.frame, sampling) for trace in traces])[:, None, None]
    # Only the frame itself is wanted, and the end of the padding is not to be trusted.
    fading = _fading(count, 0.55, 0.7)
    return np.array(
        [fft.rfft(sampling.records(own) * fading)[..., :-1] for own in spectra], np.complex64
    )


def _points_a_side(patches: Sequence[Patch], paths: Sequence[Path]) -> int:
    centres = _Points.of(patches, 1)
    level_km = np.radians([centres.seen_from(path)[0] for path in paths]) * sphere.RADIUS_KM
    size_km = max(max(patch.length_km, patch.width_km) for patch in patches)
    wanted = math.ceil(1.5 * size_km / np.hypot(level_km, centres.depths_km).min())
    return min(max(wanted, _FEWEST_POINTS), _MOST_POINTS)


def _bank(model: VelocityModel, depths_km: Floats, ranges_km: Floats, sampling: Sampling) -> Bank:
    """Each mesh has depths and a sampling of its own, so there is nothing to gain by a cache."""
    grid = distance_grid(Medium.of(model, 0.0), 1.2 * ranges_km.max(), sampling)
    first, last = np.searchsorted(grid, [ranges_km.min(), ranges_km.max()])
    grid = grid[max(first - _SPLINE_MARGIN, 0) : last + _SPLINE_MARGIN]
    spectra = dynamic_greens(model, depths_km, grid, sampling)
    return Bank(grid, spectra.astype(np.complex64))


def _filtering(frame: Frame, sampling: Sampling) -> NDArray[np.complex128]:
    """A step in moment, the frame's lead and both its filters, at the sampling's damped
    frequencies. The low-pass has no formula there, so its response in time is damped instead."""
    s = sampling.s
    lags_s = fft.fftfreq(sampling.count, 1 / sampling.duration_s)
    ringing = fft.irfft(frame.low_pass(s.imag / (2 * np.pi)))
    low_pass = fft.rfft(ringing * np.exp(-s.real[0] * lags_s))
    return np.asarray(low_pass * frame.high_pass(s / (2j * np.pi)) * np.exp(-s * frame.lead_s) / s)


def _fading(count: int, whole: float, gone: float) -> Floats:
    """A taper that falls between these shares of a record."""
    left = np.clip((gone - np.arange(count) / count) / (gone - whole), 0, 1)
    return np.asarray(np.sin(np.pi / 2 * left) ** 2)
