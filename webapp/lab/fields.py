"""What the laboratory's forms share."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.remarks import Remark
from processing.scenario.sites import CODE, Post
from processing.scenario.sketch import RANGES, Point
from webapp.access.roles import Visitor
from webapp.lab import networks
from webapp.lab.models import loaded_posts
from webapp.site.fields import number_field
from webapp.site.wording import say

if TYPE_CHECKING:
    from processing.scenario.sequence import Shock


def number(meaning: str, label: Any, **more: Any) -> forms.FloatField:
    """Within the range that the `scenario` command has for it. It may be left empty."""
    return number_field(label, *RANGES[meaning], **more)


def seed_field(**more: Any) -> forms.IntegerField:
    return forms.IntegerField(
        label=_("Seed"), min_value=0, max_value=int(RANGES["seed"][1]), **more
    )


@contextmanager
def as_form_error() -> Iterator[None]:
    """An InputError becomes the form's, in the reader's language."""
    try:
        yield
    except InputError as error:
        reason = getattr(error, "reason", None)
        raise ValidationError(say(reason) if isinstance(reason, Remark) else str(error)) from None


def first_error(form: forms.Form) -> str:
    name, errors = next(iter(form.errors.items()))
    label = form.fields[name].label if name in form.fields else None
    return f"{label}: {errors[0]}" if label else str(errors[0])


class LabForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""


class NetworkForm(LabForm):
    """Cleans to a `networks.Network`."""

    network = forms.ChoiceField(label=_("Stations"))

    def __init__(self, user: Visitor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._user = user
        field = self.fields["network"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = networks.choices(user)

    def clean_network(self) -> networks.Network:
        with as_form_error():
            return networks.chosen(self.cleaned_data["network"], self._user)


class CornersForm(LabForm):
    first_latitude = number("latitude", _("First corner's latitude"))
    first_longitude = number("longitude", _("First corner's longitude"))
    second_latitude = number("latitude", _("Opposite corner's latitude"))
    second_longitude = number("longitude", _("Opposite corner's longitude"))

    @staticmethod
    def initial_corners(corners: Any) -> dict[str, float]:
        return dict(zip(CornersForm.base_fields, (*corners[0], *corners[1]), strict=True))

    def corners(self) -> tuple[Point, Point]:
        values = [self.cleaned_data.get(name) for name in CornersForm.base_fields]
        given = [value for value in values if value is not None]
        if len(given) < len(values):
            raise ValidationError(gettext("Mark two opposite corners on the map."))
        return (given[0], given[1]), (given[2], given[3])


class ShockForm(LabForm):
    """One of the other earthquakes of a sequence."""

    delay = number("delay", _("Delay (s)"), required=True)
    latitude = number("latitude", _("Latitude"), required=True)
    longitude = number("longitude", _("Longitude"), required=True)
    magnitude = number("other magnitude", "Mw", required=True)


def of_other(number: int, problem: str) -> ValidationError:
    text = gettext("Other earthquake {number}. {problem}")
    return ValidationError(text.format(number=number, problem=problem))


class ShocksField(forms.CharField):
    """As the command's `--also`, with semicolons between them."""

    widget = forms.HiddenInput

    def clean(self, value: Any) -> list["Shock"]:
        from processing.scenario.sequence import Shock

        shocks, text = [], super().clean(value)
        for count, one in enumerate(text.split(";") if text else (), 1):
            form = ShockForm(dict(zip(ShockForm.base_fields, one.split(",", 3), strict=False)))
            if not form.is_valid():
                raise of_other(count, first_error(form))
            data = form.cleaned_data
            epicentre = data["latitude"], signed_longitude(data["longitude"])
            shocks.append(Shock(data["delay"], epicentre, data["magnitude"]))
        return shocks


class PostsField(forms.CharField):
    """The stations of the editor, as JSON."""

    widget = forms.HiddenInput

    def clean(self, value: Any) -> tuple[Post, ...]:
        try:
            posts = loaded_posts(json.loads(super().clean(value) or "[]"))
        except (ValueError, RecursionError):
            raise ValidationError(
                gettext("Every station needs a code, a latitude and a longitude.")
            ) from None
        with as_form_error():
            networks.checked_size(posts)
        counts = Counter(post.code for post in posts)
        for post in posts:
            if not CODE.fullmatch(post.code):
                problem = gettext("The code “{code}” must be one to five capitals or digits.")
            elif counts[post.code] > 1:
                problem = gettext("Two stations are called {code}.")
            elif not is_on_earth(post.latitude, post.longitude):
                problem = gettext("The latitude or longitude of {code} is impossible.")
            else:
                continue
            raise ValidationError(problem.format(code=post.code[:20]))
        return posts
