"""What a source hands over."""

from dataclasses import dataclass

from processing.packets import Packet


@dataclass(frozen=True, slots=True)
class Mark:
    """How far a source has got: a station's sequence number, or a time in a folder.

    A `value` of `None` removes the key. With `after_loss`, the archive lacks some of what came
    since the mark before; or since `first`, where the link began, if there was none.
    """

    source: int
    address: str
    key: str
    value: int | None
    first: int = 0
    after_loss: bool = False


@dataclass(frozen=True, slots=True)
class Arrival:
    """Samples, with the miniSEED `record` that held them; and the `mark` that follows them."""

    packet: Packet | None
    record: bytes | None = None
    mark: Mark | None = None
