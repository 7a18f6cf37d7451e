"""Activations that are not yet settled. In a dense network one earthquake leaves thousands."""

from collections.abc import Callable, Iterable, Iterator

from processing.observations import Activation


class Held:
    """In the order of their coming, as in a list; but finding one does not take longer for many."""

    def __init__(self) -> None:
        self._all: dict[int, Activation] = {}
        self._by_station: dict[str, dict[int, Activation]] = {}
        self._added = 0

    def __iter__(self) -> Iterator[Activation]:
        return iter(self._all.values())

    def __len__(self) -> int:
        return len(self._all)

    def __contains__(self, activation: Activation) -> bool:
        return activation in self.at(activation.station)

    def at(self, station: str) -> Iterable[Activation]:
        return own.values() if (own := self._by_station.get(station)) else ()

    def picks_after(self, station: str, time: float) -> list[float]:
        """Their onsets."""
        return [a.onset for a in self.at(station) if a.picked and a.onset > time]

    def add(self, *activations: Activation) -> None:
        for activation in activations:
            self._added += 1
            self._all[self._added] = activation
            self._by_station.setdefault(activation.station, {})[self._added] = activation

    def remove(self, activation: Activation) -> None:
        own = self._by_station[activation.station]
        self._forget(next(number for number, held in own.items() if held == activation))

    def drop(self, is_unwanted: Callable[[Activation], bool]) -> None:
        for number in [number for number, held in self._all.items() if is_unwanted(held)]:
            self._forget(number)

    def _forget(self, number: int) -> None:
        del self._by_station[self._all.pop(number).station][number]
