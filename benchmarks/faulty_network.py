"""A made-up network that records double couples, and the faults that can be put into any record.

Nothing of it is known to the checks: each site has its own amplification, delays and small turn,
the rock is not the model's, and the waves are scattered.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from processing.earth.sphere import from_local_km
from processing.earth.velocity import Layer, VelocityModel
from processing.origins import Origin
from processing.packets import Packet
from processing.response import counts_per
from processing.stations import Channel, Quantity, Station

MODEL = VelocityModel((Layer(0.0, 6.0, 3.5),))
START = 1_600_041_600.0
RATE_HZ = 50.0
SEISMOMETER = Channel(
    "*", Quantity.VELOCITY, 6e8, poles=((-0.037, 0.037), (-0.037, -0.037)), zeros=((0, 0), (0, 0))
)
_CENTRE = 17.5, -99.5
_BEFORE_S, _SAMPLES = 30.0, 6000

Fault = Callable[[Packet], Packet]


def scaled(factor: float, letters: str = "") -> Fault:
    return lambda t: (
        replace(t, counts=t.counts * factor) if t.channel[-1] in (letters or t.channel) else t
    )


def shifted(seconds: float) -> Fault:
    return lambda trace: replace(trace, start=trace.start + seconds)


def swapped(trace: Packet) -> Packet:
    letter = trace.channel[-1].translate(str.maketrans("NE12", "EN21"))
    return replace(trace, channel=trace.channel[:-1] + letter)


def with_faults(traces: Sequence[Packet], faults: dict[str, Fault]) -> list[Packet]:
    """`faults` are by station code."""
    return [faults.get(t.channel.split(".")[1], lambda same: same)(t) for t in traces]


@dataclass(frozen=True)
class _Site:
    km: np.ndarray
    softness: float
    resonance_hz: float
    delay_s: float
    vp_over_vs: float
    turn_deg: float
    noise_m_s: float


class Network:
    def __init__(self, seed: int, count: int = 12, across_km: float = 80.0) -> None:
        self._random = random = np.random.default_rng(seed)
        self._across_km = across_km
        self._speeds = 6.0 * random.normal(1, 0.02) / np.array([1, random.normal(1.73, 0.03)])
        self._sites, self.stations = [], []
        for number in range(count):
            east, north = random.uniform(-0.5, 0.5, 2) * across_km
            softness = random.normal(0, 0.25)
            self._sites.append(
                _Site(
                    km=np.array([north, east, 0.0]),
                    softness=softness,
                    resonance_hz=10 ** random.uniform(0, 0.9),
                    delay_s=0.4 * softness + random.normal(0, 0.1),
                    vp_over_vs=random.uniform(1.7, 2.6),
                    turn_deg=random.normal(0, 6),
                    noise_m_s=10 ** random.normal(-7.3 + softness, 0.3),
                )
            )
            place = map(float, from_local_km(*_CENTRE, east, north))
            self.stations.append(Station(f"S{number:02}", *place, "XX", channels=(SEISMOMETER,)))

    def earthquake(self, time: float) -> tuple[Origin, list[Packet]]:
        """Its true origin, and two minutes of every channel."""
        random = self._random
        north, east = random.uniform(-0.6, 0.6, 2) * self._across_km
        source = np.array([north, east, random.uniform(4, 25)])
        normal, slip, _ = Rotation.from_quat(random.normal(size=4)).as_matrix()
        tensor = np.outer(normal, slip) + np.outer(slip, normal)
        magnitude = 1.8 + self._across_km / 200 + random.exponential(0.5)
        traces = [
            Packet(f"{station.id}..HH{letter}", time - _BEFORE_S, RATE_HZ, counts)
            for station, site in zip(self.stations, self._sites, strict=True)
            for letter, counts in zip(
                "NEZ", self._counts(site, source, tensor, magnitude), strict=True
            )
        ]
        latitude, longitude = map(float, from_local_km(*_CENTRE, east, north))
        return Origin(time, latitude, longitude, float(source[2])), traces

    def _counts(
        self, site: _Site, source: np.ndarray, tensor: np.ndarray, magnitude: float
    ) -> np.ndarray:
        random, times = self._random, np.arange(_SAMPLES) / RATE_HZ - _BEFORE_S
        km = float(np.linalg.norm(site.km - source))
        ray = (site.km - source) / km
        travel_s = km / self._speeds * random.normal(1, 0.01)
        travel_s += site.delay_s * np.array([1, site.vp_over_vs])
        p = ray @ tensor @ ray
        # Slow rock near the surface steepens the ray, and uneven rock bends it.
        turn = Rotation.from_euler("z", site.turn_deg + random.normal(0, 8), degrees=True)
        motions = p * turn.apply(ray * [0.7, 0.7, 1] - [0, 0, 0.4]), 5 * (tensor @ ray - p * ray)
        ground = np.zeros((3, _SAMPLES))
        for motion, arrival_s, size in zip(motions, travel_s, (1, 5), strict=True):
            after = np.maximum(times - arrival_s, 0)
            coda = (1 - np.exp(-after / 0.3)) * np.exp(-after / (1 + km / 30))
            ground += 0.04 * size * coda * random.normal(size=ground.shape)
            ground[:, np.searchsorted(times, arrival_s)] += motion
        hz = fft.rfftfreq(_SAMPLES, 1 / RATE_HZ)[1:]
        s, corner = 1j * hz, 10 ** (2.0 - 0.4 * magnitude)
        # Brune's pulse in velocity, through causal filters for absorption and the site's resonance.
        pulse = s / (1 + s / corner) ** 2 / (1 + s * (0.04 + km / 1500)) ** 2
        ringing = (s / site.resonance_hz) / (
            1 + s / site.resonance_hz + (s / site.resonance_hz) ** 2
        )
        share = np.array([[1.0], [1.0], [0.6]])
        amplified = 10 ** (share * site.softness) * (
            1 + share * 3 * max(site.softness, 0) * ringing
        )
        size = 10 ** (1.3 * magnitude - 5.6 + random.normal(0, 0.1)) / km
        velocity = fft.rfft(ground * [[1], [1], [-0.7]])[:, 1:] * pulse * amplified * size
        velocity += fft.rfft(random.normal(0, site.noise_m_s, ground.shape))[:, 1:]
        counts = velocity * counts_per(Quantity.VELOCITY, SEISMOMETER, hz)
        return np.asarray(fft.irfft(np.pad(counts, ((0, 0), (1, 0)))).round().astype(np.int32))
