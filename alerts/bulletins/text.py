"""A bulletin's words in one language. These objects are stored: add fields only with defaults."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from django.utils.translation import gettext

# Controls, line breaks, and the marks that reverse the direction of what follows them.
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]+")
_ROWS_IN_SHORT, _CHIEF_IN_SHORT = 8, 16


class Mode(StrEnum):
    """Where an event's data came from. Only a live one is real."""

    LIVE = "live"
    DRILL = "drill"
    REPLAY = "replay"
    UPLOAD = "upload"


class Tone(StrEnum):
    DANGER = "danger"
    CAUTION = "caution"
    PLAIN = "plain"


@dataclass(frozen=True)
class Countdown:
    """`warning_s` is counted from the bulletin's issue, and `clock` is in its text's `zone`.

    `why` explains an alert that its `intensity` does not.
    """

    city: str
    warning_s: float
    clock: str
    intensity: str
    why: str = ""


@dataclass(frozen=True)
class Table:
    """A row is a name and its figures. The `note` goes wherever they do.

    Where there is room for only the first rows, those with these `chief` names are kept too.
    """

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    chief: tuple[str, ...] = ()


@dataclass(frozen=True)
class Text:
    """`mark` and `disclaimer` are empty for a real earthquake. `advice` is what to do."""

    mark: str
    disclaimer: str
    title: str
    tone: Tone
    summary: str
    advice: tuple[str, ...]
    countdowns: tuple[Countdown, ...]
    facts: tuple[str, ...]
    tables: tuple[Table, ...]
    signature: str
    zone: str = ""

    @property
    def subject(self) -> str:
        return " · ".join(filter(None, (self.mark, self.title, self.summary)))

    def countdown_lines(self, late_s: float = 0.0) -> list[str]:
        """In the active language, `late_s` after the issue. One that has run out is left out."""
        running = [c for c in self.countdowns if c.warning_s > late_s]
        lines = [
            gettext("{city}: shaking in {seconds} s ({clock}), intensity {intensity}").format(
                city=c.city,
                seconds=math.floor(c.warning_s - late_s),
                clock=f"{c.clock} {self.zone}".strip(),
                intensity=c.intensity,
            )
            for c in running
        ]
        return [*lines, *_reasons(running)]

    def countdown_table(self) -> Table | None:
        """In the active language, as it stood at the issue."""
        clock = self.zone or gettext("Local time")
        columns = gettext("City"), gettext("S wave in"), clock, gettext("Intensity")
        rows = tuple(
            (c.city, f"{math.floor(c.warning_s)} s", c.clock, c.intensity) for c in self.countdowns
        )
        note = " ".join(_reasons(self.countdowns))
        return Table(gettext("Warning when this was issued"), columns, rows, note) if rows else None

    def short(self, late_s: float = 0.0, link: str = "") -> str:
        """The whole message for a phone, with the subject as its first line."""
        blocks = [
            [self.subject, self.disclaimer],
            list(self.advice),
            self.countdown_lines(late_s),
            list(self.facts),
            *map(table_lines, self.tables[:1]),
            [self.signature, link],
        ]
        return "\n\n".join(filter(None, ("\n".join(filter(None, block)) for block in blocks)))


def _reasons(countdowns: Iterable[Countdown]) -> list[str]:
    return list(dict.fromkeys(c.why for c in countdowns if c.why))


def one_line(text: str) -> str:
    """A name or a note that cannot start a line, a header or an XML error of its own."""
    return _UNPRINTABLE.sub(" ", text).strip()


def more_rows(count: int) -> str:
    return gettext("and {count} more").format(count=count) if count > 0 else ""


def table_lines(table: Table, most: int = _ROWS_IN_SHORT) -> list[str]:
    chief = [row for row in table.rows[most:] if row[0] in table.chief]
    rows = [*table.rows[:most], *chief[:_CHIEF_IN_SHORT]]
    return [
        f"{table.title} ({' / '.join(table.columns[1:])}):",
        *(f"{name}: {' / '.join(cells)}" for name, *cells in rows),
        more_rows(len(table.rows) - len(rows)),
    ]
