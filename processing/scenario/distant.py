"""What broadband stations 30° to 90° away would record of a made-up earthquake."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve, resample

from processing.arrays import Complexes, Floats
from processing.earth import sphere
from processing.earth.places import nearest_place
from processing.earth.sphere import bearings
from processing.origins import Origin
from processing.packets import Packet
from processing.recording import Recording
from processing.rupture.kinematic.long_greens import mode_seismograms
from processing.rupture.kinematic.rays import FARTHEST_DEG, NEAREST_DEG
from processing.rupture.kinematic.results import LOVE
from processing.rupture.kinematic.surface_records import GROUP_KM_S
from processing.rupture.kinematic.synthetics import Seismogram, seismograms, slip_spectra
from processing.rupture.kinematic.traces import Path
from processing.scenario.pulses import yoffe_spectrum
from processing.scenario.simulation import as_traces, random_at
from processing.scenario.sites import NETWORK, Post
from processing.scenario.source import Earthquake
from processing.stations import ANY, Channel, Quantity, Station

# The pole and zero cancel. They say that the response is flat, and not that it is unknown.
_SEISMOMETER = Channel(ANY, Quantity.VELOCITY, 1e9, poles=((-1.0, 0.0),), zeros=((-1.0, 0.0),))
_RATE_HZ = 10
# A record lasts this long after the slowest Rayleigh waves.
_LAST_KM_S, _AFTER_S = 3.6, 400
_MODES_S = 4096.0
_BEFORE_LOVE_S = np.array([150.0, 30.0])
_SECTORS = 24
_DISTANCES_DEG = (45.0, 75.0, 60.0)
# An ordinary station, between Peterson's low and high noise models.
_MICROSEISM_M_S, _MICROSEISM_HZ = 4e-7, 0.16
_FLOOR_M_S = 1e-8
# What a one-dimensional Earth leaves out: each station's own delay, gain and scattered coda.
_P_DELAY_S, _S_OVER_P_DELAY = 0.5, 3.0
_GAIN_SCATTER, _PATH_SCATTER = 0.1, 0.004
_CODA_SHARE, _CODA_S = 0.1, 12.0


def _is_distant(origin: Origin, latitude: float, longitude: float) -> bool:
    distance_deg, _ = bearings(origin.latitude, origin.longitude, latitude, longitude)
    return bool(NEAREST_DEG <= distance_deg <= FARTHEST_DEG)


def distant_posts(origin: Origin, posts: Sequence[Post]) -> tuple[Post, ...]:
    """Those of the posts that stand 30° to 90° away or, if none does, imagined ones."""
    own = [
        post
        for post in posts
        if post.records and _is_distant(origin, post.latitude, post.longitude)
    ]
    taken = {post.code for post in posts}
    return tuple(own or (post for post in _world_posts(origin) if post.code not in taken))


def _world_posts(origin: Origin) -> tuple[Post, ...]:
    """Up to 24 imagined stations all round. Each stands in a town, so oceans leave real gaps."""
    places: list[tuple[float, float]] = []
    for sector in range(_SECTORS):
        azimuth = 2 * math.pi * sector / _SECTORS
        for turn in range(len(_DISTANCES_DEG)):
            arc = math.radians(_DISTANCES_DEG[(sector + turn) % len(_DISTANCES_DEG)])
            away_km = sphere.RADIUS_KM * arc * np.array([math.sin(azimuth), math.cos(azimuth)])
            wanted = sphere.from_local_km(origin.latitude, origin.longitude, *away_km)
            town = nearest_place(*map(float, wanted)).town
            place = town.latitude, town.longitude
            if _is_distant(origin, *place) and place not in places:
                places.append(place)
                break
    return tuple(Post(f"TEL{number:02}", *place) for number, place in enumerate(places, 1))


def simulate_distant(
    quake: Earthquake, posts: Sequence[Post], seed: int, noise: float = 1.0
) -> Recording:
    """Body and surface waves as velocity at 10 Hz (`BH?`), from the origin time on.

    `noise` multiplies the microseisms, and each station's delays, gain error and coda.
    """
    model, origin = quake.model(), quake.source.origin
    stations = tuple(
        Station(post.code, post.latitude, post.longitude, NETWORK, channels=(_SEISMOMETER,))
        for post in posts
    )
    if not stations:
        return Recording((), ())

    def pulses(hz: Floats) -> Complexes:
        return yoffe_spectrum(hz, quake.rise_s[:, None])

    paths = [Path.of(origin, station) for station in stations]
    farthest_km = max(path.distance_km for path in paths)
    length_s = 100 * math.ceil((farthest_km / _LAST_KM_S + 1.5 * quake.end_s + _AFTER_S) / 100)
    places = [(post.latitude, post.longitude) for post in posts]
    bodies = seismograms(model, places, 1 / _RATE_HZ, length_s, pulses)
    modes = mode_seismograms(
        model.patches, lambda hz: slip_spectra(model, hz, pulses), paths, _MODES_S
    )
    traces: list[Packet] = []
    for path, body, ringing in zip(paths, bodies, modes, strict=True):
        code = path.station.code
        random = random_at(seed, code)
        slowness = 1 + noise * _PATH_SCATTER * random_at(seed, code, 2).standard_normal()
        surface = _surface_waves(ringing, path, slowness, body.displacement_m.shape[1])
        velocity = _through_a_real_earth(body, surface, noise, random)
        velocity += noise * _background(velocity.shape[1], random)
        traces += as_traces(f"{NETWORK}.{code}..BH", origin.time, _RATE_HZ, velocity, _SEISMOMETER)
    return Recording(stations, tuple(traces))


def _surface_waves(ringing_m: Floats, path: Path, slowness: float, count: int) -> Floats:
    """Velocity. The modes come in with the Love waves, since rays give what is earlier."""
    coarse = resample(ringing_m, 8 * ringing_m.shape[1], axis=1)
    times_s = np.linspace(0, _MODES_S, coarse.shape[1], endpoint=False)
    due_s = path.distance_km / GROUP_KM_S[LOVE]
    coarse *= np.sin(np.pi / 2 * np.interp(times_s, due_s - _BEFORE_LOVE_S, (0, 1))) ** 2
    motion = CubicSpline(times_s * slowness, coarse, axis=1, extrapolate=False)
    return np.nan_to_num(motion(np.arange(count) / _RATE_HZ, 1))


def _through_a_real_earth(
    made: Seismogram, surface: Floats, noise: float, random: np.random.Generator
) -> Floats:
    """Velocity, late or early, too large or too small, and with a coda on every component."""
    velocity = np.gradient(made.displacement_m, 1 / _RATE_HZ, axis=1)
    delay = noise * _P_DELAY_S * _RATE_HZ * random.standard_normal()
    between = round((made.p_time_s + 2 * made.s_time_s) / 3 * _RATE_HZ)
    velocity[:, :between] = np.roll(velocity[:, :between], round(delay), axis=1)
    velocity[:, between:] = np.roll(velocity[:, between:], round(_S_OVER_P_DELAY * delay), axis=1)
    velocity += surface
    velocity *= math.exp(noise * _GAIN_SCATTER * random.standard_normal())
    fading = np.exp(-np.arange(4 * _CODA_S * _RATE_HZ) / (_CODA_S * _RATE_HZ))
    echoes = random.standard_normal((3, 3, len(fading))) * fading / np.linalg.norm(fading)
    coda = fftconvolve(velocity[None], echoes, axes=2).sum(axis=1)[:, : velocity.shape[1]]
    return np.asarray(velocity + noise * _CODA_SHARE * coda)


def _background(count: int, random: np.random.Generator) -> Floats:
    """The ocean's microseisms, an octave wide, over a white floor."""
    hz = fft.rfftfreq(count, 1 / _RATE_HZ)
    peak = np.exp(-0.5 * (np.log2(np.maximum(hz, 1e-6) / _MICROSEISM_HZ) / 0.5) ** 2)
    swell, floor = random.standard_normal((2, 3, count))
    swell = fft.irfft(fft.rfft(swell) * peak, count)
    return np.asarray(_MICROSEISM_M_S * swell / swell.std() + _FLOOR_M_S * floor)
