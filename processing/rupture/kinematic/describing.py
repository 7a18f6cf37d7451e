"""A slip model set beside the data: its figures, its fits, and what should make a reader wary."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Floats, Rows
from processing.earth import sphere
from processing.earth.sphere import azimuthal_gap_deg
from processing.greens.static_faults import layered_displacements
from processing.magnitude.moment import moment_magnitude
from processing.remarks import Remark, remark
from processing.rupture.kinematic.pulses import duration_s, slip_vectors
from processing.rupture.kinematic.results import Kind, KinematicResult, kind_of
from processing.rupture.kinematic.synthetics import front_speed_km_s, source_of
from processing.rupture.kinematic.traces import Trace
from processing.rupture.medium import with_doubt_of_rock
from processing.rupture.stress import stress_drop_pa
from processing.rupture.vectors import Vectors
from processing.settings import Settings
from processing.slip_models import SlipModel, mean_plane
from processing.solutions import Magnitude, MagnitudeType, Method, Rupture
from processing.wave_fits import WaveFit

# Rigidity and dip trade off with the moment, and no fit reveals by how much.
_MAGNITUDE_ERROR = 0.1
_FEW_TRACES = 8
_DRAWN_EVERY = {Kind.BODY: 2, Kind.SURFACE: 4, Kind.NEAR: 4}
_POOR_WAVE_FIT, _POOR_STATIC_FIT = 0.5, 0.8


def wave_fits(traces: Sequence[Trace], shifts: Rows, modelled_m: Floats) -> tuple[WaveFit, ...]:
    """`modelled_m` is as it is compared. Enough samples are kept for drawing."""
    fits = []
    for trace, shift, modelled in zip(traces, shifts, modelled_m, strict=True):
        observed, frame, stride = trace.observed(shift), trace.frame, _DRAWN_EVERY[trace.kind]
        first, last = np.flatnonzero(trace.window)[[0, -1]]
        kept = np.arange(first - 1, last + 1, stride)
        decimals = 3 - math.floor(math.log10(np.abs(observed).max()))
        drawn = np.array([observed, modelled])[:, kept].round(decimals).tolist()
        zero_s = 0.0 if trace.kind is Kind.BODY else trace.due_s
        fits.append(
            WaveFit(
                station=trace.station,
                component=trace.wave,
                distance_km=round(trace.path.distance_km, 1),
                azimuth_deg=round(trace.path.azimuth_deg, 1),
                start_s=round(zero_s + float(frame.times_s[kept[0]]), 2),
                step_s=stride * frame.step_s,
                observed_m=tuple(drawn[0]),
                modelled_m=tuple(drawn[1]),
                variance_reduction=float(
                    1 - ((observed - modelled) ** 2).sum() / (observed @ observed)
                ),
                shift_s=round(trace.late_s + float(shift) * frame.step_s, 2),
                channel=trace.channel,
            )
        )
    return tuple(fits)


def describe(
    model: SlipModel,
    vectors: Vectors,
    waves: tuple[WaveFit, ...],
    traces: Sequence[Trace],
    settings: Settings,
    magnitude_spread: float = 0.0,
) -> KinematicResult:
    rupture = _rupture(model, vectors, waves, magnitude_spread, settings.slip_edge_fraction)
    result = KinematicResult(model, with_doubt_of_rock(rupture), waves)
    if model.pulses:
        lengths = [pulse.duration_s for pulse in model.pulses]
        rise_s = float(np.average(lengths, weights=model.moments_nm))
        speed = front_speed_km_s(model, source_of(model).reach_km) if model.origin else None
        result = replace(result, duration_s=duration_s(model), speed_km_s=speed, rise_time_s=rise_s)
    bands = {t.kind: t.frame.band_hz for t in sorted(traces, key=lambda t: -t.frame.lowest_hz)}
    distant = [trace.path.azimuth_deg for trace in traces if trace.kind is not Kind.NEAR]
    result = replace(
        result,
        gap_deg=azimuthal_gap_deg(distant) if distant else None,
        band_hz=bands.get(Kind.BODY),
        surface_band_hz=bands.get(Kind.SURFACE),
        near_band_hz=bands.get(Kind.NEAR),
    )
    return result.noting(remarks=tuple(_cautions(result, settings)))


def _rupture(
    model: SlipModel,
    vectors: Vectors,
    waves: tuple[WaveFit, ...],
    magnitude_spread: float,
    edge_fraction: float,
) -> Rupture:
    slips, lengths, widths = np.array(
        [(p.slip_m, p.length_km, p.width_km) for p in model.patches]
    ).T
    slipped = slips >= edge_fraction * slips.max()
    length_km = width_km = 0.0
    first = 0
    for segment in model.segments:
        part = slice(first, first := first + segment.rows * segment.columns)
        rows, columns = np.nonzero(slipped[part].reshape(segment.rows, segment.columns))
        if len(rows):
            length_km += float((np.ptp(columns) + 1) * lengths[part].mean())
            width_km = max(width_km, float((np.ptp(rows) + 1) * widths[part].mean()))
    explained = float(np.mean([fit.variance_reduction for fit in waves])) if waves else 0.0
    modelled = _offsets(model, vectors)
    stations = len(vectors) + len({fit.station for fit in waves})
    error, plane = math.hypot(_MAGNITUDE_ERROR, magnitude_spread), mean_plane(model.patches)
    return Rupture(
        method=Method.KINEMATIC,
        magnitude=Magnitude(
            MagnitudeType.KINEMATIC, moment_magnitude(model.moment_nm), error, stations
        ),
        moment_nm=model.moment_nm,
        length_km=length_km,
        width_km=width_km,
        mean_slip_m=float(np.average(slips[slipped], weights=(lengths * widths)[slipped])),
        peak_slip_m=float(slips.max()),
        variance_reduction=vectors.variance_reduction(modelled) if len(vectors) else explained,
        plane=plane,
        patches=model.patches,
        columns=model.segments[0].columns,
        fits=vectors.fits(modelled),
        stress_drop_pa=stress_drop_pa(model.patches, plane, edge_fraction),
        medium=model.medium,
    )


def _offsets(model: SlipModel, vectors: Vectors) -> Floats:
    """Each patch is worked out in a flat frame of its own, so they need form no mesh."""
    total = np.zeros((len(vectors), 3))
    for p, slip in zip(model.patches if len(vectors) else (), slip_vectors(model), strict=False):
        places = p.latitude, p.longitude, vectors.latitudes, vectors.longitudes
        fault = np.array([[0, 0, p.depth_km, p.strike_deg, p.dip_deg, p.length_km, p.width_km]])
        unit = layered_displacements(*sphere.to_local_km(*places), fault, model.medium)
        x, y, up = (unit[0] @ slip).T
        level = (x + 1j * y) * np.exp(1j * np.radians(sphere.convergence_deg(*places)))
        total += np.column_stack([level.real, level.imag, up])
    return total


def _cautions(result: KinematicResult, settings: Settings) -> Iterator[Remark]:
    if result.gap_deg is not None and result.gap_deg > settings.teleseismic_gap_deg:
        yield remark(
            "The teleseismic stations leave an azimuthal gap of {degrees}°, so they place slip"
            " poorly in that direction.",
            degrees=round(result.gap_deg),
        )
    timing = [fit for fit in result.waves if kind_of(fit.component) is not Kind.SURFACE]
    if result.waves and len(timing) < _FEW_TRACES:
        yield remark(
            "So few body waves and near-field traces ({count}) hardly constrain the timing.",
            count=len(timing),
        )
    waves, static = result.wave_variance_reduction, result.static_variance_reduction
    if waves is not None and waves < _POOR_WAVE_FIT:
        yield remark(
            "The model explains only {share}% of the waveforms: do not rely on it.",
            share=round(100 * max(waves, 0)),
        )
    for group in result.groups:
        if (
            group.kind is Kind.NEAR
            and len(result.groups) > 1
            and group.variance_reduction < _POOR_WAVE_FIT
        ):
            yield remark(
                "The model explains only {share}% of the near field. Check the velocity model.",
                share=round(100 * max(group.variance_reduction, 0)),
            )
    if static is not None and static < _POOR_STATIC_FIT:
        yield remark(
            "The model explains only {share}% of the offsets: do not rely on it.",
            share=round(100 * max(static, 0)),
        )
