"""Lays one user's edits over what others have saved since that user's page was opened.

It works on the texts that a browser sends, before any form reads them. So every form's own rules
judge the merged values, and a form that is shown again holds them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext

from webapp.access.entries import Entry, Texts, entries_of, tidied


@dataclass(frozen=True)
class Row:
    """One form as it was shown: its inputs' labels and texts, by name."""

    prefix: str
    title: str
    inputs: dict[str, tuple[str, Texts]]


@dataclass(frozen=True)
class Shown:
    """A page's form, and the rows of each of its lists by the list's prefix and the row's key."""

    form: Row | None
    lists: dict[str, dict[str, Row]]


@dataclass(frozen=True)
class Page:
    """The unbound forms of a page, as it would be shown now."""

    form: forms.BaseForm | None = None
    lists: Sequence[Any] = ()

    def shown(self) -> Shown:
        lists = {
            rows.prefix: {
                str(form.instance.pk): _row(form, str(form.instance)) for form in rows.initial_forms
            }
            for rows in self.lists
        }
        return Shown(_row(self.form, "") if self.form else None, lists)


@dataclass
class Merger:
    """`data` may be saved if there are no `clashes`. `kept` names the others' changes in it."""

    sent: QueryDict
    data: QueryDict = field(init=False)
    clashes: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.data = self.sent.copy()

    def merge(self, then: Shown, now: Page) -> None:
        if then.form and now.form:
            self._merge_form(then.form, now.form)
        elif then.form:
            self._report_deleted(then.form)
        for rows in now.lists:
            self._merge_list(then.lists.get(rows.prefix, {}), rows)

    def _merge_form(self, then: Row, form: forms.BaseForm) -> None:
        entries = entries_of(form)
        for entry in entries:
            _, before = then.inputs.get(entry.name, ("", None))
            if before != entry.texts:
                self.data.setlist(form.add_prefix(entry.name), self._settle(then, entry, before))
        if lost := self._edits(then, but=[entry.name for entry in entries]):
            text = gettext("These can no longer be changed, and were not saved: {edits}.")
            self.clashes.append(text.format(edits=lost))

    def _settle(self, then: Row, entry: Entry, before: Texts | None) -> Texts:
        """The value of an input that somebody else has changed."""
        mine, theirs = entry.sent(self.sent, then.prefix), entry.texts
        name = " · ".join(filter(None, (then.title, entry.label)))
        if before is None or mine in (before, theirs):
            if before is not None and mine != theirs:
                self.kept.append(f"{name}: {entry.spoken(theirs)}")
            return theirs
        if entry.is_multiple:
            mine = sorted({*mine, *theirs} - ({*before} - ({*mine} & {*theirs})))
        text = gettext("{name} is now “{theirs}”. Saving again makes it “{mine}”.")
        self.clashes.append(
            text.format(name=name, theirs=entry.spoken(theirs), mine=entry.spoken(mine))
        )
        return mine

    def _merge_list(self, then: dict[str, Row], rows: Any) -> None:
        """The rows stored now, in their order, and after them those that the user has added."""
        start, key_name = f"{rows.prefix}-", rows.model._meta.pk.name
        for name in [name for name in self.data if name.startswith(start)]:
            del self.data[name]
        left = dict(then)
        for form in rows.initial_forms:
            key = str(form.instance.pk)
            if row := left.pop(key, None):
                self._move(row.prefix, form.add_prefix(""))
                self._merge_form(row, form)
                self._spare_if_changed(row, form)
            else:
                self.kept.append(gettext("{row}: added").format(row=form.instance))
                for entry in entries_of(form):
                    self.data.setlist(form.add_prefix(entry.name), entry.texts)
            self.data[form.add_prefix(key_name)] = key
        for row in left.values():
            self._report_deleted(row)
        added = dict.fromkeys(self._sent_rows(start, [row.prefix for row in then.values()]))
        stored = len(rows.initial_forms)
        for number, prefix in enumerate(added, stored):
            self._move(prefix, f"{start}{number}-")
        self.data[f"{start}INITIAL_FORMS"] = str(stored)
        self.data[f"{start}TOTAL_FORMS"] = str(stored + len(added))

    def _sent_rows(self, start: str, but: Sequence[str]) -> Iterator[str]:
        for name in self.sent:
            number = name.removeprefix(start).partition("-")[0]
            if name.startswith(start) and number.isdecimal() and f"{start}{number}-" not in but:
                yield f"{start}{number}-"

    def _move(self, old: str, new: str) -> None:
        for name, texts in self.sent.lists():
            if name.startswith(old):
                self.data.setlist(new + name.removeprefix(old), texts)

    def _spare_if_changed(self, then: Row, form: Any) -> None:
        if then.prefix + "DELETE" in self.sent and then.inputs != _row(form, "").inputs:
            text = gettext("{row} has been changed. Saving again deletes it.")
            self.clashes.append(text.format(row=form.instance))

    def _report_deleted(self, then: Row) -> None:
        if then.prefix + "DELETE" in self.sent:
            return
        if edits := self._edits(then):
            text = gettext("{row} is no longer here, so these were not saved: {edits}.")
            self.clashes.append(text.format(row=then.title or gettext("The record"), edits=edits))
        elif then.title:
            self.kept.append(gettext("{row}: removed").format(row=then.title))

    def _edits(self, then: Row, but: Sequence[str] = ()) -> str:
        return "; ".join(
            f"{label}: {', '.join(mine) or gettext('empty')}"
            for name, (label, before) in then.inputs.items()
            if name not in but and (mine := tidied(self.sent.getlist(then.prefix + name))) != before
        )


def _row(form: forms.BaseForm, title: str) -> Row:
    inputs = {entry.name: (entry.label, entry.texts) for entry in entries_of(form)}
    return Row(form.add_prefix(""), title, inputs)
