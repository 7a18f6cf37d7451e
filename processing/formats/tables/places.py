"""How a message names a row."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from processing.remarks import worded


def at(place: str, cause: object) -> str:
    return worded("{what}: {cause}", what=place, cause=cause)


def place_of(row: int, name: str, sheet: str) -> str:
    place = (
        worded("row {row:d} of sheet {sheet!r}", row=row, sheet=sheet)
        if sheet
        else worded("row {row:d}", row=row)
    )
    name = name[:40]
    return (
        worded("{what} ({name})", what=place, name=name) if name and name.isprintable() else place
    )


@dataclass
class Places(Sequence[str]):
    """Each is put into words when it is asked for, as few ever are."""

    sheet: str
    numbers: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        return place_of(self.numbers[index], self.names[index], self.sheet)
