"""The teleseismic P and SH waves of a slip model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from processing.arrays import Complexes, Floats
from processing.earth.sphere import bearings
from processing.errors import InputError
from processing.rupture.kinematic.crust import crust_down_to
from processing.rupture.kinematic.greens import Source, radiation, reception
from processing.rupture.kinematic.pulses import pulse_spectrum, pulse_table, slip_vectors
from processing.rupture.kinematic.rays import FARTHEST_DEG, NEAREST_DEG, trace_ray
from processing.slip_models import SlipModel

# Attenuation leaves little above this. The spectra are tapered from 60% of it.
_HIGHEST_HZ = 1.0
_BEFORE_S, _AFTER_S = 40.0, 80.0

PulseSpectra = Callable[[Floats], Complexes]


@dataclass(frozen=True, eq=False)
class Seismogram:
    """A station's displacement in metres, `[east/north/up, sample]`, from the origin time on."""

    displacement_m: Floats
    p_time_s: float
    s_time_s: float
    back_azimuth_deg: float


def front_speed_km_s(model: SlipModel, reach_km: Floats) -> float:
    """From the hypocentre to the subfaults, weighted by their moments."""
    moments = np.array(model.moments_nm)
    return float(moments @ reach_km / max(moments @ pulse_table(model)[0, :, 0], 1.0))


def source_of(model: SlipModel) -> Source:
    """Of a model with a hypocentre and pulses. Its front crosses each patch at the mean speed."""
    if not (model.pulses and model.origin):
        raise InputError("Waveforms need a slip model with a hypocentre and rupture times.")
    crust = crust_down_to(max(p.depth_km + p.width_km / 2 for p in model.patches), model.crust)
    speed = front_speed_km_s(model, Source.of(model.patches, model.origin, crust, 1.0).reach_km)
    return Source.of(model.patches, model.origin, crust, min(max(speed, 1.0), 6.0))


def lasting_s(model: SlipModel, source: Source) -> float:
    """The longest that its waves can last at a station."""
    ends = pulse_table(model).sum(axis=0)[np.array(model.moments_nm) > 0]
    return float(ends.max() + source.path_spread_s)


def slip_spectra(model: SlipModel, hz: Floats, shapes: PulseSpectra | None = None) -> Complexes:
    """Of slip rate, as `[patch, strike/dip slip, frequency]`."""
    starts, rises, falls = pulse_table(model)
    pulses = shapes(hz) if shapes else pulse_spectrum(hz, rises, falls)
    histories = pulses * np.exp(-2j * np.pi * hz * starts)
    return np.asarray(slip_vectors(model)[..., None] * histories[:, None])


def seismograms(
    model: SlipModel,
    places: Sequence[tuple[float, float]],
    step_s: float = 0.2,
    length_s: float = 1800.0,
    pulse_spectra: PulseSpectra | None = None,
) -> list[Seismogram]:
    """For each latitude and longitude: P, and the SH parts of S and ScS, with their depth phases.

    There is no SV, PP, surface wave or noise. `pulse_spectra` replaces the cosine pulses: given
    frequencies, it returns `[patch, frequency]` for unit slip that starts at time zero.
    """
    source = source_of(model)
    origin = source.origin
    distances = [bearings(origin.latitude, origin.longitude, *place)[0] for place in places]
    if not all(NEAREST_DEG <= distance <= FARTHEST_DEG for distance in distances):
        raise InputError(f"Stations must be {NEAREST_DEG:.0f}° to {FARTHEST_DEG:.0f}° away.")
    span_s = _BEFORE_S + lasting_s(model, source) + _AFTER_S
    count = fft.next_fast_len(math.ceil(span_s / step_s), real=True)
    highest_hz = min(_HIGHEST_HZ, 0.5 / step_s)
    hz = fft.rfftfreq(count, step_s)
    hz = hz[hz <= highest_hz]
    weights = slip_spectra(model, hz, pulse_spectra) * (low_pass(hz, highest_hz) / step_s)
    made = []
    for place in places:
        motion = np.zeros((3, round(length_s / step_s)))
        rays = [trace_ray(phase, origin, *place) for phase in ("P", "S", "ScS")]
        for ray in rays:
            first = math.floor((ray.time_s - _BEFORE_S) / step_s)
            wave = np.einsum("psf,psf->f", radiation(source, ray, hz[1], len(hz)), weights)
            wave *= np.exp(-2j * np.pi * hz * (ray.time_s - first * step_s))
            room = motion[:, first : first + count]
            room += fft.irfft(reception(ray, hz) * wave, count)[:, : room.shape[1]]
        onward = math.radians(rays[0].back_azimuth_deg + 180)
        sin, cos = math.sin(onward), math.cos(onward)
        turned = np.array([[sin, cos, 0], [cos, -sin, 0], [0, 0, 1]]) @ motion
        made.append(Seismogram(turned, rays[0].time_s, rays[1].time_s, rays[0].back_azimuth_deg))
    return made


def low_pass(hz: Floats, highest_hz: float) -> Floats:
    """A gain with no phase: 1 up to 60% of this frequency, a half at 80%, and nothing above it."""
    return np.asarray(np.sin(np.pi / 2 * np.clip((1 - hz / highest_hz) / 0.4, 0, 1)) ** 2)
