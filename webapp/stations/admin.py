"""Stations and their channels."""

import time
from datetime import date
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.formats.contents import Site
from processing.formats.station_export import write_station_table, write_stationxml
from processing.remarks import listed
from processing.stations import ANY
from webapp.acquisition import history
from webapp.acquisition.records import Records
from webapp.network import configuration
from webapp.network.models import Channel, FormerName, Station
from webapp.network.sites import with_terms
from webapp.site.downloads import download
from webapp.stations.import_page import import_page

_Stations = QuerySet[Station]


class _CodesInCapitals(forms.ModelForm):
    def clean_network(self) -> str:
        return str(self.cleaned_data["network"]).upper()

    def clean_code(self) -> str:
        return str(self.cleaned_data["code"]).upper()


class _StationForm(_CodesInCapitals):
    def clean(self) -> dict[str, Any]:
        super().clean()
        cleaned = self.cleaned_data
        is_opened = cleaned.get("open_waveforms") and "open_waveforms" in self.changed_data
        if is_opened and cleaned.get("restricted"):
            self.add_error("open_waveforms", gettext("A restricted station’s cannot be open."))
        return cleaned


class _ChannelForm(_CodesInCapitals):
    start = forms.DateTimeField(label=_("from (UTC)"), required=False)
    end = forms.DateTimeField(label=_("until (UTC)"), required=False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("start", "end"):
            hint = {"placeholder": gettext("YYYY-MM-DD hh:mm")}
            self.fields[name].widget = forms.DateTimeInput(hint, format="%Y-%m-%d %H:%M:%S")

    def save(self, commit: bool = True) -> Channel:
        """Imported stages would contradict a new gain, and poles and zeros another sensor."""
        if {"counts_per_unit", "quantity"} & set(self.changed_data):
            self.instance.response = ""
        if "quantity" in self.changed_data:
            self.instance.poles, self.instance.zeros, self.instance.sensor = [], [], ""
        return super().save(commit)


class _LabelledRows(forms.BaseInlineFormSet):
    """Django's tables of forms have headings, but give a screen reader no labels."""

    def add_fields(self, form: forms.BaseForm, index: int | None) -> None:
        super().add_fields(form, index)
        for field in form.fields.values():
            if not field.widget.is_hidden:
                field.widget.attrs["aria-label"] = field.label


class _Channels(_LabelledRows):
    def clean(self) -> None:
        super().clean()
        seen = set()
        for form in self.forms:
            if form.is_valid() and form.cleaned_data and not form.cleaned_data.get("DELETE"):
                c = form.instance
                epoch = c.location, c.code, c.code == ANY and c.quantity, c.start
                if epoch in seen:
                    message = gettext("Channel {channel} is listed twice with the same start.")
                    raise ValidationError(message.format(channel=c))
                seen.add(epoch)


class _ChannelInline(admin.TabularInline):
    model = Channel
    form, formset = _ChannelForm, _Channels
    fields = [
        "location", "code", "quantity", "counts_per_unit", "azimuth_deg", "dip_deg", "start", "end",
    ]  # fmt: skip
    extra = 0


class _FormerNameInline(admin.TabularInline):
    """Deleting one that was a mistake gives up what is stored under it."""

    model = FormerName
    formset = _LabelledRows
    fields = ["name", "held"]
    readonly_fields = ["name", "held"]
    extra = 0

    def has_add_permission(self, request: HttpRequest, obj: Station | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return not (obj and obj.restricted) and super().has_delete_permission(request, obj)

    @admin.display(description=_("former name"))
    def name(self, row: FormerName) -> str:
        return str(row)

    @admin.display(description=_("what is stored or sent under it"))
    def held(self, row: FormerName) -> str:
        if row.until is None:
            return gettext("Is this station’s.")
        text = gettext("Is this station’s up to {time} UTC, when another took the name.")
        return text.format(time=f"{row.until:%Y-%m-%d %H:%M}")


@admin.register(Station)
class StationAdmin(admin.ModelAdmin):
    form = _StationForm
    change_list_template = "network/station_list.html"
    change_form_template = "network/station_form.html"
    list_display = ["name", "town", "position", "channel_codes", "access", "enabled"]
    list_filter = ["enabled", "restricted", "open_waveforms", "sea_level", "network"]
    search_fields = ["network", "code", "town", "label", "former_names__code"]
    actions = [
        "enable", "disable", "open_to_all", "demand_sign_in", "export_stationxml", "export_table",
    ]  # fmt: skip
    fields = [
        ("network", "code"),
        ("town", "label"),
        ("latitude", "longitude", "elevation_m"),
        "vs30_m_s",
        "sea_level",
        "enabled",
        "restricted",
        "open_waveforms",
        "own_thresholds",
    ]
    readonly_fields = ["own_thresholds"]

    def summary(self) -> str:
        total, enabled = Station.objects.count(), Station.objects.enabled().count()
        if not total:
            return gettext("None yet. Begin here: import StationXML or a table.")
        return gettext("{enabled} of {total} enabled.").format(enabled=enabled, total=total)

    def get_queryset(self, request: HttpRequest) -> _Stations:
        return super().get_queryset(request).prefetch_related("channels")

    def get_inlines(self, request: HttpRequest, obj: Station | None = None) -> list[Any]:
        return [_ChannelInline, *([_FormerNameInline] if obj and obj.former_names.exists() else [])]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Records are of no use without their station, and the next of its name would get them."""
        deleted, counts, lacking, protected = super().get_deleted_objects(objs, request)
        text = gettext("The records and history of {station}. Disable it instead.")
        recorded = [text.format(station=row) for row in objs if _has_recorded(str(row))]
        return deleted, counts, lacking, [*protected, *recorded]

    def has_delete_permission(self, request: HttpRequest, obj: Station | None = None) -> bool:
        """Past events withhold a restricted station by its name, so its row and codes must stay."""
        return not (obj and obj.restricted) and super().has_delete_permission(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Station | None = None) -> list[str]:
        return [*self.readonly_fields, *(("network", "code") if obj and obj.restricted else ())]

    def get_urls(self) -> list[URLPattern]:
        everything = Station.objects.all()
        pages = {
            "import/": ("import", partial(import_page, self)),
            "stations.xml": ("xml", partial(self.export_stationxml, queryset=everything)),
            "stations.csv": ("csv", partial(self.export_table, queryset=everything)),
        }
        return [
            path(route, self.admin_site.admin_view(view), name=f"network_station_{name}")
            for route, (name, view) in pages.items()
        ] + super().get_urls()

    @admin.display(description=_("station"), ordering="code")
    def name(self, row: Station) -> str:
        return str(row)

    @admin.display(description=_("position"), ordering="longitude")
    def position(self, row: Station) -> str:
        return f"{row.latitude:.4f}, {row.longitude:.4f}"

    @admin.display(description=_("channels"))
    def channel_codes(self, row: Station) -> str:
        names = (c.get_quantity_display() if c.code == ANY else c.code for c in row.channels.all())
        missing = format_html('<span class="problem">{}</span>', gettext("No gain"))
        return ", ".join(dict.fromkeys(names)) or row.get_sea_level_display() or missing

    @admin.display(description=_("access"), ordering="restricted")
    def access(self, row: Station) -> str:
        if row.restricted:
            return gettext("Restricted")
        return gettext("Open to all") if row.open_waveforms else gettext("Waveforms need a sign-in")

    @admin.display(description=_("thresholds"))
    def own_thresholds(self, row: Station) -> str:
        if row.pk is None:
            return gettext("The network’s")
        return format_html(
            '{} · <a href="{}?{}">{}</a>',
            ", ".join(map(str, row.thresholds.all())) or gettext("The network’s"),
            reverse("admin:network_threshold_changelist"),
            urlencode({"station": str(row)}),
            gettext("Set this station’s own"),
        )

    @admin.action(description=_("Enable"), permissions=["change"])
    def enable(self, request: HttpRequest, queryset: _Stations) -> None:
        self._switch(request, queryset, gettext("Enabled."), enabled=True)

    @admin.action(description=_("Disable"), permissions=["change"])
    def disable(self, request: HttpRequest, queryset: _Stations) -> None:
        self._switch(request, queryset, gettext("Disabled."), enabled=False)

    @admin.action(description=_("Open the waveforms to all"), permissions=["change"])
    def open_to_all(self, request: HttpRequest, queryset: _Stations) -> None:
        if restricted := [str(row) for row in queryset.filter(restricted=True)]:
            text = gettext("These are restricted, and stay closed: {stations}.")
            messages.warning(request, text.format(stations=listed(restricted)))
        said = gettext("Waveforms opened to all.")
        self._switch(request, queryset.filter(restricted=False), said, open_waveforms=True)

    @admin.action(description=_("Demand a sign-in for the waveforms"), permissions=["change"])
    def demand_sign_in(self, request: HttpRequest, queryset: _Stations) -> None:
        self._switch(request, queryset, gettext("Waveforms closed."), open_waveforms=False)

    @admin.action(description=_("Export as StationXML"))
    def export_stationxml(self, request: HttpRequest, queryset: _Stations) -> HttpResponse:
        content = write_stationxml(_sites(queryset), int(time.time()))
        return download(content, "stations.xml", "application/xml")

    @admin.action(description=_("Export as a table"))
    def export_table(self, request: HttpRequest, queryset: _Stations) -> HttpResponse:
        return download(write_station_table(_sites(queryset)), "stations.csv")

    def _switch(self, request: HttpRequest, queryset: _Stations, said: str, **flag: bool) -> None:
        rows = list(queryset.exclude(**flag))
        queryset.update(**flag)
        for row in rows:
            self.log_change(request, row, said)
        self.message_user(request, gettext("Stations changed: {count}.").format(count=len(rows)))


def _has_recorded(station: str) -> bool:
    names = configuration.current().names
    return bool(
        Records(names).channels(station)
        or history.uptimes(names, [station], date.min).get(station)
        or history.activations(names, station).exists()
        or history.positions(names, station)
    )


def _sites(queryset: _Stations) -> list[Site]:
    rows = Station.objects.filter(pk__in=queryset).with_responses()
    return [with_terms(row) for row in rows.prefetch_related("thresholds")]
