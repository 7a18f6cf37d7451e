"""Which waiting activations are worth another look.

Thousands of stations always have some picks waiting. Where many do, each is looked at again only
when its neighbours have news, or after a while.
"""

from processing.monitor.network import Network
from processing.observations import Activation

_MANY_WAITING, _LOOK_AGAIN_S = 24, 1.0


class Looks:
    def __init__(self) -> None:
        self._last: dict[Activation, tuple[float, set[str]]] = {}

    def forget(self) -> None:
        self._last = {}

    def take(self, first: Activation, time: float) -> set[str]:
        """The stations that this look rests on. The caller adds the neighbours to them."""
        self._last[first] = time, (around := {first.station})
        return around

    def due(
        self, waiting: list[Activation], network: Network, time: float, picked_at: str | None
    ) -> list[Activation]:
        looks = [(a, self._last.get(a)) for a in waiting]
        news = {a.station for a, look in looks if look is None}
        # A slow station is nobody's neighbour until it has moved.
        if len(waiting) <= _MANY_WAITING or any(network.sites[s].lag_s for s in news):
            self.forget()
            return waiting
        if len(self._last) != len(waiting) or news:
            self._last = {a: look for a, look in looks if look}
        news.update([picked_at] if picked_at else ())
        stale = time - _LOOK_AGAIN_S
        return [a for a, look in looks if not look or look[0] <= stale or news & look[1]]
