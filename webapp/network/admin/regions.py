"""Regions, with their imported slabs and velocity models."""

import io
import math
import zoneinfo
from functools import cache
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.text import slugify
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from processing import regions
from processing.earth.sphere import distance_km
from processing.earth.subduction import built_in_zones
from processing.earth.velocity import BUILT_IN_MODELS, VelocityModel
from processing.errors import InputError
from processing.formats.regions import write_region
from processing.formats.slab2 import read_slab2
from processing.formats.tables.velocity import read_velocity_model
from processing.serial import to_plain
from processing.settings import describe_settings
from processing.settings.shaking import REGIONAL
from webapp.network import configuration, thresholds
from webapp.network.admin.pages import read_upload
from webapp.network.models import Region, Station
from webapp.site.retelling import retell
from webapp.site.zones import zone_name

_MARGIN_DEG = 3
# No interface reaches farther than this from its trench.
_FARTHEST_TRENCH_KM = 500
_MODEL_NAMES = {
    "": _("A larger region’s, or else the default speeds"),
    "michoacan": _("Michoacán (Pacheco et al. 1999)"),
    "western-mexico": _("Western Mexico (Gardine et al. 2011)"),
    Region.IMPORTED: _("Imported from a table"),
}


def _zone_names() -> dict[str, str]:
    return {
        "": gettext("A larger region’s, or else the nearest built-in zone"),
        Region.NO_ZONE: gettext("None: no subduction here"),
        Region.IMPORTED: gettext("Imported from Slab2"),
    } | {zone.name: zone_name(zone.name) for zone in built_in_zones()}


@cache
def _time_zones() -> list[tuple[str, str]]:
    names = zoneinfo.available_timezones() - {"localtime", "Factory"}
    return [(name, name.replace("_", " ")) for name in sorted(names)]


def _usable_model(content: bytes) -> tuple[VelocityModel, tuple[str, ...]]:
    model, warnings = read_velocity_model(content)
    # Without one of its layers it is another model, and would be in force at once.
    if model.flaws:
        raise InputError(model.flaws[0])
    regions.Region("", layers=model.layers).defaults()
    return model, warnings


def _trench_km(region: regions.Region) -> float:
    """How far outside the region the nearest point of its zone's trench lies."""

    def outside_km(latitude: float, longitude: float) -> float:
        is_between = (longitude - region.west) % 360 <= region.width_deg
        edges = (longitude,) if is_between else (region.west, region.east)
        nearest = min(max(latitude, region.south), region.north)
        return min(float(distance_km(latitude, longitude, nearest, edge)) for edge in edges)

    points = (p for z in region.zones or () for p in zip(z.latitudes, z.longitudes, strict=True))
    return min((outside_km(*point) for point in points), default=0.0)


def _laws_field(name: str, label: Any) -> forms.ChoiceField:
    (setting,) = (each for each in describe_settings() if each.name == name)
    choices = [(choice, choice.replace("+", " + ")) for choice in setting.choices]
    usual = ("", _("A larger region’s, or else the network’s"))
    return forms.ChoiceField(label=label, required=False, choices=[usual, *choices])


class _RegionForm(forms.ModelForm):
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        required=False,
        choices=lambda: [("", gettext("That of the nearest town")), *_time_zones()],
        help_text=_("Earthquakes in the region show this local time beside UTC."),
    )
    zone = forms.ChoiceField(
        label=_("Subduction zone"), required=False, choices=lambda: list(_zone_names().items())
    )
    slab_file = forms.FileField(
        label=_("Import Slab2"),
        required=False,
        help_text=_("A depth grid, such as cam_slab2_dep_02.24.18.grd. It becomes the zone."),
    )
    velocity_model = forms.ChoiceField(
        label=_("Velocity model"),
        required=False,
        choices=[(n, _MODEL_NAMES.get(n, n)) for n in ("", *BUILT_IN_MODELS, Region.IMPORTED)],
        help_text=_(
            "Earthquakes are located, and their slip is found, in its layers. The region with most "
            "stations sets the network’s crustal P and S speeds."
        ),
    )
    model_file = forms.FileField(
        label=_("Import a table"),
        required=False,
        help_text=_("Columns top_km, vp_km_s and, if known, vs_km_s. It becomes the model."),
    )
    interface_laws = _laws_field("interface_laws", _("Laws for the interface"))
    intraslab_laws = _laws_field("intraslab_laws", _("Laws for the slab"))
    warnings: tuple[str, ...] = ()

    def clean_slab_file(self) -> Any:
        file = self.cleaned_data["slab_file"]
        return file and read_upload(file, read_slab2)

    def clean_model_file(self) -> VelocityModel | None:
        if not (file := self.cleaned_data["model_file"]):
            return None
        model, warnings = read_upload(file, _usable_model)
        self.warnings = tuple(f"{file.name}: {warning}" for warning in warnings)
        return model

    def clean(self) -> dict[str, Any]:
        super().clean()
        cleaned, region = self.cleaned_data, self.instance
        if profiles := cleaned.get("slab_file"):
            cleaned["zone"], region.profiles = Region.IMPORTED, [to_plain(p) for p in profiles]
        if model := cleaned.get("model_file"):
            cleaned["velocity_model"], region.layers = Region.IMPORTED, to_plain(model)["layers"]
        for name, stored in (("zone", region.profiles), ("velocity_model", region.layers)):
            if cleaned.get(name) == Region.IMPORTED and not stored:
                self.add_error(name, gettext("Nothing is imported yet. Choose a file below."))
        if not self.errors:
            columns = {name: cleaned[name] for name in ("south", "north", "west", "east", "zone")}
            tried = Region(profiles=region.profiles, **columns).load()
            if (away_km := _trench_km(tried)) > _FARTHEST_TRENCH_KM:
                text = gettext(
                    "That zone’s trench lies {distance:.0f} km outside the region, so no "
                    "earthquake in the region could be fitted on it."
                )
                self.add_error("zone", text.format(distance=away_km))
            self._check_speeds(cleaned["name"], cleaned["velocity_model"])
        return cleaned

    def _check_speeds(self, name: str, model: str) -> None:
        """Its crustal speeds must go with those that are set by hand."""
        thresholds.hold()
        box = {edge: self.cleaned_data[edge] for edge in ("south", "north", "west", "east")}
        tried = Region(name=name, velocity_model=model, layers=self.instance.layers, **box).load()
        current = configuration.current()
        try:
            current.refuse_new_contradictions(current.stored, tried)
        except InputError as error:
            if {"velocity_model", "model_file"} & set(self.changed_data):
                self.add_error("velocity_model", retell(error).splitlines())


@admin.register(Region)
class RegionAdmin(admin.ModelAdmin):
    form = _RegionForm
    list_display = ["name", "extent", "zone_label", "model_label", "time_zone", "file"]
    readonly_fields = ["interface", "layer_table"]
    fieldsets = [
        (None, {"fields": ["name", "time_zone"]}),
        (
            _("Extent"),
            {
                "fields": [("south", "north"), ("west", "east")],
                "description": _(
                    "Take in the sea where earthquakes begin. Where regions overlap, the smallest "
                    "rules. A west edge east of the east edge crosses the 180° meridian."
                ),
            },
        ),
        (_("Subduction zone"), {"fields": ["zone", "slab_file", "interface"]}),
        (_("Velocity model"), {"fields": ["velocity_model", "model_file", "layer_table"]}),
        (
            _("Shaking"),
            {
                "fields": REGIONAL,
                "description": _("For earthquakes whose epicentre is in the region."),
            },
        ),
    ]

    def summary(self) -> str:
        names = ", ".join(Region.objects.values_list("name", flat=True))
        return names or gettext("Optional: your own subduction zone, velocity model and time zone.")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_safe(self.export))
        return [path("<int:pk>/region.toml", view, name="network_region_file"), *super().get_urls()]

    def export(self, request: HttpRequest, pk: int) -> FileResponse:
        name = get_object_or_404(Region, pk=pk).name
        content = io.BytesIO(write_region(configuration.current().exported(name)))
        file = f"{slugify(name) or 'region'}.toml"
        return FileResponse(
            content, as_attachment=True, filename=file, content_type="application/toml"
        )

    @admin.display(description=_("For the commands’ --region"))
    def file(self, row: Region) -> str:
        address = reverse("admin:network_region_file", args=[row.pk])
        return format_html('<a href="{}">{}</a>', address, gettext("Export"))

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """A box around the stations."""
        places = list(Station.objects.values_list("latitude", "longitude"))
        if not places:
            return {}
        latitudes, longitudes = zip(*places, strict=True)
        return {
            "south": max(math.floor(min(latitudes)) - _MARGIN_DEG, -90),
            "north": min(math.ceil(max(latitudes)) + _MARGIN_DEG, 90),
            "west": max(math.floor(min(longitudes)) - _MARGIN_DEG, -180),
            "east": min(math.ceil(max(longitudes)) + _MARGIN_DEG, 180),
        }

    def save_model(self, request: HttpRequest, obj: Region, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        for warning in form.warnings:
            messages.warning(request, warning)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """What was imported is stored nowhere else, and live solutions rest on it."""
        deleted, counts, lacking, protected = super().get_deleted_objects(objs, request)
        text = gettext("The imported slab or velocity model of {region}. Choose another first.")
        in_use = [row for row in objs if Region.IMPORTED in (row.zone, row.velocity_model)]
        return deleted, counts, lacking, [*protected, *(text.format(region=row) for row in in_use)]

    @admin.display(description=_("Extent"))
    def extent(self, row: Region) -> str:
        return f"{row.south:g}° … {row.north:g}° N, {row.west:g}° … {row.east:g}° E"

    @admin.display(description=_("Subduction zone"))
    def zone_label(self, row: Region) -> str:
        return _zone_names().get(row.zone, row.zone)

    @admin.display(description=_("Velocity model"))
    def model_label(self, row: Region) -> str:
        return str(_MODEL_NAMES.get(row.velocity_model, row.velocity_model))

    @admin.display(description=_("In force"))
    def interface(self, row: Region) -> str:
        stored = Region.objects.filter(pk=row.pk).first()
        zones = stored and stored.load().zones
        if not zones:
            return self.zone_label(stored or Region())
        return gettext("{length:,.0f} km of trench, in {count} profiles.").format(
            length=sum(zone.along_km[-1] for zone in zones),
            count=sum(len(zone.along_km) for zone in zones),
        )

    @admin.display(description=_("In force"))
    def layer_table(self, row: Region) -> str:
        stored = Region.objects.filter(pk=row.pk).first()
        model = stored and stored.load().model
        if not model:
            return str(_MODEL_NAMES[""])
        current = configuration.current()
        is_home = current.model_region and stored and current.model_region.name == stored.name
        in_force = current.settings if is_home else None
        context = {"model": model, "in_force": in_force, "home": current.model_region}
        return render_to_string("network/layers.html", context)
