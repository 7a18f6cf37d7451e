"""A family's waveforms side by side. These are stored: add fields only with defaults."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from processing.detection.similarity.families import Detection
from processing.detection.similarity.search import Findings
from processing.detection.similarity.templates import Template
from processing.detection.similarity.waves import Continuous, Samples, Waves, grid_rate_hz
from processing.progress import Progress

_MOST_FAMILIES, _MOST_MEMBERS = 100, 20
_LARGEST_SHIFT_S = 2.5


@dataclass(frozen=True)
class Member:
    """The detection at `time`, in hundredths of its own peak."""

    time: float
    samples: tuple[int, ...]


@dataclass(frozen=True)
class Gather:
    """A family's best members on one channel, each moved to where it best fits the template."""

    family: int
    channel: str
    rate_hz: float
    members: tuple[Member, ...]


def gathers(data: Continuous, findings: Findings, progress: Progress) -> list[Gather]:
    """One for each of the largest families, on the channel where its template is sharpest."""
    families: dict[int, list[Detection]] = defaultdict(list)
    for detection in sorted(findings.detections, key=lambda d: -d.mads):
        if detection.family <= _MOST_FAMILIES and len(families[detection.family]) < _MOST_MEMBERS:
            families[detection.family].append(detection)
    named = {template.name: template for template in findings.templates}
    guides = {number: named[members[0].template] for number, members in families.items()}
    rows = {number: _sharpest(guide, data) for number, guide in guides.items()}
    shown = sorted((d for members in families.values() for d in members), key=lambda d: d.time)

    def aligned(detection: Detection) -> Samples | None:
        waves = data.around(detection.time, detection.time + data.settings.search_moveout_s)
        return _aligned(waves, guides[detection.family], rows[detection.family], detection.time)

    members = defaultdict(list)
    windows = data.share_out(aligned, shown, [1.0] * len(shown), progress)
    for detection, window in zip(shown, windows, strict=True):
        if window is not None:
            samples = np.rint(100 * window / np.abs(window).max()).astype(int).tolist()
            members[detection.family].append(Member(detection.time, tuple(samples)))
    rate = grid_rate_hz(data.settings)
    return [
        Gather(number, guides[number].channels[rows[number]], rate, tuple(members[number]))
        for number in sorted(members)
    ]


def _sharpest(template: Template, data: Continuous) -> int:
    """The row whose energy most exceeds that of its first quarter, which precedes the onset."""
    power = np.square(template.data, dtype=float)
    quiet = power[:, : power.shape[1] // 4].mean(axis=1) + 1e-6 * power.mean(axis=1) + 1e-60
    heard = [channel in data.heard for channel in template.channels]
    return int(np.argmax(power.mean(axis=1) / quiet * np.array(heard)))


def _aligned(waves: Waves, guide: Template, row: int, time: float) -> Samples | None:
    if guide.channels[row] not in waves.channels:
        return None
    wanted, slack = guide.data[row].astype(float), round(_LARGEST_SHIFT_S * waves.rate_hz)
    first = max(waves.index(time) + guide.offsets[row] - slack, 0)
    stretch = waves.data[waves.channels.index(guide.channels[row])]
    stretch = stretch[first : first + len(wanted) + 2 * slack]
    if len(stretch) < len(wanted) or not stretch.any():
        return None
    energy = np.convolve(np.square(stretch, dtype=float), np.ones(len(wanted)), "valid")
    best = int(np.argmax(np.correlate(stretch, wanted) / np.sqrt(energy + 1e-6 * energy.max())))
    window = stretch[best : best + len(wanted)]
    return window if window.any() else None
