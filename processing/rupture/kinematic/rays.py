"""Rays from a hypocentre to stations 30° to 90° away, through ak135."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from processing.earth.sphere import bearings
from processing.origins import Origin

NEAREST_DEG, FARTHEST_DEG = 30.0, 90.0


class Wave(StrEnum):
    """P on the vertical component, or S on the transverse."""

    P = "P"
    SH = "SH"


@dataclass(frozen=True)
class Ray:
    """`slowness_s_rad` is dT/dΔ, and `bend_s_rad2` its own derivative, which sets the spreading."""

    wave: Wave
    latitude: float
    longitude: float
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float
    time_s: float
    slowness_s_rad: float
    bend_s_rad2: float


def trace_ray(phase: str, origin: Origin, latitude: float, longitude: float) -> Ray:
    """Of `P`, `S` or `ScS`, to a station from `NEAREST_DEG` to `FARTHEST_DEG` away."""
    distance, azimuth = map(float, bearings(origin.latitude, origin.longitude, latitude, longitude))
    _, back_azimuth = bearings(latitude, longitude, origin.latitude, origin.longitude)
    time = _curves(_depth_km(origin))[phase]
    arc = math.radians(distance)
    along = (float(time.deriv(order)(arc)) for order in range(3))
    wave = Wave.P if phase == "P" else Wave.SH
    return Ray(wave, latitude, longitude, distance, azimuth, float(back_azimuth), *along)


def bounce_time_s(ray: Ray, origin: Origin) -> float:
    """When PP or SS arrives, which is not modelled. A deep source near by may have none."""
    phase = _phases(_depth_km(origin))["PP" if ray.wave is Wave.P else "SS"]
    beyond = phase.dist - math.radians(ray.distance_deg)
    at = np.flatnonzero(beyond[:-1] * beyond[1:] <= 0)
    return float((phase.time[at] - beyond[at] * phase.ray_param[at]).min(initial=math.inf))


def _depth_km(origin: Origin) -> float:
    return round(max(origin.depth_km, 0.0), 1)


@lru_cache(maxsize=4)
def _phases(depth_km: float) -> dict[str, Any]:
    # TauP loads matplotlib, which an inversion of offsets alone need not wait for.
    from obspy.taup.seismic_phase import SeismicPhase
    from obspy.taup.tau_model import TauModel

    model = TauModel.from_file("ak135").depth_correct(depth_km)
    return {name: SeismicPhase(name, model) for name in ("P", "S", "ScS", "PP", "SS")}


@lru_cache(maxsize=4)
def _curves(depth_km: float) -> dict[str, Polynomial]:
    """Smooth travel-time curves. TauP's own have kinks, which would make the spreading jump."""
    curves = {}
    for name in ("P", "S", "ScS"):
        phase = _phases(depth_km)[name]
        order = np.argsort(phase.ray_param)
        arcs, times, slownesses = phase.dist[order], phase.time[order], phase.ray_param[order]
        # Rays that turn in the lower mantle come first; the triplications follow them.
        shallow = np.cumsum(np.degrees(arcs) < NEAREST_DEG - 3) > 0
        kept = (np.degrees(arcs) < FARTHEST_DEG + 3) & (~shallow | (name == "ScS"))
        even = np.linspace(arcs[kept].min(), arcs[kept].max(), 200)
        rising = np.argsort(arcs[kept])
        slowness = np.interp(even, arcs[kept][rising], slownesses[kept][rising])
        time = Polynomial.fit(even, slowness, 5).integ()
        curves[name] = time + float(np.median(times[kept] - time(arcs[kept])))
    return curves
