"""An event's revisions in little memory, for a recording that holds thousands of events."""

import pickle
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from processing.solutions import Revision


class PackedRevisions(Sequence[Revision]):
    """The last is at hand. The others, which are much alike, are unpacked when asked for."""

    def __init__(self, revisions: Sequence[Revision]) -> None:
        *earlier, self._last = revisions
        self._count, self._earlier = len(revisions), zlib.compress(pickle.dumps(earlier), 1)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Revision]:
        return iter((*pickle.loads(zlib.decompress(self._earlier)), self._last))

    def __reversed__(self) -> Iterator[Revision]:
        return reversed(tuple(self))

    def __getitem__(self, key: Any) -> Any:
        return self._last if key == -1 else tuple(self)[key]
