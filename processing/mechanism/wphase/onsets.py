"""Whether the P waves come when the origin says.

Long waves cannot tell: to them an origin that is too early is a source that lasts longer.
"""

from collections.abc import Iterable

import numpy as np
from scipy import signal

from processing.mechanism.wphase.band import STEP_S
from processing.mechanism.wphase.records import Trace
from processing.packets import Packet
from processing.recording import Recording

_REACH_S, _LEAST_S, _ABOUT_S = 300.0, 20.0, 50.0
# A record with less of its power above this frequency has been filtered, and its onset is smeared.
_LOWEST_HZ, _LEAST_SHARE = 0.1, 1e-3
# The rise in power that makes an onset.
_CLEAR = 25.0
_LEAST_STATIONS = 2


def p_delay_s(recording: Recording, traces: Iterable[Trace], origin_time: float) -> float:
    """The median over the stations that show a clear onset, or 0 if too few do."""
    due = {t.station.id: origin_time + STEP_S * t.samples.start for t in traces}
    delays = {}
    for packet in recording.traces:
        name = packet.station
        is_usable = packet.channel.endswith("Z") and packet.rate_hz > 4 * _LOWEST_HZ
        if is_usable and name in due and (delay := _delay_s(packet, due[name])) is not None:
            delays[name] = delay
    return float(np.median(list(delays.values()))) if len(delays) >= _LEAST_STATIONS else 0.0


def _delay_s(packet: Packet, due: float) -> float | None:
    """The onset parts the record into the two most even spans (Maeda 1985)."""
    if not packet.start < due < packet.end:
        return None
    rate = packet.rate_hz
    first, stop = (round((due + s - packet.start) * rate) for s in (-_REACH_S, _REACH_S))
    part = packet.part(max(first, 0), min(stop, len(packet.counts)))
    # Padding is quieter than any ground, and its end would pass for an onset.
    part = part.part(int(np.argmax(part.counts != part.counts[0])), len(part.counts))
    if part.end < max(due, part.start) + _ABOUT_S:
        return None
    counts = np.nan_to_num(part.counts.astype(float))
    high_pass = signal.butter(4, _LOWEST_HZ, "highpass", fs=rate, output="sos")
    power = signal.sosfilt(high_pass, counts - counts[0]) ** 2 + 1e-30
    if power.mean() < _LEAST_SHARE * counts.var():
        return None
    times = part.start - due + np.arange(len(power)) / rate

    def mean(start_s: float) -> float:
        return float(power[(times >= start_s) & (times < start_s + _ABOUT_S)].mean())

    # An earlier onset is then a foreshock's.
    if times[0] < -_ABOUT_S and mean(-STEP_S) > _CLEAR * mean(-STEP_S - _ABOUT_S):
        return 0.0
    n, margin = np.arange(1, len(power)), round(_LEAST_S * rate)
    before, after = power.cumsum()[:-1] / n, power[::-1].cumsum()[-2::-1] / n[::-1]
    best = margin + int((n * np.log(before) + n[::-1] * np.log(after))[margin:-margin].argmin())
    return float(times[best]) if after[best] > _CLEAR * before[best] else None
