"""Why a station is left out of a fit of waveforms or first motions."""

from collections.abc import Iterable

from processing.remarks import Remark, listed, remark

BY_ANALYST = remark("The analyst left it out.")
CROWDED = remark("Enough stations lie in the same direction.")
IN_NOISE = remark("The wave does not stand above the noise.")
NARROW = remark("The sensor's band is too narrow.")
UNCOVERED = remark("The record has a gap, or does not cover the wave.")
NO_POLES = remark("The poles and zeros of its response are not known.")
NOT_BROADBAND = remark("It is not a broadband seismometer.")


def is_named(station: str, names: Iterable[str]) -> bool:
    """A name may lack the network, in any letter case. `station` may end in a component."""
    own = station.upper().partition(" ")[0]
    return bool({own, own.rpartition(".")[2]} & {name.upper() for name in names})


class Unusable(Exception):
    """A wave cannot be taken from this sensor."""

    def __init__(self, reason: Remark) -> None:
        super().__init__(reason)
        self.reason = reason


def taken_as_flat(stations: Iterable[str]) -> tuple[Remark, ...]:
    """The doubt about those that are kept without poles and zeros, if there are any."""
    names = listed(list(dict.fromkeys(stations)))
    doubt = remark(
        "Only a gain is known for {stations}, so the response is taken as flat to long periods.",
        stations=names,
    )
    return (doubt,) if names else ()
