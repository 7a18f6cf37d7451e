"""For a form of independent boxes, each of which remembers what it showed (`show_hidden_initial`).

The admin's own forms are merged by `webapp.access.merging`.
"""

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext


def catch_up(form: forms.Form) -> None:
    """Call it in `clean`. An edit of a box that somebody else has changed too becomes an error.

    Should the form be shown again, it has the user's edits over the values now stored, so that
    sending it once more is a choice made knowingly.
    """
    edited, data = set(form.changed_data), QueryDict(mutable=True)
    data.update(form.data)
    for box in form:
        if not box.field.show_hidden_initial or box.html_initial_name not in data:
            continue
        shown, stored = data[box.html_initial_name], "" if box.initial is None else str(box.initial)
        if not _differ(box.field, stored, shown):
            continue
        data[box.html_initial_name] = stored
        if box.name not in edited:
            data[box.html_name] = stored
        elif not box.errors and _differ(box.field, stored, box.data):
            form.add_error(box.name, _refusal(stored))
    form.data = data


def _differ(field: forms.Field, one: object, other: object) -> bool:
    try:
        return field.to_python(one) != field.to_python(other)
    except ValidationError:
        return True


def _refusal(stored: str) -> str:
    if not stored:
        return gettext("This was emptied after you opened the page. Save again to put yours in.")
    text = gettext("This was set to {value} after you opened the page. Save again to replace it.")
    return text.format(value=stored)
