"""Importing a fine grid."""

import uuid
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.base import ContentFile
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.flooding.terrain import Terrain
from processing.formats.terrain import read_terrain
from processing.settings import describe_settings
from webapp.flooding.models import FloodGrid
from webapp.network import configuration
from webapp.network.admin.pages import ImportOnceAdmin, read_upload

_CELL = next(setting for setting in describe_settings() if setting.name == "flood_cell_m")


class _ImportForm(forms.ModelForm):
    crs = forms.CharField(
        label=_("Projection"),
        required=False,
        max_length=20,
        help_text=_("Only for a grid in metres that does not name its own, such as EPSG:32614."),
    )
    largest_cell_m = forms.FloatField(
        label=_("Average to cells of up to (m)"),
        required=False,
        min_value=_CELL.minimum,
        max_value=_CELL.maximum,
        help_text=_("If it is empty, the threshold flood_cell_m. Larger cells are much quicker."),
    )
    content = forms.FileField(
        label=_("Grid file"),
        help_text=_(
            "Land and sea floor together, in metres, negative at sea, with no holes: GeoTIFF,"
            " NetCDF, Esri ASCII or XYZ, of up to 100 MB and 4 million cells."
        ),
    )

    def clean_content(self) -> Terrain:
        given = self.cleaned_data
        cell_m = given.get("largest_cell_m") or configuration.current().settings.flood_cell_m
        read = partial(read_terrain, name="", cell_m=cell_m, crs=given.get("crs", ""))
        return read_upload(given["content"], read)


@admin.register(FloodGrid)
class FloodGridAdmin(ImportOnceAdmin):
    list_display = ["name", "size", "heights", "cell_m", "enabled", "imported"]
    import_form = _ImportForm
    facts = ["latitude", "longitude", "size", "heights", "cell_m", "imported"]

    def summary(self) -> str:
        return self.names_in_use() or gettext("None, so no flood can be mapped.")

    def save_model(self, request: HttpRequest, obj: FloodGrid, form: Any, change: bool) -> None:
        if not change:
            terrain: Terrain = form.cleaned_data["content"]
            lattice, heights = terrain.lattice, terrain.heights_m
            obj.latitude, obj.longitude = (round(angle, 4) for angle in terrain.centre)
            wide, high = lattice.columns * lattice.column_km.mean(), lattice.rows * lattice.row_km
            obj.size = f"{wide:.1f} \N{MULTIPLICATION SIGN} {high:.1f} km"
            obj.heights = f"{heights.min():.0f}\xa0…\xa0{heights.max():.0f}\xa0m"
            obj.cell_m = round(terrain.cell_m, 1)
            obj.file.save(uuid.uuid4().hex, ContentFile(terrain.to_bytes()), save=False)
        super().save_model(request, obj, form, change)
