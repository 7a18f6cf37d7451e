"""Basins and maps of Vs30."""

import uuid
from pathlib import PurePath
from typing import Any

import numpy as np
from django import forms
from django.contrib import admin, messages
from django.core.files.base import ContentFile
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from alerts.models import TargetCity
from alerts.models.ground import FACTORS
from processing.earth.sphere import is_on_earth, wrap_degrees
from processing.formats.regions import read_region, write_region
from processing.formats.vs30 import read_vs30
from processing.regions import Region
from processing.shaking.ground import Vs30Grid, Vs30Points, packed
from webapp.network import configuration
from webapp.network.admin.pages import ImportOnceAdmin, admin_page, read_upload
from webapp.network.models import Basin, Vs30Map
from webapp.site.downloads import download

# Every alert tests its cities against every edge.
_MOST_POINTS = 1000


class _OutlineField(forms.CharField):
    widget = forms.Textarea

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(f"{n}, {e}" for n, e in value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return (self.prepare_value(initial) or "").split() != (data or "").split()

    def clean(self, value: Any) -> list[list[float]]:
        points = [self._point(line) for line in super().clean(value).splitlines() if line.strip()]
        if not 3 <= len(set(map(tuple, points))) <= _MOST_POINTS:
            text = gettext("Give from 3 to {most} points.")
            raise forms.ValidationError(text.format(most=_MOST_POINTS))
        return points

    def _point(self, line: str) -> list[float]:
        try:
            north, east = map(float, line.replace(",", " ").replace("−", "-").split())
            if is_on_earth(north, east):
                return [north, east]
        except ValueError:
            pass
        text = gettext("“{line}” is not a latitude and then a longitude, such as 19.43, -99.13.")
        raise forms.ValidationError(text.format(line=line.strip()[:60]))


class _BasinForm(forms.ModelForm):
    outline = _OutlineField(
        label=_("Outline"), help_text=_("A latitude and a longitude on each line, around its edge.")
    )


class _GroundForm(forms.Form):
    file = forms.FileField(label=_("A region’s file, in TOML"))

    def clean_file(self) -> list[Basin | TargetCity]:
        """The rows as they would be saved."""
        region = read_upload(self.cleaned_data["file"], read_region)
        rows = [*_basin_rows(region), *_city_rows(region)]
        if not rows:
            raise forms.ValidationError(gettext("It has neither basins nor cities."))
        for row in rows:
            try:
                row.clean_fields()
            except forms.ValidationError as error:
                raise forms.ValidationError([f"{row}: {text}" for text in error.messages]) from None
        return rows


def _basin_rows(region: Region) -> list[Basin | TargetCity]:
    rows = {row.name: row for row in Basin.objects.all()}
    for basin in region.basins:
        row = rows.setdefault(basin.name, Basin(name=basin.name))
        row.outline = [list(point) for point in basin.outline]
        row.amplification, row.firmest_m_s = basin.amplification, basin.firmest_m_s
    return [rows[name] for name in dict.fromkeys(basin.name for basin in region.basins)]


def _city_rows(region: Region) -> list[Basin | TargetCity]:
    rows = {row.name: row for row in TargetCity.objects.all()}
    for city in region.cities:
        row = rows.setdefault(city.name, TargetCity(name=city.name))
        for name in ("latitude", "longitude", "site_factor", "vs30_m_s", "amplification"):
            setattr(row, name, getattr(city, name))
        row.name_es = city.name_es or row.name_es
    return [rows[name] for name in dict.fromkeys(city.name for city in region.cities)]


@admin.register(Basin)
class BasinAdmin(admin.ModelAdmin):
    form = _BasinForm
    change_list_template = "network/basin_list.html"
    list_display = ["name", *FACTORS]
    fieldsets = [
        (None, {"fields": ["name", "outline", "firmest_m_s"]}),
        (
            _("Its own amplification"),
            {
                "fields": [*FACTORS, "softens_cm_s2"],
                "description": _(
                    "How many times harder than rock it shakes. Those left empty are 1. Where "
                    "basins overlap, the smallest rules."
                ),
            },
        ),
    ]

    def summary(self) -> str:
        names = ", ".join(Basin.objects.values_list("name", flat=True))
        return names or gettext(
            "Optional: ground that amplifies shaking. Mexico City’s is built in."
        )

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("import/", guarded(self.take), name="network_basin_import"),
            path("ground.toml", guarded(require_safe(self.export)), name="network_basin_file"),
            *super().get_urls(),
        ]

    def export(self, request: HttpRequest) -> HttpResponse:
        basins = configuration.current().atlas.basins
        ground = Region("Ground", cities=TargetCity.objects.load(), basins=basins)
        return download(write_region(ground), "ground.toml", "application/toml")

    def take(self, request: HttpRequest) -> HttpResponse:
        form = (
            _GroundForm(request.POST, request.FILES) if request.method == "POST" else _GroundForm()
        )
        if not form.is_valid():
            title = gettext("Import basins and cities")
            return admin_page(self, request, "network/import_ground.html", title=title, form=form)
        rows = form.cleaned_data["file"]
        added = sum(row.pk is None for row in rows)
        with transaction.atomic():
            for row in rows:
                log = self.log_change if row.pk else self.log_addition
                row.save()
                log(
                    request,
                    row,
                    gettext("Imported from {file}.").format(file=request.FILES["file"]),
                )
        text = gettext("Basins and cities added: {added}. Replaced: {replaced}.")
        messages.success(request, text.format(added=added, replaced=len(rows) - added))
        return redirect("admin:network_basin_changelist")


class _MapForm(forms.ModelForm):
    source = forms.FileField(
        label=_("File"),
        help_text=_(
            "A grid in NetCDF or Esri ASCII, or a table of latitude, longitude and vs30_m_s. Where"
            " maps overlap, the newest rules."
        ),
    )

    def clean_source(self) -> Any:
        file = self.cleaned_data["source"]
        self.found, self.warnings = read_upload(file, read_vs30)
        return file


@admin.register(Vs30Map)
class Vs30MapAdmin(ImportOnceAdmin):
    list_display = ["name", "extent", "enabled", "imported", "download"]
    import_form = _MapForm
    facts = ["extent", "imported"]

    def summary(self) -> str:
        return self.names_in_use() or gettext(
            "Optional: how firm the ground is between the stations."
        )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_safe(self.export))
        return [path("<int:pk>/file", view, name="network_vs30map_file"), *super().get_urls()]

    def export(self, request: HttpRequest, pk: int) -> FileResponse:
        file = get_object_or_404(Vs30Map, pk=pk).original
        name = f"vs30-{pk}{PurePath(file.name).suffix}"
        return FileResponse(file.open(), as_attachment=True, filename=name)

    @admin.display(description=_("For the commands’ --vs30"))
    def download(self, row: Vs30Map) -> str:
        address = reverse("admin:network_vs30map_file", args=[row.pk])
        return format_html('<a href="{}">{}</a>', address, gettext("Export"))

    def save_model(self, request: HttpRequest, obj: Vs30Map, form: Any, change: bool) -> None:
        if not change:
            source, name = form.cleaned_data["source"], uuid.uuid4().hex
            obj.extent = _extent(form.found)
            obj.file.save(name, ContentFile(packed(form.found)), save=False)
            obj.original.save(f"{name}-given{PurePath(source.name).suffix[:8]}", source, save=False)
            for warning in form.warnings:
                messages.warning(request, f"{source.name}: {warning}")
        super().save_model(request, obj, form, change)


def _extent(found: Vs30Grid | Vs30Points) -> str:
    nodes = found.lattice if isinstance(found, Vs30Grid) else found
    north, (west, east) = nodes.latitudes, wrap_degrees(np.sort(nodes.longitudes)[[0, -1]])
    return f"{north.min():.1f}° … {north.max():.1f}°, {west:.1f}° … {east:.1f}°"
