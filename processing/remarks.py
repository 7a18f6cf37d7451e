"""Sentences about a result, kept as template and values so that a page can translate them."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Remark:
    """An English sentence with `{name}` fields, and the values that fill them."""

    template: str
    values: dict[str, str | int | float] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.template.format(**self.values)


def remark(template: str, /, **values: str | int | float) -> Remark:
    """Make a remark. Give the template as a literal: translators find it in these calls."""
    return Remark(template, values)


def worded(template: str, /, **values: object) -> str:
    """A remark that travels and is stored as its English, as warnings and errors do.

    A page finds the template again from that text. Fields named `cause…` or `what…` hold other
    such texts, and are translated in turn; every other field is shown as it is.
    """
    return template.format(**values)


@dataclass(frozen=True)
class Refusal:
    """A station that was left out, and why."""

    station: str
    reason: Remark


def listed(names: Sequence[str], most: int = 12, separator: str = ", ") -> str:
    """The names for a message, cut short if there are very many, in no one language."""
    shown = separator.join(names[:most])
    return (
        shown
        if len(names) <= most
        else worded("{cause}… (+{more:d})", cause=shown, more=len(names) - most)
    )


def with_causes(problem: str, warnings: tuple[str, ...]) -> str:
    """One message: the problem, and below it the warnings that may explain it."""
    return listed([problem, *warnings], 13, "\n  ")


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
