"""What a form shows, as the texts that a browser would send back if nothing were touched."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.text import capfirst
from django.utils.translation import gettext

Texts = list[str]
# They show nothing that is stored, so whatever they send is an edit.
_WRITE_ONLY = (forms.PasswordInput, forms.FileInput)


@dataclass(frozen=True)
class Entry:
    """One input. Its `name` has no prefix, since a row's place in a list can change."""

    name: str
    label: str
    widget: forms.Widget
    texts: Texts

    @property
    def is_multiple(self) -> bool:
        return bool(getattr(self.widget, "allow_multiple_selected", False))

    def sent(self, data: QueryDict, prefix: str) -> Texts:
        if isinstance(self.widget, forms.CheckboxInput):
            is_ticked = self.widget.value_from_datadict(data, MultiValueDict(), prefix + self.name)
            return _texts(self.widget, is_ticked)
        return tidied(data.getlist(prefix + self.name))

    def spoken(self, texts: Texts) -> str:
        """As the user would read it off the page."""
        if isinstance(self.widget, forms.CheckboxInput):
            return gettext("yes") if texts else gettext("no")
        words = {str(key): str(word) for key, word in getattr(self.widget, "choices", ())}
        return ", ".join(words.get(text, text) for text in texts) or gettext("empty")


def entries_of(form: forms.BaseForm) -> list[Entry]:
    """The inputs of an unbound form that show something stored, and that the user can edit."""
    found = []
    for box in form.visible_fields():
        # The admin wraps the widget of a relation in another, which adds its links.
        widget: Any = getattr(box.field.widget, "widget", box.field.widget)
        if box.field.disabled or isinstance(widget, _WRITE_ONLY):
            continue
        parts = [("", widget, box.value())]
        if hasattr(widget, "decompress"):  # a date and a time, for one
            values = widget.decompress(box.value())
            parts = list(zip(widget.widgets_names, widget.widgets, values, strict=True))
        label = str(capfirst(box.label))
        found += [Entry(box.name + end, label, w, _texts(w, value)) for end, w, value in parts]
    return found


def tidied(texts: Texts) -> Texts:
    """Without the differences that browsers make by themselves."""
    return sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))


def _texts(widget: forms.Widget, value: object) -> Texts:
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    shown: Any = widget.format_value(value)
    return tidied(shown if isinstance(shown, list) else [shown or ""])
