"""Which map of an event or a job may be shown, and what a page says of it."""

import math
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils.translation import get_language

from processing.peaks import intensity_of, numeral
from processing.remarks import listed
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.events.withholding import withheld_from
from webapp.jobs.kinds import KINDS
from webapp.shaking.models import Map, Subject, as_of, can_be_mapped, word_on

_HARDEST_TOWNS, _LARGEST_TOWNS = 25, 15
_LEAST_COUNTED = 4


@dataclass(frozen=True)
class Showing:
    """`row` is the map to show. It may be behind, if a newer one is `awaited` or has `failed`."""

    subject: Subject
    withheld: Container[str]
    until: int | None = None
    row: Map | None = None
    awaited: bool = False
    failed: bool = False

    @classmethod
    def of(cls, subject: Subject, user: Visitor, until: int | None = None) -> "Showing":
        """An earlier revision, `until`, has the map of its own moment, as it was uncorrected."""
        rows, known = Map.objects.of(subject).brief(), (subject, withheld_from(user), until)
        if isinstance(subject, Event):
            if not can_be_mapped(subject):
                return cls(*known)
            if until is not None:
                return cls(*known, rows.done().filter(word="", revision__lte=until).first())
        elif not KINDS[subject.kind].shaking:
            return cls(*known, rows.done().first())
        row = rows.done().first()
        row = row if row and row.word == word_on(subject) else None
        if row and row.as_of == as_of(subject):
            return cls(*known, row)
        failed = rows.settled().filter(as_of=as_of(subject)).exists()
        return cls(*known, row, not failed, failed)

    @property
    def is_current(self) -> bool:
        return self.row is not None and not (self.awaited or self.failed)

    @property
    def folder(self) -> str:
        kind = "event" if isinstance(self.subject, Event) else "job"
        return reverse(f"shaking-{kind}", args=[self.subject.pk])

    @property
    def stamp(self) -> str:
        return f"{self.row.pk if self.row else 0}-{self.awaited:d}{self.failed:d}"

    @property
    def data(self) -> dict[str, Any]:
        """For the scripts."""
        return {
            "folder": self.folder,
            "revision": self.until,
            "stamp": self.stamp,
            "as_of": as_of(self.subject).timestamp(),
            "awaited": self.awaited,
            "map": self.row and self.row.pk,
        }

    @cached_property
    def content(self) -> dict[str, Any]:
        """With the same results for everybody, but none of the withheld stations' evidence."""
        assert self.row is not None
        content: dict[str, Any] = self.row.content
        stations = [each for each in content["stations"] if each["name"] not in self.withheld]
        used = sum(not each["left_out"] for each in content["stations"])
        return content | {"stations": stations, "stations_used": used}

    @property
    def left_out(self) -> list[dict[str, Any]]:
        """A lower bound that adds nothing is no fault of its station."""
        out = (station for station in self.content["stations"] if station["left_out"])
        return [each for each in out if not (each["clipped"] or each["partial"])]

    @property
    def bounded(self) -> str:
        out = (station for station in self.content["stations"] if station["left_out"])
        return listed([each["name"] for each in out if each["clipped"] or each["partial"]])

    @cached_property
    def towns(self) -> list[dict[str, Any]]:
        """The hardest shaken, and the largest."""
        towns = self.content["towns"]
        largest = sorted(towns, key=lambda town: -town["population"])[:_LARGEST_TOWNS]
        return [_town(t) for n, t in enumerate(towns) if n < _HARDEST_TOWNS or t in largest]

    @property
    def exposure(self) -> list[dict[str, Any]]:
        """The people of the towns at each intensity."""
        people = Counter[int]()
        for town in self.content["towns"]:
            people[_level(town["intensity"])] += town["population"]
        return [
            {"level": level, "numeral": numeral(level), "people": _rough(count)}
            for level, count in sorted(people.items(), reverse=True)
            if level >= _LEAST_COUNTED
        ]


def _level(intensity: float) -> int:
    return int(intensity + 0.5)


def _rough(people: int, figures: int = 2) -> str:
    return f"{int(float(f'{people:.{figures}g}')):,}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def _town(town: dict[str, Any]) -> dict[str, Any]:
    factor = math.exp(town["sigma_ln"])
    ends = (
        intensity_of(town["pga_cm_s2"] * times, town["pgv_cm_s"] * times)
        for times in (1 / factor, factor)
    )
    is_spanish = (get_language() or "").startswith("es")
    return town | {
        "name": (is_spanish and town["name_es"]) or town["name"],
        "level": _level(town["intensity"]),
        "numeral": numeral(town["intensity"]),
        "span": "–".join(dict.fromkeys(numeral(float(end)) for end in ends)),
        "people": _rough(town["population"], 3),
    }
