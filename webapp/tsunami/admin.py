"""Importing finer bathymetry."""

import uuid
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.base import ContentFile
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.earth.bathymetry import DepthGrid
from processing.earth.sphere import wrap_degrees
from processing.formats.bathymetry import read_bathymetry
from webapp.network.admin.pages import ImportOnceAdmin, read_upload
from webapp.tsunami.models import Bathymetry


class _ImportForm(forms.ModelForm):
    netcdf = forms.FileField(
        label=_("Grid file"),
        help_text=_(
            "NetCDF, GeoTIFF, Esri ASCII or XYZ, of up to 100 MB, in metres, negative at sea."
            " Forecasts use it wherever it reaches, and the built-in grid elsewhere."
        ),
    )

    def clean_netcdf(self) -> DepthGrid:
        return read_upload(self.cleaned_data["netcdf"], lambda data: read_bathymetry(data, ""))


@admin.register(Bathymetry)
class BathymetryAdmin(ImportOnceAdmin):
    list_display = ["name", "extent", "cell_km", "enabled", "imported"]
    import_form = _ImportForm
    facts = ["extent", "cell_km", "imported"]

    def summary(self) -> str:
        return self.names_in_use() or gettext("Only the built-in grid, with cells of 9 km.")

    def save_model(self, request: HttpRequest, obj: Bathymetry, form: Any, change: bool) -> None:
        if not change:
            grid: DepthGrid = form.cleaned_data["netcdf"]
            south, north = grid.lattice.latitudes[[0, -1]]
            west, east = wrap_degrees(grid.lattice.longitudes[[0, -1]])
            obj.extent = f"{south:.1f}° … {north:.1f}°, {west:.1f}° … {east:.1f}°"
            obj.cell_km = round(grid.lattice.row_km, 2)
            obj.file.save(uuid.uuid4().hex, ContentFile(grid.to_bytes()), save=False)
        super().save_model(request, obj, form, change)
