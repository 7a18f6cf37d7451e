"""Which magnitude a catalogue's row has, where there are several columns or fillers for none."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from processing.arrays import Floats
from processing.formats.tables.columns import Column
from processing.formats.tables.reader import Table
from processing.remarks import listed, worded

# No earthquake has been larger than 9.5, and 9.9 is a common filler.
SPAN = (-5.0, 9.7)
# In order of preference. Kandilli's xM is the largest of the others.
_SCALES = {
    "Mw": ("mw", "mww", "mwc", "momentmagnitude"),
    "ML": ("ml", "mlv", "localmagnitude"),
    "MJ": ("mj", "mjma"),
    "Ms": ("ms",),
    "mb": ("mb", "mblg"),
    "Md": ("md", "mc"),
    "xM": ("xm",),
}
_WORDS = "magnitude", "magnitud", "mag"
_GENERAL = (
    "preferredmagnitude", "prefmag", *_WORDS, "cataloguemagnitude", "catalogmagnitude",
    "magnitudo", "buyukluk", "magnitude1", "mag1", "m",
)  # fmt: skip
# From here the other scales saturate.
_SATURATION = 6.0
_FILLERS, _FREQUENT, _SPIKE = (0.0, -1.0, -2.0, -3.0, -4.0, -5.0), 20, 5
# The types that the NCEDC and the SCEDC give to a magnitude of 0.00 that is none.
_NO_SCALE = "unk", "un", "n", "none"
_SCALE_NAME = re.compile(r"m(?:[wlbsj][\w ()]{0,7}|[dchnv])?", re.IGNORECASE)


def _column(name: str, aliases: tuple[str, ...]) -> Column:
    units = {"": 1.0, "m": 1.0, "richter": 1.0} if name == "magnitude" else {"": 1.0}
    error = "magnitude_uncertainty"
    is_general = name == "magnitude"
    suffix = "magnitude_type" * is_general
    return Column(
        name, aliases, span=SPAN, units=units, error=error, repeats=not is_general, suffix=suffix
    )


MAGNITUDES = (
    _column("magnitude", _GENERAL),
    *(
        _column(scale, (*own, *(j for n in own for w in _WORDS for j in (w + n, n + w))))
        for scale, own in _SCALES.items()
    ),
)


def is_scale(text: str) -> bool:
    return bool(_SCALE_NAME.fullmatch(text))


def fillers(magnitudes: Iterable[float | None]) -> set[float]:
    """A whole number up to 0 stands for an unknown magnitude where it outnumbers all within half
    a unit, or where it is frequent and far more so than any of them."""
    counts = Counter(magnitudes)

    def stands_out(filler: float) -> bool:
        near = [
            n for value, n in counts.items() if value is not None and 0 < abs(value - filler) <= 0.5
        ]
        return counts[filler] > min(sum(near), max(_FREQUENT, _SPIKE * max(near, default=0)))

    return set(filter(stands_out, _FILLERS))


def filler_note(values: Iterable[float], count: int) -> str:
    names = listed([f"{value:z.1f}" for value in sorted(values)])
    return worded(
        "a magnitude of {names} is taken as unknown (events: {count:d}).", names=names, count=count
    )


def row_magnitudes(table: Table) -> tuple[Floats, list[str], tuple[str, ...]]:
    """Each row's magnitude, which is NaN if it has none; its column's scale; and notes.

    A column headed as the magnitude comes first. Then the scale that most rows have, since a
    b-value needs one scale; but Mw where the others saturate.
    """
    types = table.column("magnitude_type")
    no_scale = {name for name in set(types) if name and name.lower() in _NO_SCALE}
    unscaled = np.array([name in no_scale for name in types], bool) if no_scale else False
    known: dict[str, Floats] = {}
    chosen, filled = np.full((2, len(types)), np.nan)
    for name in (column.name for column in MAGNITUDES if column.name in table.headings):
        given = np.array(table.column(name), float)
        none = np.isin(given, list(fillers(table.column(name)))) | ((given == 0) & unscaled)
        known[name] = np.where(none, np.nan, given)
        filled[none] = given[none]
    order = sorted(known, key=lambda name: (name != "magnitude", np.isnan(known[name]).sum()))
    taken = np.full(len(types), -1)
    for rank, name in reversed(list(enumerate(order))):
        taken[np.isfinite(known[name])] = rank
    if "Mw" in known:
        is_general = (taken == 0) & (order[0] == "magnitude")
        taken[(known["Mw"] >= _SATURATION) & ~is_general] = order.index("Mw")
    scales, used = np.full(len(types), "", object), {}
    for rank, name in enumerate(order):
        own = taken == rank
        chosen[own], used[name] = known[name][own], int(own.sum())
        if name not in ("magnitude", "xM"):
            scales[own] = name
            continue
        for scale in (s for s in reversed(_SCALES) if s in known and s != "xM"):
            scales[own & (known[scale] == chosen)] = scale
    notes = []
    if len(order) > 1:
        names = listed([f"{table.headings[name].text} ({count})" for name, count in used.items()])
        notes.append(
            worded("it has several magnitudes; the events that take each are {names}.", names=names)
        )
    if unknown := filled[np.isfinite(filled) & (taken < 0)].tolist():
        notes.append(filler_note(set(unknown), len(unknown)))
    return chosen, scales.tolist(), tuple(notes)
