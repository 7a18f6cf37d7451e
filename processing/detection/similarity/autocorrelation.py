"""Every window against all later data (Brown, Beroza and Shelly 2008)."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from processing.detection.similarity.correlation import Correlator
from processing.detection.similarity.templates import Seed, template_of
from processing.detection.similarity.waves import Continuous, Span, grid_rate_hz
from processing.errors import InputError
from processing.progress import Progress
from processing.scatter import MADS_IN_SIGMA

LONGEST_S = 6 * 3600.0
# The threshold is meant for about this many templates; more windows give noise more chances.
_USUAL_TEMPLATES = 100
# Each pair of blocks is shared among the cores in this many parts.
_PARTS = 8


def repeating_windows(data: Continuous, progress: Progress) -> list[Seed]:
    """The middle of each window that is like another. The work grows as the span squared."""
    if data.seconds > LONGEST_S:
        raise InputError(
            f"Autocorrelation takes at most {LONGEST_S / 3600:g} hours of data, not "
            f"{data.seconds / 3600:.1f}; use the fingerprint method."
        )
    settings = data.settings
    window_s = settings.search_window_s
    windows = max(2 * data.seconds / window_s, 1)
    allowance = 2 * math.log(max(windows / _USUAL_TEMPLATES, 1)) * MADS_IN_SIGMA**2
    mads = math.sqrt(settings.search_threshold_mad**2 + allowance)
    stricter = replace(settings, search_threshold_mad=min(mads, 100))
    length = round(window_s * grid_rate_hz(settings))

    @lru_cache(1)
    def correlator_of(span: Span) -> Correlator:
        return Correlator(data.block(span), length)

    def work(task: tuple[Span, Span, slice]) -> list[Seed]:
        later, span, some = task
        correlator, earlier, seeds = correlator_of(later), data.block(span), []
        for first in range(earlier.index(span[0]), earlier.index(span[1]), length // 2)[some]:
            whole = earlier.live[:, first : first + length].sum(axis=1) == length
            if not whole.any():
                continue
            time = earlier.start + first / earlier.rate_hz
            rows = [(int(row), first) for row in whole.nonzero()[0]]
            template = template_of(earlier, rows, length, time, own=True)
            after = max(later[0], time + window_s), later[1]
            for match in correlator.matches(template, after, stricter):
                seeds += [Seed(match.mads, t + window_s / 2) for t in (time, match.time)]
        return seeds

    tasks = [
        (later, span, slice(n, None, _PARTS))
        for number, later in enumerate(data.spans)
        for span in data.spans[: number + 1]
        for n in range(_PARTS)
    ]
    costs = [(later[1] - later[0]) * (span[1] - span[0]) for later, span, _ in tasks]
    best: dict[int, Seed] = {}
    for seed in chain.from_iterable(data.share_out(work, tasks, costs, progress)):
        best[round(seed.time)] = max(best.get(round(seed.time), seed), seed)
    return sorted(best.values())
