"""The S-wave displacement spectrum of one accelerometer or seismometer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads a subpackage when it is first used

from processing.arrays import Floats
from processing.detection.clipping import first_clipped
from processing.detection.picking.records import is_vertical
from processing.magnitude.spectral import windows
from processing.magnitude.spectral.site import HORIZONTAL_SHARE, VERTICAL_SHARE
from processing.magnitude.spectral.windows import Arrivals
from processing.packets import Packet
from processing.remarks import Remark, remark
from processing.response import response_shape
from processing.settings import Settings
from processing.spectra import Spectrum
from processing.stations import SENSOR_OF, Channel, Quantity, Station

_LEAST_NOISE_S = 1.5
_FLAT_SHARE_OF_NYQUIST = 0.8
# Below this share of its gain, a seismometer shows more of the window's leakage than of the ground.
_LEAST_RESPONSE = 0.1
# A seismometer of which only the gain is known is trusted down to its usual corner.
_SHORT_PERIOD_BANDS, _SHORT_PERIOD_HZ, _BROADBAND_HZ = "GDES", 2.0, 0.03
# No ground moves this much less in one direction than in another: the component is dead.
_DEAD_POWER = 1 / 20**2
# A window grows until it has this much plateau, but not into the periods where sensors drift.
_PLATEAU_WIDTH, _MOST_GROWTH, _LONGEST_GROWN_S = 3.0, 8, 80.0


@dataclass(frozen=True, eq=False)
class _Component:
    """Counts about the level of the noise: those before the waves, and from the window's start."""

    name: str
    channel: Channel
    vertical: bool
    noise: Floats
    waves: Floats

    def shaking(self, counts: Floats) -> Floats:
        """In proportion to the squared acceleration, which ends with the rupture."""
        if self.channel.quantity is Quantity.VELOCITY:
            counts = np.diff(counts, prepend=counts[0])
        return (counts / self.channel.counts_per_unit) ** 2


def seismic_spectrum(
    station: Station,
    records: Sequence[tuple[Packet, Channel]],
    arrivals: Arrivals,
    settings: Settings,
    ended: bool,
) -> Spectrum | Remark | None:
    """The spectrum of one instrument's components; or why there is none.

    Unless the records have `ended`, it is `None` while the window is still open.
    """
    start, rate_hz = arrivals.s - arrivals.lead_s, records[0][0].rate_hz
    shortest_s = arrivals.shortest_window_s(settings.spectral_window_s)
    if not ended and min(trace.end for trace, _ in records) < start + shortest_s:
        return None
    whole = [
        (trace, channel)
        for trace, channel in records
        if trace.start <= start - _LEAST_NOISE_S and trace.end >= start + shortest_s / 2
        if abs(trace.rate_hz / rate_hz - 1) < 0.01
    ]
    if not whole:
        return remark("Its record does not cover the S waves and some noise before them.")
    components = [_component(trace, channel, arrivals, start) for trace, channel in whole]
    available = min(len(component.waves) for component in components)
    wanted_s = windows.window_s(
        np.sum([c.shaking(c.waves[:available]) for c in components], axis=0),
        sum(float(c.shaking(c.noise).mean()) for c in components),
        rate_hz,
        shortest_s,
    )
    wanted = round((wanted_s or windows.LONGEST_WINDOW_S) * rate_hz)
    if not ended and wanted > available:
        return None
    if clipped := [t.channel for t, _ in records if _is_clipped(t)]:
        return remark("Its record is clipped: {channels}.", channels=", ".join(clipped))
    components = _alive(components, min(wanted, available))
    if not components:
        return remark("Its record is flat.")
    longest = min(_MOST_GROWTH * wanted, round(_LONGEST_GROWN_S * rate_hz))
    while True:
        window = windows.taper(min(wanted, available), round(arrivals.lead_s * rate_hz))
        hz, waves, noise, vertical = _amplitudes(components, window, rate_hz, settings)
        if 2 * wanted > longest or not _is_still_rising(
            hz, waves, noise, wanted / rate_hz, settings
        ):
            break
        if not ended and 2 * wanted > available:
            return None
        wanted = 2 * wanted if wanted < available else longest
    return Spectrum(
        station=station.id,
        latitude=station.latitude,
        longitude=station.longitude,
        elevation_m=station.elevation_m,
        sensor=SENSOR_OF[components[0].channel.quantity],
        channels=tuple(component.name for component in components),
        start=round(start, 3),
        seconds=round(len(window) / rate_hz, 2),
        hz=windows.figures(hz),
        signal_m_s=windows.figures(waves),
        noise_m_s=windows.figures(noise),
        cut_short=wanted_s is None,
        vertical_m_s=windows.figures(vertical),
    )


def _amplitudes(
    components: list[_Component], window: Floats, rate_hz: float, settings: Settings
) -> tuple[Floats, Floats, Floats, Floats]:
    """The frequencies; the spectra of waves and noise that three components would have; and that
    of the vertical, which is empty unless it can be set against horizontals."""
    hz = _frequencies(components, len(window) / rate_hz, rate_hz, settings)
    share = min(sum(VERTICAL_SHARE if c.vertical else HORIZONTAL_SHARE for c in components), 1.0)
    powers = np.array([_powers(c, window, rate_hz, hz) for c in components])
    waves, noise = np.sqrt(powers.sum(axis=0) / share)
    verticals = powers[[c.vertical for c in components], 0]
    return hz, waves, noise, np.sqrt(verticals[0]) if len(verticals) == 1 < len(powers) else hz[:0]


def _is_still_rising(
    hz: Floats, waves: Floats, noise: Floats, seconds: float, settings: Settings
) -> bool:
    """Whether a longer window would show more: velocity peaks at the corner, and that is too near
    the window's own limit. A smooth rupture goes on well after its sharp shaking."""
    if not len(hz) or hz[0] > windows.frequencies(seconds, 1e3)[0] * 1.01:
        return False
    is_clear = waves > settings.spectral_noise_ratio * noise
    return bool(is_clear[0] and hz[(is_clear * waves * hz).argmax()] < _PLATEAU_WIDTH * hz[0])


def _is_clipped(trace: Packet) -> bool:
    return (
        len(trace.counts) > 1
        and first_clipped(trace.counts.astype(float), trace.rate_hz) is not None
    )


def _component(trace: Packet, channel: Channel, arrivals: Arrivals, start: float) -> _Component:
    """A triggered record with no quiet before P has the P waves for its noise."""
    has_quiet = arrivals.quiet_until - trace.start >= _LEAST_NOISE_S
    quiet, first = (
        round((time - trace.start) * trace.rate_hz)
        for time in (arrivals.quiet_until if has_quiet else start, start)
    )
    counts = trace.counts.astype(float)
    counts -= counts[:quiet].mean()
    return _Component(
        trace.channel, channel, is_vertical(trace, channel), counts[:quiet], counts[first:]
    )


def _alive(components: list[_Component], count: int) -> list[_Component]:
    powers = [np.diff(c.waves[:count]).var() / c.channel.counts_per_unit**2 for c in components]
    least = _DEAD_POWER * max(powers)
    return [c for c, power in zip(components, powers, strict=True) if power > least]


def _frequencies(
    components: list[_Component], seconds: float, rate_hz: float, settings: Settings
) -> Floats:
    highest_hz = min(settings.spectral_highest_hz, _FLAT_SHARE_OF_NYQUIST * rate_hz / 2)
    hz = windows.frequencies(seconds, highest_hz)
    for component in components:
        channel, code = component.channel, component.name.rpartition(".")[2]
        if channel.quantity is Quantity.VELOCITY and not channel.poles:
            hz = hz[hz > (_SHORT_PERIOD_HZ if code[:1] in _SHORT_PERIOD_BANDS else _BROADBAND_HZ)]
        hz = hz[np.abs(response_shape(channel, hz)) > _LEAST_RESPONSE]
    return hz


def _powers(
    component: _Component, window: Floats, rate_hz: float, hz: Floats
) -> tuple[Floats, Floats]:
    """The squared displacement spectra of the waves and of the noise.

    The waves are windowed as velocity, whose spectrum falls on both sides and so leaks least.
    """
    channel, velocity = component.channel, component.waves[: len(window)]
    per_metre = np.abs(channel.counts_per_unit * response_shape(channel, hz)) * 2 * np.pi * hz
    noise = windows.noise_power(component.noise, window, rate_hz, hz)
    if channel.quantity is Quantity.ACCELERATION:
        velocity, noise = np.cumsum(velocity) / rate_hz, noise / (2 * np.pi * hz) ** 2
        summing = np.sinc(hz / rate_hz) ** 2
    else:
        summing = np.ones(len(hz))
    # A tilt, or a seismometer's swell, is a trend in velocity.
    waves = summing * windows.band_power(scipy.signal.detrend(velocity) * window, rate_hz, hz)
    return waves / per_metre**2, noise / per_metre**2
