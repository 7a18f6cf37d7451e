"""A page's form, sent as a browser would send it."""

from django.http import QueryDict
from lxml import html


def filled(response, containing, **edits):
    """The values of the form that has the field `containing`. An edit of `None` unticks a box."""
    forms = html.fromstring(response.text).forms
    form = next(form for form in forms if containing in form.inputs)
    for empty in form.xpath(".//input[not(@value) and @type!='checkbox' and @type!='file']"):
        empty.set("value", "")
    values = QueryDict(mutable=True)
    for name, value in form.form_values():
        if "__prefix__" not in name:
            values.appendlist(name, value)
    values = dict(values.lists()) | edits
    return {name: value for name, value in values.items() if value is not None}
