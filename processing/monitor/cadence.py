"""How a channel's data come: steadily, or in lots, as from a recorder that writes files."""

import math

# What arrives within this long of a first packet is one lot.
_LOT_S = 5.0


class Cadence:
    """It is told when each packet came and how long it is, on any clock."""

    def __init__(self) -> None:
        self._began = self._ended = -math.inf
        self._held_s = self._previous_s = 0.0
        self._pauses_s = 0.0, 0.0

    def hear(self, arrival: float, length_s: float) -> None:
        if not 0 <= arrival - self._began <= _LOT_S:
            pause_s = arrival - self._ended
            self._pauses_s = self._pauses_s[1], pause_s if 0 < pause_s < math.inf else 0.0
            self._previous_s, self._held_s, self._began = self._latest_s, 0.0, arrival
        self._held_s += length_s
        self._ended = arrival

    def shift(self, seconds: float) -> None:
        """Its clock has been moved."""
        self._began, self._ended = self._began + seconds, self._ended + seconds

    @property
    def lot_s(self) -> float:
        """The seconds of data that come at once. A backlog counts too, until the flow is steady."""
        return max(self._latest_s, self._previous_s)

    @property
    def proven_s(self) -> float:
        """As much of `lot_s` as it has also been seen to pause for."""
        return min(self.lot_s, max(self._pauses_s))

    @property
    def period_s(self) -> float:
        """A pause that it has made twice running."""
        return min(self._pauses_s)

    @property
    def _latest_s(self) -> float:
        return self._held_s - (self._ended - self._began) if self._held_s else 0.0
