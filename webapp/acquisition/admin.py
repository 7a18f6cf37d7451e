"""Sources and casters' mountpoints, with the state that ingest reports of each."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import URLPattern, path
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from webapp.acquisition.gnss.proposals import streams_of_stations
from webapp.acquisition.gnss.table_page import table_page
from webapp.acquisition.source_form import SourceForm
from webapp.acquisition.states import States
from webapp.network.models import Mountpoint, Source


class _WithStates(admin.ModelAdmin):
    class Media:
        js = [forms.Script("js/network/refresh.js", type="module")]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """A list asks ingest once, and not for each row."""
        listing, states = super().get_changelist_instance(request), States()
        for row in listing.result_list:
            row.states = states
        return listing

    @admin.display(description=_("state"))
    def state(self, row: Source | Mountpoint) -> str:
        if row.pk is None:
            return gettext("It starts within seconds of being saved.")
        states = getattr(row, "states", None) or States()
        if isinstance(row, Source):
            context = {"row": row, "source": row, "state": states.of_source(row)}
        else:
            context = {"row": row, "source": row.source, "state": states.of_mountpoint(row)}
        return render_to_string("network/source_state.html", context)


@admin.register(Source)
@method_decorator(sensitive_post_parameters("new_password"), "changeform_view")
class SourceAdmin(_WithStates):
    form = SourceForm
    list_display = ["name", "kind", "address", "state"]
    readonly_fields = ["state", "streams"]
    fieldsets = [
        (None, {"fields": ["name", "kind", "enabled", "exercise", "state"]}),
        (
            _("Server"),
            {"fields": [("host", "port")], "classes": ["for", "seedlink", "ntrip", "tcp"]},
        ),
        ("SeedLink", {"fields": ["protocol", "selectors"], "classes": ["for", "seedlink"]}),
        ("NTRIP", {"fields": ["user", "new_password", "streams"], "classes": ["for", "ntrip"]}),
        (_("Watched folder"), {"fields": ["path", "converter"], "classes": ["for", "folder"]}),
        (None, {"fields": ["url"], "classes": ["for", "polled"]}),
        (None, {"fields": ["station"], "classes": ["for", "folder", "tcp", "polled"]}),
        ("GNSS", {"fields": ["tls", "dialect"], "classes": ["for", "ntrip", "tcp"]}),
    ]

    def summary(self) -> str:
        states = list(map(States().of_source, Source.objects.filter(enabled=True)))
        if not states:
            return gettext(
                "No live data yet. Add a SeedLink server, an NTRIP caster or a watched folder."
            )
        good = sum(state.tone == "good" for state in states)
        return gettext("{good} of {total} receiving.").format(good=good, total=len(states))

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(partial(table_page, self))
        return [path("<int:pk>/table/", view, name="network_source_table"), *super().get_urls()]

    def response_post_save_add(self, request: HttpRequest, obj: Source) -> Any:
        if obj.kind == Source.Kind.NTRIP:
            return redirect("admin:network_source_table", obj.pk)
        return super().response_post_save_add(request, obj)

    @admin.display(description=_("address"))
    def address(self, source: Source) -> str:
        if source.kind == Source.Kind.POLLED:
            return source.url.partition("?")[0]
        return source.path if source.kind == Source.Kind.FOLDER else f"{source.host}:{source.port}"

    @admin.display(description=_("mountpoints"))
    def streams(self, source: Source) -> str:
        if source.pk is None or source.kind != Source.Kind.NTRIP:
            return gettext("Save, and then choose them from the caster’s source table.")
        return render_to_string("acquisition/mountpoints.html", {"source": source})


class _MountpointForm(forms.ModelForm):
    def clean(self) -> dict[str, Any]:
        super().clean()
        source, station = self.cleaned_data.get("source"), self.cleaned_data.get("station")
        fed = streams_of_stations(source.exercise) if source and source.enabled else {}
        if station and station.pk != self.instance.station_id and station.pk in fed:
            text = gettext("Station {station} already has the stream {other}.")
            self.add_error("station", text.format(station=station, other=fed[station.pk]))
        return self.cleaned_data


@admin.register(Mountpoint)
class MountpointAdmin(_WithStates):
    form = _MountpointForm
    fields = ["source", "name", "station", "state"]
    readonly_fields = ["state"]
    list_display = ["name", "source", "serves", "state"]
    list_filter = [("source", admin.RelatedOnlyFieldListFilter)]
    list_select_related = ["source", "station"]
    search_fields = ["name", "station__code"]

    def summary(self) -> str:
        states = list(map(States().of_mountpoint, Mountpoint.objects.select_related("source")))
        if not states:
            return gettext("The streams of NTRIP casters. Add the caster as a source first.")
        good = sum(state.tone == "good" for state in states)
        return (
            gettext("{good} of {total} streams usable").format(good=good, total=len(states)) + "."
        )

    @admin.display(description=_("station"), ordering="station__code")
    def serves(self, row: Mountpoint) -> str:
        return str(row.station or gettext("All: ephemerides or corrections"))
