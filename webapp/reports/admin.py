"""Subscriptions to reports."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from webapp.events.filters import FilterForm
from webapp.reports.forms import EARLIEST_YEAR
from webapp.reports.models import Subscription, today
from webapp.reports.scopes import Kind

_OF_SWARM = ("name", "circle", "box", "start", "end")


class SubscriptionForm(forms.ModelForm):
    class Meta:
        model = Subscription
        fields = ("kind", "recipients", "hour", *_OF_SWARM)
        widgets = {
            "recipients": forms.CheckboxSelectMultiple,
            **{name: FilterForm.base_fields[name].widget for name in ("circle", "box")},
        }

    def clean_circle(self) -> str:
        return self._area("circle")

    def clean_box(self) -> str:
        return self._area("box")

    def _area(self, name: str) -> str:
        text: str = self.cleaned_data[name]
        FilterForm.base_fields[name].clean(text)
        return text

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        if data.get("kind", self.instance.kind) != Kind.SWARM:
            if any(data.get(name) for name in _OF_SWARM):
                raise forms.ValidationError(_("Only a swarm has a name, an area and days."))
            return data
        start, end = data["start"], data["end"]
        if not (data["circle"] or data["box"]):
            self.add_error("circle", _("A swarm needs a circle or a box."))
        if start is None or start.year < EARLIEST_YEAR:
            self.add_error("start", _("A swarm needs its first day, in 1900 or later."))
        elif end and end < start:
            self.add_error("end", _("The range ends before it begins."))
        elif end and end < today() and not self.instance.pk:
            self.add_error("end", _("That has passed, so no report would be sent."))
        return data


@admin.register(Subscription)
class SubscriptionAdmin(admin.ModelAdmin):
    form = SubscriptionForm
    list_display = ("__str__", "who", "hour")

    def summary(self) -> str:
        if count := Subscription.objects.count():
            return gettext("Subscriptions: {count}.").format(count=count)
        return gettext("None yet, so reports appear only on this site.")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Subscription]:
        return super().get_queryset(request).prefetch_related("recipients")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """A month's subscription that became a day's would send every day since the first."""
        return ("kind",) if obj else ()

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        swarm = _("Its report covers all its days so far, and follows each that adds an event.")
        fieldsets = (
            (None, {"fields": ("kind", "recipients", "hour")}),
            (_("Swarm"), {"fields": _OF_SWARM, "description": swarm}),
        )
        return fieldsets[: 1 if obj and obj.kind != Kind.SWARM else 2]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.next_day = obj.next_day or today()
        super().save_model(request, obj, form, change)

    @admin.display(description=_("Recipients"))
    def who(self, subscription: Subscription) -> str:
        return ", ".join(map(str, subscription.recipients.all()))
