"""Stations that an analyst leaves out."""

from collections.abc import Iterable

from processing.remarks import remark

BY_ANALYST = remark("The analyst left it out.")


def is_named(station: str, names: Iterable[str]) -> bool:
    """A name may lack the network, in any letter case. `station` may end in a component."""
    own = station.upper().partition(" ")[0]
    return bool({own, own.rpartition(".")[2]} & {name.upper() for name in names})
