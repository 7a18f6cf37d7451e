"""The time by which live data are judged, when the computer's own clock jumps."""

import math
from collections.abc import Mapping

from processing.settings import Settings

SMALLEST_STEP_S = 1.0
# A file's older records come first, and for a moment make its station seem slower than it is.
_STEADY_S = 3.0
# So far ahead a well-timed sample may seem to be.
JITTER_S = 0.5
_VOTE_LASTS_S = 180.0


class Timekeeper:
    """A jump may be a fault or a correction. So time first runs on as if there had been none, and
    follows the computer only once most stations agree better with that.

    `error_s` is how far the computer's clock is ahead of the time that is kept.
    """

    def __init__(self) -> None:
        self.error_s = 0.0
        self._last = -math.inf
        self._votes: dict[str, tuple[float, bool, bool]] = {}
        self._agreed_since: float | None = None
        self._is_confirmed = False

    @property
    def known_error_s(self) -> float | None:
        """`error_s`, if most stations have borne it out."""
        return round(self.error_s, 1) if self.error_s and self._is_confirmed else None

    def read(self, arrival: float, stepped_s: float) -> None:
        """A step back shows by itself. One forward looks like a pause, unless it is given."""
        last, self._last = self._last, arrival
        stepped_s = stepped_s or min(arrival - last, 0.0)
        if abs(stepped_s) >= SMALLEST_STEP_S and last > -math.inf:
            error_s = self.error_s + stepped_s
            self._begin(error_s if abs(error_s) >= SMALLEST_STEP_S else 0.0)

    def consult(self, newest: Mapping[str, float], heard: int, settings: Settings) -> float:
        """Weigh some stations' newest samples, of `heard` stations that have been sending.

        Returns the seconds by which the time that is kept has now moved.
        """
        now, error_s = self._last, self.error_s
        for station, end in newest.items():
            theirs, ours = _misfit(now - end, settings), _misfit(now - error_s - end, settings)
            if min(theirs, ours) < math.inf:
                self._votes[station] = now, theirs < ours, ours == math.inf
        votes = [vote for vote in self._votes.values() if now - vote[0] < _VOTE_LASTS_S]
        half = max(heard, len(votes)) / 2
        agreeing = sum(agrees for _, agrees, _ in votes)
        self._is_confirmed |= len(votes) - agreeing >= max(half, 1)
        if agreeing <= half:
            self._agreed_since = None
            return 0.0
        if self._agreed_since is None:
            self._agreed_since = now
        is_urgent = sum(unusable for _, _, unusable in votes) > half
        if not is_urgent and now - self._agreed_since < _STEADY_S:
            return 0.0
        self._begin(0.0)
        return error_s

    def _begin(self, error_s: float) -> None:
        self.error_s, self._votes, self._agreed_since, self._is_confirmed = error_s, {}, None, False


def _misfit(latency_s: float, settings: Settings) -> float:
    """A sample may well be late, but cannot come before its time."""
    if not -settings.clock_ahead_s <= latency_s <= settings.max_latency_s:
        return math.inf
    return latency_s if latency_s >= -JITTER_S else settings.max_latency_s - latency_s
