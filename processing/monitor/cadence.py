"""How a channel's data come: steadily, or in lots, as from a recorder that writes files."""

import math

# What arrives within this long of a first packet is one lot.
_LOT_S = 5.0


class Cadence:
    """It is told when each packet came and how long it is, on any clock.

    `lot_s` is the seconds of data that come at once. A backlog counts too, until the flow is
    steady. `period_s` is a pause that it has made twice running.
    """

    def __init__(self) -> None:
        self.lot_s = self.period_s = 0.0
        self._began = self._ended = -math.inf
        self._held_s = self._latest_s = self._previous_s = self._pause_s = self._longer_s = 0.0

    def hear(self, arrival: float, length_s: float) -> None:
        if not 0 <= arrival - self._began <= _LOT_S:
            pause_s = arrival - self._ended
            before_s, self._pause_s = self._pause_s, pause_s if 0 < pause_s < math.inf else 0.0
            self.period_s, self._longer_s = sorted((before_s, self._pause_s))
            self._previous_s, self._held_s, self._began = self._latest_s, 0.0, arrival
        self._held_s += length_s
        self._ended = arrival
        self._latest_s = self._held_s - (arrival - self._began) if self._held_s else 0.0
        self.lot_s = max(self._latest_s, self._previous_s)

    def shift(self, seconds: float) -> None:
        """Its clock has been moved."""
        self._began, self._ended = self._began + seconds, self._ended + seconds

    @property
    def proven_s(self) -> float:
        """As much of `lot_s` as it has also been seen to pause for."""
        return min(self.lot_s, self._longer_s)
