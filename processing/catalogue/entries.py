"""A catalogue, earthquake by earthquake for files, and column by column for statistics."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.arrays import Floats
from processing.catalogue.event_types import in_quakeml
from processing.catalogue.quality import Quality
from processing.hypocentres import Hypocentre
from processing.mechanism.results import Mechanism
from processing.origins import DepthType, Origin
from processing.picks import Pick
from processing.solutions import Magnitude

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# What an entry's `kind` may be, when it is not something that happened as it was being watched.
MARKED_KINDS = ("drill", "replay", "upload")


@dataclass(frozen=True)
class Entry:
    """One event. `kind` is the kind of run that found it, and blank for another agency's.

    `other_type` is what its file or an analyst says that it is, if that is not an earthquake.
    `picks` are for one with no `hypocentre`, which has its own. `quality` is that of the whole
    location, which `hypocentre` may show in part or not at all.
    """

    id: str
    time: float
    latitude: float
    longitude: float
    depth_km: float | None = None
    magnitude: float | None = None
    magnitude_type: str = ""
    magnitude_uncertainty: float | None = None
    place: str = ""
    reviewed: bool = False
    kind: str = ""
    hypocentre: Hypocentre | None = None
    cancelled: bool = False
    updated: float | None = None
    other_origins: tuple[Origin, ...] = ()
    other_magnitudes: tuple[Magnitude, ...] = ()
    other_type: str = ""
    picks: tuple[Pick, ...] = ()
    depth_type: DepthType | None = None
    quality: Quality | None = None
    mechanism: Mechanism | None = None
    mechanism_reviewed: bool = False

    @property
    def event_type(self) -> str:
        """QuakeML's. A program that reads no comments must not take a drill for an earthquake."""
        if self.cancelled or self.kind == "drill":
            return "not existing"
        if self.other_type:
            return in_quakeml(self.other_type)
        return "earthquake" if self.kind else ""


_DEFAULTS = {field.name: field.default for field in fields(Entry)}


@dataclass(frozen=True, eq=False)
class Entries(Sequence[Entry]):
    """Entries kept as a list for each field, since making many costs more than reading them.

    A field with no list has its default. `order` picks some of the rows.
    """

    lists: Mapping[str, Sequence[Any]]
    order: Sequence[int] | None = None

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Entries":
        return cls({name: [getattr(entry, name) for entry in entries] for name in _DEFAULTS})

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        if len(parts) == 1:
            return parts[0]
        names = {name for part in parts for name in part.lists}
        return cls({n: list(chain.from_iterable(part.column(n) for part in parts)) for n in names})

    def column(self, name: str) -> Sequence[Any]:
        if name not in self.lists:
            return [_DEFAULTS[name]] * len(self)
        whole = self.lists[name]
        return whole if self.order is None else [whole[n] for n in self.order]

    def take(self, which: Iterable[int]) -> "Entries":
        order = self.order
        return Entries(self.lists, list(which) if order is None else [order[n] for n in which])

    def __len__(self) -> int:
        return len(self.lists["time"] if self.order is None else self.order)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self.take(range(len(self))[index])
        row = index if self.order is None else self.order[index]
        return Entry(**{name: values[row] for name, values in self.lists.items()})

    def __iter__(self) -> Iterator[Entry]:
        return map(Entry, *map(self.column, _DEFAULTS))


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Columns in order of time. An unknown value is NaN; `key` leads back to the whole entry."""

    key: Floats
    time: Floats
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    magnitude: Floats

    @classmethod
    def of_rows(cls, rows: Floats) -> "Catalogue":
        """From rows that hold the six columns, in any order of time."""
        rows = rows.reshape(-1, 6)
        return cls(*np.ascontiguousarray(rows[np.lexsort((rows[:, 0], rows[:, 1]))].T))

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Catalogue":
        """The keys are the entries' positions."""
        held = entries if isinstance(entries, Entries) else Entries.of(entries)
        columns = [np.array(held.column(field.name), float) for field in fields(cls)[1:]]
        return cls.of_rows(np.column_stack([np.arange(len(held)), *columns]))

    def __len__(self) -> int:
        return len(self.time)

    def take(self, which: Indices | Mask) -> "Catalogue":
        return Catalogue(*(column[which] for column in vars(self).values()))
